"""What `glover` must satisfy at any values. Its published numbers are in test_replicate.py."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from episweep.solvers import Uniform
from tests.models.runs import (
    change_in_deaths,
    column,
    drawn,
    is_invalid,
    never_falls,
    plausible,
    runner,
)

run = runner("glover")
KNOBS = plausible("glover")
POLICY = dict(
    distancing_day=Uniform(30, 50),
    policy_day=Uniform(50, 80),
    mitigation_level=Uniform(0, 1),
    mitigation_end_day=Uniform(80, 400),
    passport_share=Uniform(0, 1),
)
ECONOMY = dict(
    transfer_cost=Uniform(0, 6),
    bed_cost=Uniform(0, 100),
    value_of_life=Uniform(5, 15),
    flu_utility_loss=Uniform(0, 1),
    discount_rate=Uniform(0, 0.1),
    discount_old=Uniform(0.05, 0.2),
    weight_old=Uniform(0, 3),
)
WIDE = drawn(KNOBS, POLICY, ECONOMY)
STAGES = ("susceptible", "asymptomatic", "flu", "hospitalised", "recovered", "deaths")
GAINS = [f"welfare_gain_{group}_pct" for group in ("basic", "luxury", "old")]


def test_nobody_is_lost_and_no_stage_runs_backwards():
    found = run(WIDE)
    assert_allclose(sum(found[stage] for stage in STAGES), 1, rtol=0, atol=1e-13)
    assert all((found[stage] >= 0).all() for stage in STAGES)
    assert all(map(never_falls, (-found["susceptible"], found["recovered"], found["deaths"])))


def test_without_a_virus_only_the_shutdown_costs_output():
    found = run(WIDE, initial_infected=0)
    assert not found["deaths"].any()
    assert_allclose(found["output"], 1 - found["mitigation"] * (1 - 0.454))


def test_opening_at_once_gains_exactly_nothing():
    found = run(WIDE, mitigation_level=0)
    assert not any(found[gain].any() for gain in [*GAINS, "objective_gain_pct"])


def test_with_no_penalty_for_overload_deaths_per_infection_are_the_stated_rates():
    # With infection at home alone, both ages are infected alike.
    at_home = dict(share_work=0, share_consumption=0, hospital_home_ratio=0, distancing_factor=1)
    found = run(WIDE, overload_death_multiplier=1, vaccine_day=300, **at_home)
    old, infected = found["deaths_old"][:, -1], found["ever_infected"]
    assert_allclose(old / (0.15 * infected), WIDE["ifr_old"], rtol=1e-9)
    assert_allclose((found["deaths"][:, -1] - old) / (0.85 * infected), WIDE["ifr_young"], 1e-9)


def test_infection_at_home_alone_gives_the_final_size_of_a_plain_epidemic():
    found = run(
        r0=2.5, share_work=0, share_consumption=0, hospital_home_ratio=0, distancing_factor=1
    )
    assert found["ever_infected"][0] == pytest.approx(0.8926448, abs=1e-6)


def test_costs_and_tastes_do_not_change_the_epidemic_of_a_given_policy():
    found, plain = run(WIDE), run({n: v for n, v in WIDE.items() if n not in ECONOMY})
    for series in (*STAGES, "output"):
        assert_array_equal(found[series], plain[series])


@pytest.mark.parametrize("cost", [0, WIDE["transfer_cost"]], ids=["free", "costly"])
def test_consumption_and_the_cost_of_transfers_use_up_net_output(cost):
    found = run(WIDE, transfer_cost=cost)
    workers, worker, other = (
        0.85 * found["output"],
        *(found[f"consumption_{who}"] for who in ("worker", "nonworker")),
    )
    transfers = (1 - found["deaths"] - workers) * other
    used = workers * worker + transfers + column(cost) / 2 * transfers**2 / workers
    assert_allclose(used, workers - column(WIDE["bed_cost"] * found["capacity"]), rtol=1e-12)
    assert ((found["consumption_ratio"] == 1) == (column(cost) == 0)).all()


def test_nobody_is_infected_after_the_vaccine():
    susceptible = run(WIDE, vaccine_day=70)["susceptible"]
    assert (susceptible[:, 70:] == column(susceptible[:, 70])).all()
    assert (susceptible[:, 70] < susceptible[:, 69]).all()


@pytest.mark.parametrize(
    ("name", "sign"),
    [("ifr_young", 1), ("ifr_old", 1), ("overload_death_multiplier", 1), ("icu_beds_per_100k", -1)],
)
def test_deaths_rise_with_the_death_rates_and_fall_with_beds(name, sign):
    change = sign * change_in_deaths(run, drawn(KNOBS, r0=Uniform(3, 4.5)), name)
    assert change.min() >= 0 < change.max()


def test_results_move_smoothly_as_a_switch_date_crosses_a_step():
    deaths = run(distancing_day=np.linspace(37.5, 38.5, 21))["deaths"][:, 60]
    rises = np.diff(np.log(deaths))
    assert 0 < rises.max() / 3 < rises.min()  # a staircase would have flat treads


def test_size_at_switch_holds_the_epidemic_of_march_whatever_r0_is():
    preset, resized = run(), run(size_at_switch=0.006817)
    assert_allclose(resized["deaths"], preset["deaths"], rtol=1e-3)
    infected = 1 - run(drawn(KNOBS), size_at_switch=0.006817)["susceptible"][:, 38]
    assert 0.012 < infected.min() < infected.max() < 0.035


@pytest.mark.parametrize(
    ("preset", "rule", "gains"),
    [
        ("april", "optimal_logistic", [0.122, 0.078, 0.039, 1.600]),
        ("june", "optimal_logistic", [0.537, 0.412, 0.295, 3.871]),
        ("june", "optimal_path", [0.541, 0.413, 0.300, 3.884]),
    ],
)
def test_the_best_shutdown_for_all_and_for_each_group_is_that_of_a_separate_implementation(
    preset, rule, gains
):
    weights = dict(weight_basic=[1, 1, 0, 0], weight_luxury=[1, 0, 1, 0], weight_old=[1, 0, 0, 1])
    found = run(weights, preset=preset, mitigation_rule=rule)
    assert_allclose(found["objective_gain_pct"], gains, rtol=0, atol=0.0006)
    by_group = np.array([found[gain] for gain in GAINS])
    assert list(by_group.argmax(axis=1)) == [1, 2, 3]  # each does best under its own optimum


@pytest.mark.parametrize(
    "edge",
    [
        dict(ifr_young=[0.02, 0.0201]),
        dict(ifr_old=[0.125, 0.126]),
        dict(bed_cost=[918, 920]),
        dict(share_work=[0.8, 0.82]),
        dict(policy_day=[500, 501]),
        dict(weight_basic=0, weight_luxury=0, weight_old=[0.1, 0]),
    ],
    ids=lambda edge: list(edge)[-1],
)
def test_a_draw_is_invalid_just_beyond_a_rule(edge):
    assert is_invalid("glover", **edge) == [False, True]
