import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from episweep import Calendar, InputError, Model, Parameter, Setting, log
from episweep.solvers import Change, Status, solve, solve_slowly, why_failed
from tests.solvers.toys import Decay


def test_halving_the_step_cuts_the_error_sixteenfold():
    exact = np.exp(-0.5 * (4 + 0.25 * 4**2 / 2))
    coarse, fine = (
        solve(Decay, dict(rate=0.5, swing=0.25, parts=parts))["last"][0] - exact
        for parts in (8, 16)
    )
    assert coarse / fine == pytest.approx(16, rel=0.1)  # the next term is of the step's order


def test_new_parameter_values_compile_nothing(monkeypatch):
    solve(Decay)
    monkeypatch.setattr("episweep.gpukernels.cpu.compiled_library", None)
    found = solve(Decay, dict(rate=np.array([0.1, 0.2]), swing=0.0))
    assert_allclose(found["last"], np.exp([-0.4, -0.8]), rtol=1e-4)


def test_an_empty_batch_gives_empty_results():
    found = solve(Decay, dict(rate=np.empty(0)))
    assert found["x"].shape == (0, 5) and found["last"].shape == found.status.shape == (0,)


class Wave(Model):
    phase = Parameter(0.0)
    floor = Parameter(2.0)
    horizon = Setting(30)

    def initial(p):
        return dict(clock=0)

    def step(p, now, t):
        now.lit = t.during(p.phase, p.phase + 2.5)
        return dict(clock=now.clock + 1)

    def series(p, now, t):
        height = log(p.floor + np.sin(0.4 * now.clock + p.phase))  # marked: takes a logarithm
        return dict(height=height, rise=Change(height), lit=now.lit, clock=now.clock)

    def outcomes(p, run):
        window = run.height[5:20]
        return dict(
            top=window.max(),
            top_time=window.argmax(),
            low_time=run.height.argmin(),
            clock_at_low=run.clock.at_min(run.height),
            mean=np.mean(window),
            third_last=run.height[-3],
            lit_in_all=run.lit.sum(),
            above_calm=run.height[7] - run.with_(phase=0).height[7],
        )


def test_reductions_equal_numpys_on_the_stored_series():
    phases = np.r_[0, np.random.default_rng(0).uniform(0, 6, 40)]
    found = solve(Wave, dict(phase=phases))
    height = found["height"]
    assert_allclose(height, np.log(2 + np.sin(0.4 * np.arange(31) + phases[:, None])), atol=1e-14)
    assert_array_equal(found["rise"], np.diff(height, prepend=height[:, :1]))
    assert_array_equal(found["top"], height[:, 5:20].max(axis=1))
    assert_array_equal(found["top_time"], 5 + height[:, 5:20].argmax(axis=1))
    assert_array_equal(found["low_time"], height.argmin(axis=1))
    assert_array_equal(found["clock_at_low"], found["low_time"])
    assert_allclose(found["mean"], height[:, 5:20].mean(axis=1))
    assert_array_equal(found["third_last"], height[:, -3])
    assert_array_equal(found["above_calm"], height[:, 7] - height[0, 7])
    assert_allclose(found["lit_in_all"], 2.5)
    for name, slow in solve_slowly(Wave, dict(phase=phases[3])).items():
        assert_allclose(found[name][3], slow, atol=1e-14, err_msg=name)


def test_a_draw_that_is_not_finite_is_marked_and_its_line_is_named():
    values = dict(floor=np.array([2, 0.5, 3]))
    found = solve(Wave, values)
    assert list(found.status) == [Status.OK, Status.NOT_FINITE, Status.OK]
    assert np.isnan(found["height"][1]).all() and np.isnan(found["lit_in_all"][1])
    assert "marked: takes a logarithm" in why_failed(Wave, values, Status.NOT_FINITE, draw=1)


def test_an_invalid_draw_is_told_its_rule():
    values = dict(rate=np.array([1, -1]))
    assert list(solve(Decay, values).status) == [Status.OK, Status.INVALID]
    assert "rate is at least 0 and at most 100" in why_failed(Decay, values, Status.INVALID, draw=1)


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        (dict(rat=1), {}, "Did you mean rate"),
        (dict(rate=-1), {}, "must be at least 0"),
        (dict(rate="fast"), {}, "give a number"),
        (dict(rate=np.ones((2, 2))), {}, "1-D array"),
        (dict(rate=np.ones(2), swing=np.ones(3)), {}, "rate has 2, swing has 3"),
        (dict(horizon=[3, 4]), {}, "one value for the whole batch"),
        (dict(horizon=2.5), {}, "whole number"),
        ({}, dict(preset="june"), "no preset june"),
        ({}, dict(outputs=["lats"]), "Did you mean last"),
        ({}, dict(outputs=["last"], until=2), "needs the whole run"),
        ({}, dict(until=5), "from 0 to 4"),
        ({}, dict(controls=dict(tax=np.zeros(4))), "no control path tax"),
    ],
)
def test_bad_input_says_what_to_change(values, options, message):
    with pytest.raises(InputError, match=message):
        solve(Decay, values, **options)


class Bare(Model):
    calendar = Calendar(days_per_step=7)
    horizon = Setting(60)

    def initial(p):
        return dict(week=0)

    def step(p, now, t):
        return dict(week=now.week + 1)

    def series(p, now, t):
        week = now.week
        return dict(deaths=week / 1e5, infected=1 / (2 + abs(week - 9)), output=1 - week / 100)

    def outcomes(p, run):
        return dict(peak_time=-1)

    def objective(p, run):
        return -run.deaths[10]


def test_the_common_outcomes_follow_from_the_series_unless_the_model_has_its_own():
    expected = dict(deaths_per_1000=0.6, peak_infected=0.5, output_loss_first_year=0.255)
    expected |= dict(peak_time=-1, objective=-1e-4)
    assert {k: v[0] for k, v in solve(Bare).outcomes.items()} == pytest.approx(expected)
    assert Bare.welfare_outcome == "objective"


class Seasons(Model):
    period = Parameter(10.0)
    rate = Parameter(0.1)
    horizon = Setting(20)
    substeps = 2

    def initial(p):
        return dict(x=1)

    def rates(p, now, t):
        return dict(x=p.rate * np.exp(-t / p.period) * now.x)

    def series(p, now, t):
        return dict(x=now.x)


def test_draws_share_terms_of_time_only_when_they_agree_in_them():
    period = np.repeat([10.0, 10, 5, 5, 10, 7], 32)
    period[40] = 3
    rate = np.linspace(0, 0.2, len(period))
    found = solve(Seasons, dict(period=period, rate=rate))["x"][:, -1]
    assert_allclose(found, np.exp(rate * period * -np.expm1(-20 / period)), rtol=1e-6)
