"""The same series reads alike however it is saved, and a doubtful file is refused."""

import datetime

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from episweep.calibrate.deaths.counts import whole_number
from episweep.errors import InputError
from tests.calibrate.deaths.files import DAILY, DAYS, INPUTS, RISING, read, table, times, write

PLAIN = table()
ACROSS = ",".join(map(str, DAYS))


def across(counts):
    return ",".join(map(str, counts))


def assert_is_the_series(series):
    assert series.dates.tolist() == DAYS
    assert series.cumulative.tolist() == RISING


@pytest.mark.parametrize(
    "form",
    [
        "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%d.%m.%y", "%y-%m-%d", "%Y/%m/%d", "%Y%m%d",
        "%d-%b-%y", "%d %B %Y", '"%B %d, %Y"', '"%A, %B %d, %Y"', "%a %d/%m/%Y", "%d%b%Y",
        "%Y-%m-%dT18:00:00Z", "%b %d %y",
        "%Y-%m-%d 00:00:00+01:00", "%m/%d/%Y 12:00:00 AM", "%d/%m/%Y 17.00", "%d.%m.%Y 17:00",
    ],
)  # fmt: skip
def test_dates_read_in_every_usual_form(tmp_path, form):
    assert_is_the_series(read(write(tmp_path, table(row=f"{{day:{form}}},{{count}}"))))


@pytest.mark.parametrize(
    "spell",
    [
        lambda day: f"{day.day} {'marzo' if day.month == 3 else 'aprile'} 2020",
        lambda day: (
            f"{['lun', 'mar', 'mer', 'gio', 'ven', 'sab', 'dom'][day.weekday()]} {day:%d/%m/%y}"
        ),
        lambda day: (day - datetime.date(1899, 12, 30)).days,
    ],
)
def test_italian_dates_and_spreadsheet_serials_read(tmp_path, spell):
    assert_is_the_series(read(write(tmp_path, table("data,morti", days=map(spell, DAYS)))))


SAME_SERIES = {
    "sep line": "sep=|\n" + PLAIN.replace(",", "|"),
    "spaces": PLAIN.replace(",", "   "),
    "old Mac line ends": PLAIN.replace("\n", "\r"),
    "title with a date": "Deaths by date\nUpdated,2020-04-08\n\n" + PLAIN,
    "title with two dates": "Deaths,2020-03-25,2020-04-07\n" + PLAIN,
    "indented": table(",,date,deaths", ",,{day},{count}"),
    "unnamed dates": table(",deaths"),
    "units": table("date,deaths\n(day),(people)"),
    "total first": table("date,deaths\nTotal,504"),
    "footer": PLAIN + "\nTotale,504\nAverage,36.5\nSource: ISS, 2020\n* provisional\n",
    "header repeated": PLAIN.replace("2020-04-01", "date,deaths\n2020-04-01"),
    "trailing separators": table(row="{day},{count},"),
    "three decimals": table(row="{day},{count}.000"),
    "note over two lines": table("date,deaths,note", '{day},{count},"late,\nrevised"'),
    "rates beside": table("date,deaths per 100k,death_rate,deaths", "{day},1.5,0.2,{count}"),
    "probable beside": table("date,total probable deaths,deaths", "{day},3,{count}"),
    "all causes beside": table("date,Total Deaths,COVID-19 Deaths", "{day},999,{count}"),
    "new york": table("date,New York deaths"),
    "two dates": table("published,date,deaths", "2021-01-01,{day},{count}"),
    "daily by name": table("Giorno,Decessi giornalieri", counts=DAILY),
    "daily by shape": table("Data,Morti", counts=DAILY),
    "camel case": table("dateRep,newDeaths", counts=DAILY),
    "days across": f"Decessi\narea,{ACROSS},Total\nHere,{across(RISING)},1\nFonte: ISS\n",
    "measures down": f",{ACROSS}\nCases,{across(times(9))}\nTotal deaths,{across(RISING)}\n",
}


@pytest.mark.parametrize("kind", SAME_SERIES)
def test_the_layout_does_not_change_the_series(tmp_path, kind):
    assert_is_the_series(read(write(tmp_path, SAME_SERIES[kind])))


def with_row(row):
    return PLAIN.replace("2020-03-29,145", row)


