import math

import numpy as np

from episweep.decide.claims import judge_claim
from episweep.sweeps.expressions import Expression

NAN = math.nan
DEATHS = {
    "open": np.array([10.0, 10.0, NAN, 0.0, 10.0]),
    "shut": np.array([5.0, 9.0, 1.0, 0.0, 2.0]),
    "other": np.array([NAN, NAN, 1.0, 1.0, 1.0]),
}
R0 = np.array([1.0, 2.0, 3.0, 4.0, 5.0])


def judge(text):
    def solved_under(policy):
        solved = np.isfinite([DEATHS[policy]] if policy else list(DEATHS.values()))
        return solved.all(axis=0)

    return judge_claim(
        Expression(text), lambda each: DEATHS[each.policy] if each.policy else R0, solved_under
    )


def test_a_failed_draw_is_neither_for_nor_against_a_claim():
    claim = judge("shut.deaths < 0.8 * open.deaths")
    assert claim.tested.tolist() == [True, True, False, True, True]
    assert claim.holds.tolist() == [True, False, False, False, True]
    assert claim.share == 0.5


def test_negating_a_claim_does_not_turn_failed_draws_into_support():
    assert judge("not shut.deaths < 0.8 * open.deaths").holds.tolist() == [0, 1, 0, 1, 0]


def test_only_the_policies_that_a_claim_names_must_have_solved():
    assert judge("shut.deaths < 6").solved.all()


def test_zero_over_zero_is_counted_apart_from_failed_draws():
    claim = judge("shut.deaths / open.deaths < 0.6")
    assert claim.solved.tolist() == [True, True, False, True, True]
    assert claim.tested.tolist() == [True, True, False, False, True]
    assert claim.share == 2 / 3


def test_the_compared_quantities_come_with_the_share():
    sides = judge("0.4 <= shut.deaths / open.deaths <= 0.6").sides
    assert list(sides) == ["shut.deaths / open.deaths"]
    np.testing.assert_array_equal(sides["shut.deaths / open.deaths"], [0.5, 0.9, NAN, NAN, 0.2])


def test_a_claim_on_the_inputs_alone_is_tested_on_the_draws_that_every_policy_solved():
    claim = judge("r0 > 4")
    assert claim.tested.tolist() == [False, False, False, True, True]
    assert claim.share == 0.5


def test_a_claim_with_no_draw_to_test_has_no_share():
    assert math.isnan(judge("other.deaths + open.deaths + 0 / shut.deaths / 0 > 1").share)
