"""The publishers' real files give their published totals and their documented anomalies."""

import csv
import datetime

import numpy as np
import pandas as pd
import pytest

from episweep.calibrate.deaths.options import ReadOptions
from episweep.calibrate.deaths.populations import known_area
from episweep.calibrate.deaths.reader import list_regions
from episweep.errors import InputError
from tests.calibrate.deaths.files import read
from tests.shared import SHARED_DATA, needs_data

pytestmark = needs_data

US, STATES, COUNTIES = "nyt/us.csv", "nyt/us-states.csv", "nyt/us-counties.csv"
ITALY, REGIONS = "dpc/dpc-covid19-ita-andamento-nazionale.csv", "dpc/dpc-covid19-ita-regioni.csv"
FIRST_LAYOUT = "dpc/dpc-covid19-ita-regioni-as-of-2020-03-13.csv"
WORLD = "jhu/time_series_covid19_deaths_global.csv"
JHU_US = "jhu/time_series_covid19_deaths_US.csv"
OWID = "owid/owid-covid-data.csv"


@pytest.mark.parametrize(
    ("name", "region", "first", "last", "total", "by_july_2020"),
    [
        (US, None, "2020-01-21", "2023-03-23", 1_135_343, 127_462),
        ("nyt/us-as-of-2021-04-19.csv", None, "2020-01-21", "2021-04-19", 567_287, 127_462),
        ("nyt/rolling-averages/us.csv", None, "2020-01-21", "2021-04-19", 567_287, 127_462),
        (STATES, "New York", "2020-03-01", "2023-03-23", None, 31_776),
        (STATES, "New Jersey", "2020-03-04", "2023-03-23", None, 15_035),
        (STATES, "Georgia", "2020-03-02", "2023-03-23", None, 2_758),
        (STATES, "West Virginia", "2020-03-17", "2023-03-23", None, 93),
        (COUNTIES, "New York City", "2020-03-01", "2020-04-20", 10_009, None),
        (ITALY, None, "2020-02-24", "2025-01-08", 198_683, 34_767),
        (REGIONS, "Lombardia", "2020-02-24", "2022-08-23", None, 16_644),
        (REGIONS, "P.A. Trento", "2020-02-24", "2022-08-23", None, 405),
        (REGIONS, "Bolzano", "2020-02-24", "2022-08-23", None, 292),
        (FIRST_LAYOUT, None, "2020-02-24", "2020-03-13", 1266, None),
        (WORLD, "US", "2020-01-22", "2022-06-05", 1_008_585, 127_382),
        (WORLD, "Italy", "2020-01-22", "2022-06-05", 166_949, 34_767),
        (WORLD, "France", "2020-01-22", "2022-06-05", 145_216, None),
        (JHU_US, "Rhode Island", "2020-01-22", "2020-08-18", 1_024, None),
        (OWID, "Italy", "2019-12-31", "2020-05-24", 32_735, None),
        (OWID, "United States", "2019-12-31", "2020-05-24", 97_087, None),
    ],
)  # fmt: skip
def test_the_totals_are_the_publishers(name, region, first, last, total, by_july_2020):
    series = read(SHARED_DATA / name, region=region)
    assert (str(series.first_date), str(series.last_date)) == (first, last)
    assert total in (None, series.total)
    assert by_july_2020 in (None, series.until(datetime.date(2020, 6, 30)).total)
    credited = {"nyt": "New York Times", "dpc": "Protezione", "jhu": "Hopkins", "owi": "Our World"}
    assert credited[name[:3]] in series.credit


@pytest.mark.parametrize(("parts", "whole", "count"), [(STATES, US, 56), (REGIONS, ITALY, 21)])
def test_the_regions_sum_to_the_nation_on_every_day(parts, whole, count):
    nation, summed = read(SHARED_DATA / whole), read(SHARED_DATA / parts)
    np.testing.assert_array_equal(summed.cumulative, nation.until(summed.last_date).cumulative)
    assert (summed.population, summed.cautions) == (nation.population, ())
    names = list_regions(SHARED_DATA / parts, ReadOptions())
    assert len(names) == count
    assert all(known_area(name).region == name for name in names)


@pytest.mark.parametrize("state", ["New York", "Washington", "Missouri", "Rhode Island"])
def test_a_state_is_the_sum_of_the_county_rows_of_each_day(state):
    rows = pd.read_csv(SHARED_DATA / COUNTIES)
    sums = rows[rows.state == state].groupby("date").deaths.sum()
    assert read(SHARED_DATA / COUNTIES, region=state).cumulative.tolist() == sums.tolist()


@pytest.mark.parametrize(
    ("name", "region", "documented"),
    [
        (STATES, "New Jersey", {"2020-06-25": 1877}),
        (STATES, "New York", {"2020-05-06": 928, "2020-06-30": 633}),
        (STATES, "Texas", {"2020-07-27": 1202}),
        (STATES, "Ohio", {"2021-02-12": 2559}),
        (STATES, "Massachusetts", {"2020-06-30": -41, "2022-03-14": -3770}),
        (US, None, {"2020-06-25": 2466, "2020-06-30": 1300, "2022-11-11": 12718}),
        (US, None, {"2022-03-14": -2435, "2022-10-08": -50, "2023-03-12": -1}),
        (ITALY, None, {"2020-06-24": -31, "2024-01-05": -40, "2024-02-23": -2}),
        (REGIONS, "Lombardia", {"2020-05-02": 329}),
        (REGIONS, "Emilia-Romagna", {"2020-08-15": 155}),
    ],
)
def test_documented_backlogs_and_revisions_are_flagged(name, region, documented):
    anomalies = read(SHARED_DATA / name, region=region).anomalies
    assert documented.items() <= {(str(each.date), each.deaths) for each in anomalies}


def test_the_weekly_rhythm_of_the_first_us_wave_is_not_flagged():
    assert read(SHARED_DATA / US).until(datetime.date(2020, 6, 24)).anomalies == ()


@pytest.mark.parametrize(
    ("name", "region", "cause"),
    [
        ("nyt/live-us-states.csv", "Texas", "snapshot"),
        ("nyt/rolling-averages/anomalies.csv", None, "no column holds counts of deaths"),
        ("dpc/dpc-covid19-ita-province-20200401.csv", None, "no column holds counts of deaths"),
        (OWID, None, "--region"),
        (US, "Texas", "no area named 'Texas'"),
    ],
)
def test_a_file_without_the_series_is_refused(name, region, cause):
    with pytest.raises(InputError, match=cause):
        read(SHARED_DATA / name, region=region)


def test_the_built_in_populations_are_those_of_their_source():
    with (SHARED_DATA / "jhu" / "UID_ISO_FIPS_LookUp_Table.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["Population"] and not row["Admin2"]]
    theirs = {
        row["Province_State"] or row["Country_Region"]: int(row["Population"]) for row in rows
    }
    assert len(theirs) == 2 + 56 + 21
    assert {name: known_area(name).population for name in theirs} == theirs
