"""From a series and a window to the weekly counts that the likelihood sees."""

from datetime import date
from itertools import pairwise

import numpy as np
import pytest

from episweep.calibrate.evidence import read_evidence
from episweep.calibrate.section import CalibrateSection
from episweep.errors import InputError
from tests.calibrate.fitting import DAY, DAY_ZERO, write_deaths
from tests.shared import SHARED_DATA, needs_data

TEN_A_DAY = 10 * np.arange(100)


def evidence_of(folder, totals=TEN_A_DAY, **keys):
    data = write_deaths(folder / "deaths.csv", totals)
    return read_evidence(CalibrateSection(data=data, counts="cumulative", **keys), folder)


def counts(evidence):
    return [each.deaths for each in evidence.observations]


def test_weeks_are_counted_back_from_the_end_and_the_days_left_out_are_named(tmp_path):
    evidence = evidence_of(tmp_path, start="2020-03-01", end="2020-03-31")
    assert (evidence.start, evidence.end) == (date(2020, 3, 4), date(2020, 3, 31))
    assert counts(evidence) == [70] * 4
    assert "from 2020-03-01 to 2020-03-03 are left out" in evidence.cleaning[0]


@pytest.mark.parametrize("seed", range(20))
def test_intervals_tile_the_window_keep_its_total_and_are_never_negative(tmp_path, seed):
    rng = np.random.default_rng(seed)
    daily = rng.poisson(20, 100) - 200 * (rng.random(100) < 0.03) * (np.arange(100) > 50)
    totals, end = daily.cumsum(), DAY_ZERO + int(rng.integers(70, 100)) * DAY
    weeks = evidence_of(tmp_path, totals, start="2020-02-10", end=end).observations
    assert all(one.date == other.since for one, other in pairwise(weeks))
    assert min(each.deaths for each in weeks) >= 0
    first, last = (totals[(day - DAY_ZERO).days] for day in (weeks[0].since, end))
    assert sum(each.deaths for each in weeks) == last - first


def test_a_backlog_is_flagged_and_spreading_it_keeps_the_total(tmp_path):
    totals = TEN_A_DAY + 500 * (np.arange(100) >= 80)
    raw, spread = evidence_of(tmp_path, totals), evidence_of(tmp_path, totals, spread=True)
    assert "2020-04-21" in raw.warnings[0] and "spread = true" in raw.warnings[0]
    assert sum(counts(spread)) == sum(counts(raw))
    assert max(counts(spread)) < 150 < max(counts(raw))
    assert "2020-04-21" in spread.cleaning[0]


def test_a_backlog_after_the_window_is_not_spread_into_it(tmp_path):
    totals = TEN_A_DAY + 500 * (np.arange(100) >= 80)
    evidence = evidence_of(tmp_path, totals, start="2020-03-01", end="2020-03-28", spread=True)
    assert counts(evidence) == [70] * 4


def test_undercount_factors_multiply_the_cumulative_count(tmp_path):
    window = dict(start="2020-02-09", end="2020-02-29")
    assert counts(evidence_of(tmp_path, undercount=1.5, **window)) == [105] * 3
    falling = [dict(date="2020-02-08", factor=2), dict(date="2020-02-22", factor=1)]
    middle = round(140 * 2**0.5)
    assert counts(evidence_of(tmp_path, undercount=falling, **window)) == [
        middle - 140,
        210 - middle,
        70,
    ]


@needs_data
def test_giagheddu_and_papettis_factors_give_their_total(monkeypatch, tmp_path):
    monkeypatch.setenv("EPISWEEP_DATA", str(SHARED_DATA))
    evidence = read_evidence(CalibrateSection(data="italy", undercount="giagheddu"), tmp_path)
    assert evidence.totals.at(date(2020, 5, 2)) == 42_491


@pytest.mark.parametrize(
    ("totals", "window", "message"),
    [
        (TEN_A_DAY, dict(start="2021-01-01"), "outside the window"),
        (TEN_A_DAY, dict(start="2020-03-01", end="2020-03-15"), "only 2 whole weeks"),
        (np.minimum(TEN_A_DAY, 100), dict(start="2020-03-01"), "no deaths"),
    ],
)
def test_a_window_that_cannot_be_fitted_is_refused(tmp_path, totals, window, message):
    with pytest.raises(InputError, match=message):
        evidence_of(tmp_path, totals, **window)
