import json
from datetime import date

import numpy as np
import pytest
from scipy import stats

from episweep.calibrate.backtest import flat_forecast
from episweep.calibrate.bands import interval_score
from tests.calibrate.fitting import DAY, DAY_ZERO, calibrated, keys_for, planned, wave

ORIGIN = date(2020, 4, 28)


def backtest_of(folder, totals):
    folder.mkdir()
    run = calibrated(keys_for(folder, totals, calibrate=dict(backtest=[ORIGIN])), folder / "run")
    return json.loads((run.path / "backtest.json").read_text())


def test_the_score_is_the_weighted_interval_score_as_bracher_defines_it():
    draws, observed = stats.norm.ppf(np.linspace(0.0001, 0.9999, 5000), 100, 20), 135
    total = 0.5 * abs(observed - np.median(draws))
    for alpha in [0.02, 0.05, *np.linspace(0.1, 0.9, 9)]:
        low, high = np.quantile(draws, [alpha / 2, 1 - alpha / 2])
        total += alpha / 2 * (high - low) + max(low - observed, 0) + max(observed - high, 0)
    assert interval_score(draws, observed) == pytest.approx(total / 11.5)


def test_the_baseline_stays_at_the_last_week_and_widens():
    paths = flat_forecast(np.array([1000.0, 1010, 990, 1020]), np.random.default_rng(0))
    assert paths.mean(axis=0) == pytest.approx([1020] * 4, abs=2)
    assert paths[:, 3].std() == pytest.approx(2 * paths[:, 0].std(), rel=0.05)


def test_default_origins_are_two_weeks_apart_and_forecast_four_weeks(tmp_path):
    refits = planned(tmp_path, keys_for(tmp_path, calibrate=dict(backtest=True))).refits
    assert len(refits) > 3
    assert set(np.diff([each.origin for each in refits])) == {14 * DAY}
    for each in refits:
        assert [(week.date - each.origin).days for week in each.ahead] == [7, 14, 21, 28]


def test_a_forecast_never_sees_its_future_and_the_verdict_says_who_won(tmp_path):
    seen = (ORIGIN - DAY_ZERO).days
    days_after = np.maximum(np.arange(len(wave())) - seen, 0)
    plateau = np.minimum(wave(), wave()[seen]) + days_after * (wave()[seen] - wave()[seen - 7]) // 7
    right, wrong = backtest_of(tmp_path / "wave", wave()), backtest_of(tmp_path / "flat", plateau)
    one, other = ([f["model"] for f in each["origins"][0]["forecasts"]] for each in (right, wrong))
    assert one == other
    assert right["relative_score"] < 1 and "beats a flat baseline" in right["verdict"]
    assert wrong["relative_score"] > 1 and "loses to a flat baseline" in wrong["verdict"]