REFUSED = {
    "a fraction": (with_row("2020-03-29,14.5"), "line 6: '14.5' is not a whole number"),
    "lost digits": (with_row("2020-03-29,1.45E+05"), "line 6: '1.45E"),
    "a code for missing": (
        table("date,total deaths").replace(",145", ",-1"),
        "line 6: a running total cannot be -1",
    ),
    "unquoted thousands": (with_row("2020-03-29,1,045"), "line 6: .* has 3 cells"),
    "thousands under a note": (
        table("date,deaths,note", "{day},{count},").replace(",504", ",1,504"),
        "line 15: .* has 4 cells",
    ),
    "a lost cell": (
        table("date,deaths,cases", "{day},{count},900").replace(",145", ""),
        "line 6: .* has 2 cells",
    ),
    "an open quote": (with_row('2020-03-29,"145'), "line 6: .*quotation mark"),
    "no such day": (with_row("2020-02-30,145"), "line 6: '2020-02-30' is no date"),
    "no date": (with_row(",145"), "line 6: this row has no date"),
    "a wrong year": (with_row("2002-03-29,145"), "line 6: .*Correct its year"),
    "a heading between rows": (with_row("Veneto"), "line 6: 'Veneto' is not a date"),
    "no year": (table(row="{day:%d-%b},{count}"), "line 2: '25-Mar' has no year"),
    "two orders": (
        table(row="{day:%d/%m/%Y},{count}").replace("29/03", "03/29"),
        "line 6: '03/29/2020' is no date when read day first",
    ),
    "either order": ("date,deaths\n01/02/2020,1\n03/05/2020,4\n04/09/2020,9\n", "--date-order"),
    "half swapped": (
        table(days=[f"{day:%d/%m/%Y}" if day.day > 12 else f"{day:%Y-%d-%m}" for day in DAYS]),
        "line 9: .*swapped day and month",
    ),
    "zeros for no report": (
        table(counts=[count * (n % 3 > 0) for n, count in enumerate(RISING)]),
        "fits neither.*--counts",
    ),
    "a total that is daily": (table("date,total deaths", counts=DAILY), "named like a running"),
    "a moving sum": (table("date,weekly_deaths", counts=DAILY), "moving sum"),
    "a cut last row": (table("date,total deaths")[:-2], "only 50 on 2020-04-07"),
    "only a rate": (table("date,deaths_per_million"), "no column holds counts of deaths"),
    "two candidates": (
        table("date,deaths Texas,deaths North Dakota", "{day},{count},1"),
        "several columns.*--deaths-column",
    ),
    "a wild repeat": (with_row("2020-03-29,145\n2020-03-29,9"), "line 7: .*on 2020-03-29"),
    "header in the middle": (
        PLAIN.split("\n", 1)[1].replace("2020-04-01", "date,deaths\n2020-04-01"),
        "line 8: there are data above",
    ),
    "no header": (PLAIN.split("\n", 1)[1], "found no header"),
    "one day": (table(days=DAYS[:1]), "a snapshot"),
    "cases across": (f"Confirmed cases\narea,{ACROSS}\nHere,{across(RISING)}\n", "not deaths"),
    "a bad day across": (f"area,{ACROSS}x\nHere,{across(RISING)}\n", "'2020-04-07x' needs a date"),
    "text across": (f"area,{ACROSS}\nHere,{across(RISING)}?\n", "line 2, under 2020-04-07"),
}


@pytest.mark.parametrize("kind", REFUSED)
def test_a_doubtful_file_is_refused_with_the_cause(tmp_path, kind):
    text, cause = REFUSED[kind]
    with pytest.raises(InputError, match=cause):
        read(write(tmp_path, text))


@pytest.mark.parametrize(
    ("counts", "kind"),
    [
        ([0, 0, 1, 1, 2, 4, 4, 9], "cumulative"),
        ([900, 920, 950, 915, 940, 960, 985, 970, 990, 1010, 1030, 1040], "cumulative"),
        ([2, 5, 9, 15, 24, 35, 47, 58, 66, 70, 71, 67, 60, 52], "daily"),
        ([90, 81, 74, 66, 60, 51], "daily"),
        ([0, 1, 0, 0, 2, 1, 0, 1, 0], "daily"),
        ([30, 41, 25, -12, 38, 29, 33], "daily"),
        ([3, 5, 9, 6, 14, 22, 35, 50], None),
    ],
)
def test_the_shape_decides_a_bare_name_where_it_can(tmp_path, counts, kind):
    path = write(tmp_path, table(counts=counts))
    if kind:
        assert read(path).counts == kind
    else:
        with pytest.raises(InputError, match="--counts"):
            read(path)


def test_a_wide_file_named_for_cases_is_not_taken_for_deaths(tmp_path):
    path = write(tmp_path, (INPUTS / "jhu-wide.csv").read_text(), "covid19_confirmed_global.csv")
    with pytest.raises(InputError, match="not deaths"):
        read(path, region="Italy")


