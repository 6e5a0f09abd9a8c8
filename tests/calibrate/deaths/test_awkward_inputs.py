"""Each file in tests/calibrate/inputs shows one trouble that people meet."""

import json

import pytest

from episweep.commands.data import data
from episweep.errors import InputError
from tests.calibrate.deaths.files import INPUTS, read
from tests.commands import call

RIGHT_RESULTS = [
    ("excel-it-cumulative.csv", None, "2020-03-05", "2020-03-25", 4248),
    ("excel-it-title-daily.csv", None, "2020-03-16", "2020-04-04", 1110),
    ("excel-us-newest-first.csv", None, "2020-03-28", "2020-04-14", 11063),
    ("excel-unicode-text.txt", None, "2020-04-06", "2020-04-19", 350),
    ("days-1-to-12.csv", None, "2020-04-01", "2020-04-12", 297),
    ("workbook-two-sheets.xlsx", "Lombardia", "2020-03-10", "2020-03-29", 1647),
    ("deaths-is-daily.csv", None, "2020-04-01", "2020-04-24", 22163),
    ("cumulative-revised-down.csv", None, "2020-06-10", "2020-06-30", 1012),
    ("backlog-dump.csv", None, "2020-06-08", "2020-07-01", 11202),
    ("weekly.csv", None, "2020-03-07", "2020-05-23", 5344),
    ("missing-days.csv", None, "2020-05-04", "2020-05-22", 1127),
    ("dpc-repeated-day.csv", None, "2020-11-01", "2020-11-10", 20560),
    ("dpc-repeated-day.csv", "veneto", "2020-11-01", "2020-11-10", 2656),
    ("dpc-trento-bolzano.csv", "Trento", "2020-03-14", "2020-03-27", 105),
    ("dpc-trento-bolzano.csv", "Trentino-Alto Adige", "2020-03-14", "2020-03-27", 176),
    ("dpc-trento-bolzano.csv", "Emilia-Romagna", "2020-03-14", "2020-03-27", 810),
    ("jhu-wide.csv", "Italy", "2020-03-25", "2020-04-07", 11944),
    ("jhu-wide.csv", "Canada", "2020-03-25", "2020-04-07", 254),
    ("jhu-wide.csv", "Korea, South", "2020-03-25", "2020-04-07", 176),
    ("counties-same-name.csv", "Washington", "2020-04-01", "2020-04-10", 242),
    ("counties-same-name.csv", "Orange, Florida", "2020-04-01", "2020-04-10", 34),
    ("counties-same-name.csv", "orange county, FL", "2020-04-01", "2020-04-10", 34),
]


@pytest.mark.parametrize(("name", "region", "first", "last", "total"), RIGHT_RESULTS)
def test_the_command_gives_the_right_dates_and_total(capsys, name, region, first, last, total):
    data(str(INPUTS / name), as_json=True, region=region)
    found = json.loads(capsys.readouterr().out)
    assert (found["first_date"], found["last_date"], found["total_deaths"]) == (first, last, total)


@pytest.mark.parametrize(
    ("name", "region", "mentions"),
    [
        ("dpc-repeated-day.csv", "Lombrdia", "Did you mean Lombardia"),
        ("conflicting-day.csv", None, "line 9.*2020-04-16.*line 8"),
        ("counties-same-name.csv", "Orange", "Orange, California.*Orange, Florida"),
        ("cases-only.csv", None, "deaths.*totale_casi"),
        ("text-in-count.csv", None, "line 11: '#REF!'"),
        ("merge-conflict.csv", None, "line 10: .* merge conflict"),
        ("jhu-wide.csv", None, "3 countries.*--region"),
    ],
)
def test_a_refusal_names_the_file_and_the_cause(name, region, mentions):
    with pytest.raises(InputError, match=f"{name}.*{mentions}"):
        read(INPUTS / name, region=region)


@pytest.mark.parametrize(
    ("name", "dates"),
    [
        ("cumulative-revised-down.csv", ["2020-06-23"]),
        ("backlog-dump.csv", ["2020-06-25"]),
        ("missing-days.csv", ["2020-05-12, 2020-05-13", "2020-05-09 to 2020-05-10"]),
        ("weekly.csv", []),
        ("deaths-is-daily.csv", []),
        ("excel-it-cumulative.csv", []),
    ],
)
def test_warnings_name_the_odd_dates_and_nothing_else(name, dates):
    warnings = read(INPUTS / name).warnings
    assert len(warnings) == len(dates)
    assert all(date in warning for date, warning in zip(dates, warnings, strict=True))


def test_the_days_between_weekly_rows_are_not_zeros():
    series = read(INPUTS / "weekly.csv")
    assert (len(series.dates), series.spacing_days, series.counts) == (12, 7, "weekly")


def test_the_command_prints_each_guess_beside_its_option(capsys):
    data(str(INPUTS / "excel-it-title-daily.csv"))
    printed = " ".join(capsys.readouterr().out.split())
    for guess in ("--separator semicolon", "--encoding cp1252", "--date-order dmy"):
        assert guess in printed
    assert "--counts daily" in printed
    assert "total deaths 1,110" in printed


def test_the_command_warns_on_standard_error():
    assert "2020-06-25: 1,534 deaths" in call("data", INPUTS / "backlog-dump.csv").stderr


def test_the_command_refuses_an_unknown_choice():
    with pytest.raises(InputError, match=r"--date-order dym: .*'dmy'"):
        data(str(INPUTS / "weekly.csv"), date_order="dym")
