"""Backlogs and revisions are found, ordinary noise is not, and cleaning keeps the total."""

import datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from episweep.calibrate.deaths.anomalies import find_anomalies
from episweep.calibrate.deaths.cleaning import spread_anomalies
from episweep.calibrate.deaths.series import DeathSeries
from tests.calibrate.deaths.files import INPUTS, read


def series_of(daily, spacing=1):
    dates = np.datetime64("2020-03-02") + spacing * np.arange(len(daily))
    cumulative = np.cumsum(daily)
    return DeathSeries(dates, cumulative, anomalies=find_anomalies(dates, cumulative))


@pytest.mark.parametrize(
    "daily",
    [
        np.rint(1.35 ** np.arange(30)).astype(int),
        np.tile([650, 1100, 2220, 1420, 1510, 30, 20], 10),
        np.tile([0, 0, 0, 0, 700, 0, 0], 10),
        np.tile([1400] + [0] * 13, 6),
        np.tile([300, 100, 100, 100, 100, 0, 0], 10),
    ],
    ids=["growth", "weekday rhythm", "weekly reports", "fortnightly reports", "no weekends"],
)
def test_a_regular_pattern_is_no_backlog(daily):
    assert series_of(daily).anomalies == ()


def test_noisy_epidemics_seldom_raise_an_alarm():
    generator = np.random.default_rng(0)
    day = np.arange(140)
    mean = 2000 / (np.exp(0.2 * (45 - day)) + np.exp(0.03 * (day - 45)))
    waves = generator.negative_binomial(30, 30 / (30 + mean), size=(30, len(day)))
    assert sum(len(series_of(wave).anomalies) for wave in waves) <= 3  # of 4,200 days


@pytest.mark.parametrize(("spacing", "index"), [(1, 1), (1, 15), (1, 29), (7, 15)])
def test_a_backlog_is_found_with_its_date_and_size(spacing, index):
    daily = np.full(30, 100)
    daily[index] += 900
    series = series_of(daily, spacing)
    [found] = series.anomalies
    assert (found.date, found.deaths, found.expected) == (series.dates[index].item(), 1000, 100)


def test_a_backlog_goes_to_earlier_days_in_proportion():
    cleaned, [step] = spread_anomalies(series_of([100] * 10 + [600] + [100] * 10))
    assert np.diff(cleaned.cumulative, prepend=0).tolist() == [150] * 10 + [100] * 11
    assert step == "2020-03-12: spread 500 of 600 deaths over earlier days."


def test_a_revision_comes_off_earlier_days():
    series = read(INPUTS / "cumulative-revised-down.csv")
    cleaned, [step] = spread_anomalies(series)
    assert step.startswith("2020-06-23: took")
    assert (np.diff(cleaned.cumulative) > 0).all()
    assert cleaned.cumulative[13:].tolist() == series.cumulative[13:].tolist()


def test_a_series_cut_before_a_backlog_knows_nothing_of_it():
    series = read(INPUTS / "backlog-dump.csv").until(datetime.date(2020, 6, 24))
    cleaned, steps = spread_anomalies(series)
    assert (cleaned.total, steps) == (9521, [])


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.lists(st.integers(1, 60) | st.integers(1, 5000), min_size=1, max_size=40), st.data())
def test_cleaning_keeps_the_total_and_leaves_no_fall(daily, data):
    index = data.draw(st.integers(0, len(daily) - 1))
    daily[index] = -data.draw(st.integers(0, sum(daily[:index])))
    series = series_of(daily)
    cleaned, steps = spread_anomalies(series)
    assert cleaned.total == series.total
    assert (np.diff(cleaned.cumulative, prepend=0) >= 0).all()
    assert len(steps) == len(series.anomalies)
