import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from episweep.decide.ranking import (
    Flip,
    Objective,
    break_even_values,
    chance_of_being_best,
    chances_by_value_of_life,
    cheapest_policy,
    expected_regret,
    paired_difference,
    ranking_flips,
)
from episweep.decide.reversal import Condition, weak_spot

quick = settings(derandomize=True, max_examples=60, deadline=None, database=None)
shapes = st.tuples(st.integers(1, 12), st.integers(1, 6))


def tables(shape):
    # Few distinct values, so that ties are common.
    return arrays(float, shape, elements=st.integers(0, 20).map(float))


def test_an_outcome_is_maximised_unless_a_minus_sign_precedes_it():
    outcomes = {"deaths": np.array([1.0, 3.0])}
    assert Objective.of_outcome("deaths").score(outcomes.get).tolist() == [1, 3]
    assert Objective.of_outcome("-deaths").score(outcomes.get).tolist() == [-1, -3]
    assert Objective.of_outcome("-deaths").outputs == ("deaths",)


def test_a_cost_is_the_output_lost_plus_the_value_of_the_lives_lost():
    objective = Objective.of_cost(value_of_life_usd=10e6, gdp_usd=20e12, population=300e6)
    outcomes = {"output_loss_first_year": 0.05, "deaths_per_1000": 2.0}
    # $1 trillion of output, and 600,000 lives.
    assert objective.score(outcomes.get) == pytest.approx(-7e12)


def test_tied_policies_share_a_draw():
    scores = np.array([[1.0, 1.0, 0.0], [0.0, 2.0, 1.0]])
    assert chance_of_being_best(scores).tolist() == [0.25, 0.75, 0]


def test_policies_that_differ_only_by_rounding_are_tied():
    scores = np.array([[0.1 + 0.2, 0.3], [0.0, 2e-14]])
    assert chance_of_being_best(scores).tolist() == [0.5, 0.5]
    assert not paired_difference(*scores.T).any()


@quick
@given(shapes.flatmap(tables))
def test_chances_sum_to_one_and_follow_the_policies_in_any_order(scores):
    chances = chance_of_being_best(scores)
    assert chances.sum() == pytest.approx(1)
    assert chance_of_being_best(scores[:, ::-1])[::-1] == pytest.approx(chances)


def test_pairing_removes_the_uncertainty_that_policies_share():
    common = np.random.default_rng(0).normal(0, 100, 500)

    assert paired_difference(common - 1, common) == pytest.approx(-1)


def test_the_policy_that_wins_most_often_can_have_the_greater_regret():
    scores = np.array([[1.0, 0.0], [1.0, 0.0], [0.0, 8.0]])
    assert chance_of_being_best(scores) == pytest.approx([2 / 3, 1 / 3])
    assert expected_regret(scores) == pytest.approx([8 / 3, 2 / 3])


def test_a_policy_that_a_mix_of_two_others_beats_is_never_the_cheapest():
    lost, deaths = np.array([[0.0, 9.0, 10.0, 40.0]]), np.array([[10.0, 8.0, 5.0, 2.0]])
    assert ranking_flips(lost, deaths) == [Flip(2.0, 0, 2), Flip(10.0, 2, 3)]


@quick
@given(shapes.flatmap(lambda shape: st.tuples(tables(shape), tables(shape))))
def test_the_flips_give_the_cheapest_policy_at_every_value_of_a_life(pair):
    lost, deaths = pair
    flips = ranking_flips(lost, deaths)
    for value in [0, *np.geomspace(1e-3, 1e3, 40)]:
        passed = [flip.after for flip in flips if flip.value_of_life < value]
        named = passed[-1] if passed else cheapest_policy(lost, deaths)
        costs = (lost + value * deaths).mean(axis=0)
        assert costs[named] == pytest.approx(costs.min())


def test_each_draw_breaks_even_at_its_own_value_of_a_life():
    lost = np.array([[0.0, 6.0], [0.0, 6.0], [3.0, 1.0]])
    deaths = np.array([[5.0, 2.0], [5.0, 5.0], [5.0, 4.0]])
    assert break_even_values(lost, deaths, Flip(0, 0, 1)).tolist() == [2, np.inf, 0]
    chances = chances_by_value_of_life(lost, deaths, np.array([1.0, 3.0]))
    assert chances[:, 1] == pytest.approx([1 / 3, 2 / 3])


@pytest.fixture
def inputs():
    return dict(zip("abc", np.random.default_rng(1).uniform(size=(3, 4000)), strict=True))


def test_a_threshold_on_one_input_is_found(inputs):
    spot = weak_spot(inputs["b"] <= 0.7, inputs)
    (condition,) = spot.conditions
    assert (condition.name, condition.above) == ("b", True)
    # Cuts are tried at every twentieth of the draws.
    assert condition.threshold == pytest.approx(0.7, abs=0.03)


def test_a_corner_needs_two_conditions_and_its_shares_can_be_recomputed(inputs):
    holds = ~((inputs["a"] > 0.5) & (inputs["c"] <= 0.4))
    spot = weak_spot(holds, inputs)
    assert {(each.name, each.above) for each in spot.conditions} == {("a", True), ("c", False)}
    cuts = {each.name: float(f"{each.threshold:.3g}") for each in spot.conditions}
    inside = (inputs["a"] > cuts["a"]) & (inputs["c"] <= cuts["c"])
    assert (spot.holds_inside, spot.holds_outside) == (holds[inside].mean(), holds[~inside].mean())
    assert spot.holds_inside < 0.1


def test_an_input_that_spans_decades_is_cut_at_its_low_end_too(inputs):
    seed = 10 ** (6 * inputs["a"] - 3)
    (condition,) = weak_spot(seed > 0.016, {"seed": seed}).conditions
    assert condition.threshold == pytest.approx(0.016, rel=0.3)


def test_an_input_with_two_values_is_cut_between_them(inputs):
    switch = (inputs["a"] > 0.5) * 0.123456
    assert weak_spot(switch > 0, {"switch": switch}).holds_inside == 0
    assert weak_spot(switch == 0, {"switch": switch}).conditions == (Condition("switch", True, 0),)


@pytest.mark.parametrize("rate", [0.5, 0.9, 0.99])
def test_failures_at_random_have_no_weak_spot(inputs, rate):
    generator = np.random.default_rng(2)
    found = [weak_spot(generator.uniform(size=4000) < rate, inputs) for _ in range(20)]
    assert found == [None] * 20


def test_a_conclusion_that_always_or_never_holds_has_no_weak_spot(inputs):
    assert weak_spot(inputs["a"] > -1, inputs) is None
    assert weak_spot(inputs["a"] < -1, inputs) is None
