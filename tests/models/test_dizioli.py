"""What `dizioli` must satisfy at any values. Its published numbers are in test_replicate.py."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from benchmarks.convergence import RANGES
from episweep.errors import InputError
from episweep.solvers import Uniform
from tests.models.runs import column, drawn, is_invalid, never_falls, runner, states

run = runner("dizioli")
WIDE = drawn(RANGES["dizioli", "with policy"])
# At high r0 there can be two equilibria, and rounding could then decide between them.
MILD = drawn(RANGES["dizioli", "with policy"], r0=Uniform(0.8, 2.2))
STOCKS = ("h", "au", "ak", "su", "sk", "s", "ru", "rk", "d")


def test_the_default_is_that_of_a_separate_implementation():
    found = run()
    expected = dict(
        deaths_per_1000=0.898545,
        peak_infected=0.0113774,
        peak_time=44,
        ever_infected=0.428455,
        output_loss_first_year=0.0488214,
        value_loss_unconstrained=0.928193,
        value_loss_constrained=3.05350,
        r0_implied=1.5863119,
    )
    assert {name: found[name][0] for name in expected} == pytest.approx(expected, rel=1e-5)
    assert_allclose(found["circulating"][0, 1:4], [0.0004, 0.00017, 0.00099557], rtol=1e-5)
    assert run(preset="table2")["r0_implied"][0] == pytest.approx(0.8698, abs=1e-4)


@pytest.mark.parametrize("draw", range(3))
def test_each_group_keeps_its_people(draw):
    path, constrained = states("dizioli", WIDE, draw), WIDE["constrained_share"][draw]
    assert_allclose(sum(map(path, STOCKS)) / [1 - constrained, constrained], 1, rtol=1e-13)
    assert all((path(stock) >= 0).all() for stock in STOCKS)
    assert all(never_falls(each.T) for each in (-path("h"), path("rk"), path("d")))


def test_nobody_works_more_than_a_lockdown_allows():
    found = run(WIDE)
    locked = (found.times >= 10) & (found.times < column(WIDE["lockdown_end"]))
    allowed = 1 - locked * column(WIDE["lockdown_intensity"])
    for series in ("work_unconstrained", "output"):
        assert (found[series] >= 0).all()
        assert (found[series] <= allowed + 1e-13).all()


def test_without_strain_the_dead_and_the_doomed_are_the_stated_share_of_the_infected():
    path = states("dizioli", dict(WIDE, overload_death_multiplier=1), 0)
    ifr, symptomatic = WIDE["ifr_young"][0], 1 - WIDE["asymptomatic_share"][0]
    doomed = ifr / symptomatic * (path("su") + path("sk") + path("s"))
    assert_allclose((path("d") + doomed).sum(1), ifr * (1 - path("h").sum(1)), rtol=1e-10)


def test_without_a_virus_life_is_normal_and_the_first_guess_is_right():
    found = run(WIDE, initial_infected=0, lockdown_intensity=0, viral_test_rate=0)
    assert_allclose(found["output"], 1)
    assert (found.iterations == 1).all()


def test_people_who_do_not_react_are_like_the_constrained():
    passive = run(WIDE, constrained_exposure=1, behaviour=0)
    constrained = run(WIDE, constrained_exposure=1, constrained_share=1)
    # Once the risk in a normal week would pass 1, the two groups' risks are capped differently.
    before_the_cap = np.minimum.accumulate(passive["susceptible"], axis=1) > 0.5
    for series in ("deaths", "output"):
        assert_allclose(passive[series][before_the_cap], constrained[series][before_the_cap])


def test_antibody_tests_save_nobody_who_does_not_react():
    found, untested = run(WIDE, behaviour=0), run(WIDE, behaviour=0, antibody_test_rate=0)
    assert_array_equal(found["deaths"], untested["deaths"])


def test_without_viral_tests_the_rates_of_the_tested_are_idle():
    found = run(WIDE, viral_test_rate=0, recovery_tested=0.2, onset_tested=0.3)
    assert_array_equal(found["deaths"], run(WIDE, viral_test_rate=0)["deaths"])


def test_r0_and_the_scale_of_matching_are_two_ways_to_say_one_thing():
    values = {name: each for name, each in MILD.items() if name != "r0"}
    scaled = run(values, match_scale=0.15)
    assert_allclose(run(values, r0=scaled["r0_implied"])["deaths"], scaled["deaths"], rtol=1e-6)
    with pytest.raises(InputError, match="give only one"):
        run(r0=2, match_scale=0.2)


def test_only_the_mean_death_rate_matters():
    found = run(MILD, old_share=0.25, ifr_young=0, ifr_old=4 * MILD["ifr_young"])
    assert_allclose(found["deaths"], run(MILD)["deaths"], rtol=1e-6)


@pytest.mark.parametrize(
    ("name", "low", "high", "sign"),
    [
        ("r0", 1, 3, 1),
        ("ifr_young", 0.001, 0.01, 1),
        ("asymptomatic_share", 0.2, 0.8, 1),
        ("constrained_share", 0.1, 0.8, 1),
        ("overload_death_multiplier", 1, 4, 1),
        ("viral_test_rate", 0, 0.3, -1),
        ("lockdown_intensity", 0, 0.7, -1),
    ],
)
def test_deaths_move_the_expected_way_from_the_default(name, low, high, sign):
    assert never_falls(sign * run({name: np.linspace(low, high, 8)})["deaths_per_1000"])


@pytest.mark.parametrize(
    "edge",
    [
        dict(viral_test_rate=[0.3, 0.3001]),
        dict(old_share=0, ifr_young=[0.5, 0.51]),
        dict(home_utility=[0.48, 0.481]),
        dict(home_utility=[0.334, 0.333]),
        dict(contagion_lag=[1, 1.5]),
    ],
    ids=lambda edge: list(edge)[-1],
)
def test_a_draw_is_invalid_just_beyond_a_rule(edge):
    assert is_invalid("dizioli", **edge) == [False, True]
