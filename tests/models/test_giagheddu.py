"""What `giagheddu` must satisfy at any values. Its published numbers are in test_replicate.py."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from benchmarks.convergence import RANGES
from episweep.solvers import Uniform
from tests.models.runs import (
    change_in_deaths,
    drawn,
    is_invalid,
    never_falls,
    runner,
    states,
)

run = runner("giagheddu")
KNOBS = drawn(RANGES["giagheddu", "no policy"])
WIDE = drawn(
    RANGES["giagheddu", "with policy"],
    after_contacts_yy=Uniform(0.5, 1),
    after_contacts_yo=Uniform(0, 1),
    after_contacts_oo=Uniform(0, 1),
)
YOUNG, OLD, PENSION = 0.825, 0.175, 0.8


@pytest.mark.parametrize("draw", range(2))
def test_each_age_keeps_its_people(draw):
    s, i, r, d = map(states("giagheddu", WIDE, draw), "sird")
    assert_allclose(s + i + r + d, 1, rtol=0, atol=1e-14)
    assert all(never_falls(path.T) for path in (-s, r, d))


def test_with_no_penalty_for_overload_beds_are_idle_and_the_stated_shares_die():
    values = dict(WIDE, overload_death_multiplier=1)
    assert_array_equal(run(values, icu_beds_per_100k=0.1)["deaths"], run(values)["deaths"])
    r, d = map(states("giagheddu", values, 0), "rd")
    assert_allclose(d, [values["ifr_young"][0], values["ifr_old"][0]] * (r + d), rtol=1e-10)


def test_the_tax_is_paid_back_and_all_income_is_spent():
    found = run(WIDE)
    consumption = found["output"] * (YOUNG + PENSION * OLD)
    rebate = found["transfer"] * (1 - found["deaths"])
    income = YOUNG * found["hours"] + PENSION * (OLD - found["deaths_old"])
    assert_allclose(found["tax"] * consumption, rebate, rtol=0, atol=1e-9)
    assert_allclose(consumption, income, rtol=0, atol=1e-9)


def test_without_a_virus_or_a_tax_life_is_normal():
    found = run(KNOBS, initial_infected=0)
    assert_allclose(found["output"], 1)
    assert not found["deaths"].any()


def test_without_a_tax_there_is_no_rebate_and_no_boom():
    found = run(KNOBS)
    assert not found["transfer"].any()
    assert found["output"].max() <= 1


def test_only_those_who_may_seek_infection_make_a_boom():
    overloaded = dict(r0=5, ifr_young=0.02, icu_beds_per_100k=50, overload_death_multiplier=5)
    literal, default = run(overloaded, seek_infection=[1, 0])["output"].max(axis=1)
    assert default <= 1 < literal


def test_the_plain_sir_epidemic_ignores_the_economy():
    contacts = {
        n: v
        for n, v in WIDE.items()
        if n in ("r0", "lockdown_start", "lockdown_end") or "contacts" in n
    }
    found = run(WIDE, preset="sir_age", annual_discount=0.9, treatment_rate=0.1)
    assert_array_equal(found["infected"], run(contacts, preset="sir_age")["infected"])


def test_one_age_alone_is_the_model_of_eichenbaum():
    values = drawn(RANGES["giagheddu", "with policy"], treatment_rate=Uniform(0, 0.05))
    after = np.linspace(0.5, 1, len(values["r0"]))
    one_age = dict(young_share=1, contacts_yo=0, contacts_oo=0, scale_young=1)
    shares = dict(share_consume_yo=0, share_consume_yy=1 / 6, share_work=1 / 6)
    found = run(values, after_contacts_yy=after, **one_age, **shares)
    parent = runner("eichenbaum")(values, after_contacts=after)
    shared = {*found.series, *found.outcomes} & {*parent.series, *parent.outcomes}
    assert {"deaths", "output", "tax", "welfare", "risk_capped"} < shared
    for output in shared - {"output_trough_time"}:  # level weeks tie, and rounding picks one
        assert_allclose(found[output], parent[output], rtol=1e-9, atol=1e-12, err_msg=output)


@pytest.mark.parametrize("model", ["giagheddu", "eichenbaum"])
@pytest.mark.parametrize(
    ("name", "sign"),
    [("r0", 1), ("ifr_young", 1), ("overload_death_multiplier", 1), ("icu_beds_per_100k", -1)],
)
def test_deaths_rise_with_spread_and_death_rates_and_fall_with_beds(model, name, sign):
    change = sign * change_in_deaths(runner(model), drawn(RANGES[model, "no policy"]), name)
    assert change.min() > -1e-7  # the solver's tolerance
    assert change.max() > 1e-3


def test_flags_mark_an_unfinished_epidemic_and_a_week_too_coarse():
    found = run(r0=[1.59, 1.05, 10], days_infected=[18, 18, 7])
    assert list(found["epidemic_not_over"]) == [0, 1, 0]
    assert list(found["risk_capped"]) == [0, 0, 1]


@pytest.mark.parametrize(
    ("vaccine_rate", "contacts", "welfare", "first_tax"),
    [
        (0, (1, 1, 1), 8308.1484, 0.098),
        (1 / 52, (1, 1, 1), 8334.6983, 1.451),
        (1 / 52, (0.8, 0.8, 0.8), 8355.8000, 0.827),
        (1 / 52, (0.9, 0, 0.8), 8361.0667, 0.261),
    ],
)
def test_the_optimal_tax_is_that_of_a_separate_implementation(
    vaccine_rate, contacts, welfare, first_tax
):
    values = {
        f"after_contacts_{ages}": c for ages, c in zip(("yy", "yo", "oo"), contacts, strict=True)
    }
    best = run(values, vaccine_rate=vaccine_rate, optimal_tax=True)
    assert best["welfare"][0] == pytest.approx(welfare, abs=2e-4)
    assert best["tax_initial"][0] == pytest.approx(first_tax, abs=0.005)
    assert best["welfare"] > run(values, vaccine_rate=vaccine_rate)["welfare"]


@pytest.mark.parametrize(
    "edge",
    [
        dict(share_work=[7 / 9, 0.78]),
        dict(share_consume_oo=[5 / 6, 0.84]),
        dict(lockdown_end=10, lockdown_start=[10, 10.5]),
        dict(tax_min=[5, 5.1]),
    ],
    ids=lambda edge: list(edge)[-1],
)
def test_a_draw_is_invalid_just_beyond_a_rule(edge):
    assert is_invalid("giagheddu", **edge) == [False, True]