def test_every_guess_can_be_overridden(tmp_path):
    text = table("Tag:Gebiet:Tote:deaths", "{day:%d/%m/%y}:Köln:{count}:0", DAILY)
    path = write(tmp_path, "date:deaths\n2020-01-01:1\n" + text, encoding="mac-roman")
    series = read(
        path, separator=":", encoding="mac-roman", header_line=3, date_column="tag",
        deaths_column="Tote", region_column="Gebiet", region="Köln", date_order="dmy",
        counts="daily",
    )  # fmt: skip
    assert_is_the_series(series)


def test_a_given_reading_beats_the_likelier_one():
    series = read(INPUTS / "days-1-to-12.csv", date_order="mdy", counts="daily")
    assert (str(series.last_date), series.total) == ("2020-12-04", 2108)


@pytest.mark.parametrize(
    ("header", "first_cell", "options"),
    [
        ("week starting", "{day}", {}),
        ("week", "{day}", {"date_marks": "start"}),
        ("week", "{day:%G-W%V}", {}),
    ],
)
def test_a_week_counts_up_to_its_last_day(tmp_path, header, first_cell, options):
    mondays = [datetime.date(2020, 3, 2) + datetime.timedelta(weeks=n) for n in range(14)]
    text = table(f"{header},new deaths", first_cell + ",{count}", DAILY, mondays)
    assert read(write(tmp_path, text), **options).first_date == datetime.date(2020, 3, 8)


def workbook(folder, sheets):
    book = openpyxl.Workbook()
    for name, counts in sheets.items():
        sheet = book.create_sheet(name)
        for row in [("date", "deaths"), *zip(DAYS, counts, strict=True)]:
            sheet.append(row)
    book.save(folder / "book.xlsx")
    return folder / "book.xlsx"


def test_a_workbook_with_two_series_needs_a_choice(tmp_path):
    path = workbook(tmp_path, {"North": times(2), "South": RISING})
    with pytest.raises(InputError, match=r"'North', 'South'.*--sheet"):
        read(path)
    assert_is_the_series(read(path, sheet="south"))


def test_a_fraction_in_a_workbook_is_not_taken_for_thousands(tmp_path):
    with pytest.raises(InputError, match=r"sheet 'A', line 15: '1\.2340'"):
        read(workbook(tmp_path, {"A": [*RISING[:-1], 1.234]}))


@settings(derandomize=True, max_examples=100, deadline=None)
@given(st.integers(-(10**9), 10**9), st.sampled_from([",", ".", " ", "'", ""]), st.booleans())
def test_a_count_reads_back_in_any_grouping(count, mark, with_decimal):
    decimal = (",0" if mark == "." else ".0") * with_decimal
    assert whole_number(f"{count:,}".replace(",", mark) + decimal) == count


@settings(derandomize=True, max_examples=40, deadline=None)
@given(
    start=st.dates(datetime.date(2019, 12, 1), datetime.date(2024, 1, 1)),
    daily=st.lists(st.integers(0, 3000), min_size=3, max_size=20),
    form=st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%d/%m/%y", "%m/%d/%y", "%d-%b-%y"]),
    separator=st.sampled_from(",;\t"),
    encoding=st.sampled_from(["utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    shuffler=st.randoms(use_true_random=False),
)
def test_any_saved_series_reads_back(
    tmp_path_factory, start, daily, form, separator, encoding, shuffler
):
    days = [start + datetime.timedelta(days=n) for n in range(len(daily))]
    rows = [f'{day:{form}}{separator}"{n:,}"' for day, n in zip(days, daily, strict=True)]
    shuffler.shuffle(rows)
    text = "\r\n".join(["Mortalità", f"Data{separator}Nuovi decessi", *rows])
    series = read(write(tmp_path_factory.mktemp("any"), text, encoding=encoding))
    assert (series.dates.tolist(), series.total) == (days, sum(daily))


@settings(derandomize=True, max_examples=120, deadline=None)
@given(
    name=st.sampled_from(["jhu-wide.csv", "excel-it-title-daily.csv", "dpc-repeated-day.csv"]),
    at=st.integers(0, 450),
    cut=st.integers(0, 40),
    junk=st.sampled_from([b"", b'"', b",", b";", b"\n", b"-", b"\xff", b"9" * 30, b"\0", b"#"]),
)
def test_a_damaged_file_reads_or_is_refused_but_never_crashes(
    tmp_path_factory, name, at, cut, junk
):
    content = (INPUTS / name).read_bytes()
    path = tmp_path_factory.mktemp("damaged") / name
    path.write_bytes(content[:at] + junk + content[at + cut :])
    try:
        series = read(path, region="Italy")
    except InputError as error:
        assert name in str(error)
    else:
        assert series.dates.tolist() == sorted(set(series.dates.tolist()))
