"""`seir` against values from a separate implementation, and against the theory of epidemics."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from episweep.solvers import Uniform
from tests.models.runs import drawn, is_invalid, never_falls, plausible, runner

run = runner("seir")
ITALY = dict(population=60_461_828, old_share=0.23, icu_beds_per_100k=8.6)
# Quick enough to be over within the horizon.
UNCHECKED = drawn(plausible("seir"), r0=Uniform(2.5, 7), contact_drop=0)


@pytest.mark.parametrize(
    ("country", "daily_steps", "exact"),
    [(dict(population=329_466_283), 166_333.14, 166_353.04), (ITALY, 223_373.87, 223_393.32)],
)
def test_deaths_by_june_are_those_of_a_separate_implementation(country, daily_steps, exact):
    def deaths(**settings):
        return country["population"] * run(country, **settings)["deaths"][0, 150]

    assert deaths() == pytest.approx(daily_steps, abs=0.01)
    assert deaths(steps_per_day=16) == pytest.approx(exact, rel=1e-6)


def test_people_stay_in_bounds_and_the_dead_stay_dead():
    found = run(drawn(plausible("seir")))
    assert (found["susceptible"] + found["infected"] + found["deaths"] <= 1 + 1e-15).all()
    assert (found["infected"] > 0).all()
    assert never_falls(found["deaths"])
    assert never_falls(-found["susceptible"])


def test_the_attack_rate_solves_the_final_size_equation():
    attack = run(UNCHECKED)["ever_infected"]
    assert_allclose(attack, 1 - np.exp(-UNCHECKED["r0"] * attack), rtol=1e-3)  # daily steps


def test_with_no_penalty_for_overload_deaths_per_infection_are_the_stated_rate():
    found = run(UNCHECKED, overload_death_multiplier=1)
    stated = 0.846 * UNCHECKED["ifr_young"] + 0.154 * UNCHECKED["ifr_old"]
    assert_allclose(found["deaths"][:, -1] / found["ever_infected"], stated, rtol=1e-6)


def test_with_no_beds_the_multiplier_applies_to_everyone():
    with_beds = run(UNCHECKED, overload_death_multiplier=1)["deaths_per_1000"]
    without = run(UNCHECKED, icu_beds_per_100k=1e-9)["deaths_per_1000"]
    assert_allclose(without / with_beds, UNCHECKED["overload_death_multiplier"], rtol=1e-6)


def test_no_more_may_die_than_need_a_bed():
    assert is_invalid("seir", overload_death_multiplier=[2.5, 2.6]) == [False, True]
