"""What `brotherhood` must satisfy at any values. Its published numbers are in test_replicate.py."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize
from scipy.special import expit

from benchmarks.convergence import RANGES
from episweep.models.brotherhood.choices import choose
from episweep.models.brotherhood.model import Brotherhood
from episweep.solvers import Uniform
from tests.models.runs import (
    change_in_deaths,
    column,
    drawn,
    is_invalid,
    never_falls,
    runner,
    states,
)

run = runner("brotherhood")
KNOBS = drawn(RANGES["brotherhood", "no policy"])
WIDE = drawn(
    RANGES["brotherhood", "with policy"],
    mixing_share=Uniform(0, 0.9),
    mixing_space_old=Uniform(0.05, 0.95),
    mixing_loss_power=Uniform(0, 1),
)
TASTES = drawn(
    ces_rho=Uniform(-4, -0.5),
    ces_theta=Uniform(0.005, 0.2),
    leisure_weight=Uniform(0.3, 1.2),
    home_weight=Uniform(0.8, 3),
    pension=Uniform(0.1, 0.5),
)
ALIVE = ("h", "fh", "fi", "i", "a", "s", "r")


@pytest.mark.parametrize("draw", range(3))
def test_only_covid_and_old_age_take_people_away(draw):
    path = states("brotherhood", WIDE, draw)
    alive = sum(map(path, ALIVE))
    natural = np.cumsum(alive * [0, 1 - 0.95 ** (1 / 52)], axis=0)
    assert_allclose(alive[1:] + path("dead")[1:] + natural[:-1], 1, rtol=0, atol=1e-13)
    assert all((path(state) >= 0).all() for state in ALIVE)


def test_deaths_never_fall():
    assert never_falls(run(WIDE)["deaths"])


def test_without_a_virus_life_is_normal():
    found = run(initial_infected=0)
    assert_allclose(found["output"], 1)
    assert found["value_healthy_young"][0] == pytest.approx(5038.34, abs=0.01)
    assert found["value_healthy_old"][0] == pytest.approx(2393.67, abs=0.01)


def test_without_a_virus_an_order_raises_home_time_by_the_stated_share():
    rise = np.linspace(0, 0.9, 10)
    found = run(initial_infected=0, shelter_young=rise, shelter_end=20)
    assert_allclose(found["home_hours_young"][:, :20] / column(1 + rise), 54.768, rtol=1e-5)
    assert_allclose(found["home_hours_young"][:, 20:], 54.768, rtol=1e-5)


def test_time_outside_falls_with_its_risk_and_with_the_taste_for_home():
    p = Brotherhood({})
    by_cost = [choose(p, 2, cost, 1).outside for cost in (-0.5, 0, 0.1, 3, 100, 1e5)]
    by_weight = [choose(p, weight, 1, 1).outside for weight in (0.8, 2, 10, 200)]
    assert (np.diff(by_cost, axis=0) < 0).all()
    assert (np.diff(by_weight, axis=0) < 0).all()


@pytest.mark.parametrize("age", [0, 1], ids=["young", "old"])
@pytest.mark.parametrize(
    ("draw", "extra", "cost", "useful"),
    [(0, 0, 0, 1), (1, 3, 5, 0.7), (2, 0, -0.5, 1), (3, 20, 80, 0.9)],
)
def test_a_choice_is_the_maximum_over_goods_work_and_leisure(age, draw, extra, cost, useful):
    p = Brotherhood({name: values[draw] for name, values in TASTES.items()})

    def utility(logits):
        outside, spent_on_goods, at_work = expit(logits)
        income = p.pension if age else useful * outside * at_work
        leisure = useful * outside * (1 if age else 1 - at_work)
        goods, rho = spent_on_goods * income, p.ces_rho
        bundle = np.log(p.ces_theta * goods**rho + (1 - p.ces_theta) * leisure**rho) / rho
        home = (p.home_weight + extra) * np.log(1 - outside)
        return np.log(income - goods) + p.leisure_weight * bundle + home - cost * outside

    best = minimize(lambda logits: -utility(logits), np.zeros(3), method="BFGS", jac="3-point")
    outside, enjoyed, log_home = (
        each[age] for each in choose(p, p.home_weight + extra, cost, useful)
    )
    assert outside == pytest.approx(expit(best.x[0]), rel=1e-4)
    assert enjoyed - p.life_value + extra * log_home - cost * outside == pytest.approx(-best.fun)


def test_if_nobody_reacts_then_tests_and_symptoms_change_no_deaths():
    rates = {name: WIDE[name] for name in ("test_young", "test_old")}
    plain = run(KNOBS, behaviour=0, asymptomatic_share=0)
    assert_allclose(run(KNOBS, behaviour=0, **rates)["deaths"], plain["deaths"], rtol=1e-6)


def test_no_penalty_for_overload_is_the_same_as_unlimited_beds():
    found, expected = run(WIDE, overload_death_multiplier=1), run(WIDE, icu_beds_per_100k=1e5)
    assert_array_equal(found["deaths"], expected["deaths"])


def test_testing_every_fever_leaves_nobody_in_doubt():
    path = states("brotherhood", dict(KNOBS, test_young=1, test_old=1), 0)
    assert not path("fh")[1:].any()
    assert not path("fi")[1:].any()


def test_with_spare_beds_the_young_die_at_the_stated_rate():
    values = dict(KNOBS, r0=5, behaviour=0, icu_beds_per_100k=1e5)
    for draw in range(2):
        path = states("brotherhood", values, draw)
        assert path("dead")[-1, 0] / path("cases")[-1, 0] == pytest.approx(
            values["ifr_young"][draw]
        )


@pytest.mark.parametrize(
    ("name", "sign"),
    [("ifr_young", 1), ("ifr_old", 1), ("overload_death_multiplier", 1), ("icu_beds_per_100k", -1)],
)
def test_deaths_rise_with_the_death_rates_and_fall_with_beds(name, sign):
    change = sign * change_in_deaths(run, KNOBS, name)
    assert change.min() > -1e-6  # the solver's tolerance
    assert change.max() > 1e-3


def test_reserved_spaces_in_proportion_to_the_ages_waste_time():
    found = run(initial_infected=0, mixing_share=0.5, mixing_loss_power=[0, 1])
    assert_allclose(found["output"][:, 0], [1, 1 - 0.5 * 0.1602])


def test_partial_equilibrium_changes_nothing_if_the_young_act_as_themselves():
    found, general = run(WIDE, partial_equilibrium=True), run(WIDE)
    assert_allclose(found["deaths"], general["deaths"], rtol=1e-5)
    assert_array_equal(found["peak_week"], general["peak_week"])


@pytest.mark.parametrize(
    "edge",
    [
        dict(ifr_young=[0.1417, 0.1419]),
        dict(asymptomatic_share=0.5, ifr_old=[0.325, 0.326]),
        dict(home_weight=3, quarantine=[0.54, 0.55]),
        dict(home_weight=3, shelter_old=[0.54, 0.55]),
    ],
    ids=lambda edge: list(edge)[-1],
)
def test_a_draw_is_invalid_just_beyond_a_rule(edge):
    assert is_invalid("brotherhood", **edge) == [False, True]
