"""Bounds that bind, levers that do nothing and draws that fail are all reported."""

import pytest
from pytest import approx

from episweep.errors import EpisweepError, InputError
from tests.decide.optimizing import RANGES, SEARCH_ONLY, chosen, optimum_of, warns


def test_a_binding_bound_is_reported(tmp_path):
    optimum = optimum_of(tmp_path, {"choose": {"x": [0, 0.4], "y": [0, 1]}, **SEARCH_ONLY})
    assert optimum["policies"]["robust"]["choice"]["at_bound"] == {"x": "high"}
    assert optimum["policies"]["plain"]["choice"]["at_bound"] == {}
    assert warns(optimum, "A bound holds the robust policy back: x at 0.4.")


def test_a_lever_that_never_acts_is_reported(tmp_path):
    optimum = optimum_of(tmp_path, {"choose": {"x": [0, 1], "closure": [0, 1]}, **SEARCH_ONLY})
    choice = optimum["policies"]["robust"]["choice"]
    assert (choice["idle"], choice["at_bound"]) == (["closure"], {})
    assert warns(optimum, "Choosing closure changes nothing")


def test_the_end_of_a_closure_that_is_not_worth_having_is_any_day(tmp_path):
    section = {"choose": {"closure": [0, 1], "end": [8, 11]}, "policy": {"start": 7}}
    optimum = optimum_of(tmp_path, section | SEARCH_ONLY)
    assert optimum["policies"]["robust"]["choice"]["shown"] == {"closure": "0", "end": "any"}
    assert not warns(optimum, "changes nothing")


def test_a_small_value_in_wide_bounds_is_not_shown_as_zero(tmp_path):
    optimum = optimum_of(tmp_path, {"choose": {"b": [-1e4, 1e4]}, **SEARCH_ONLY})
    assert optimum["policies"]["robust"]["choice"]["shown"] == {"b": "-0.3"}


def test_the_models_flags_are_counted_under_the_robust_policy(tmp_path):
    optimum = optimum_of(tmp_path, {"choose": {"x": [0, 0.375]}, **SEARCH_ONLY}, set={"reach": 0})
    assert warns(optimum, "Overreach. Under the robust policy this is so in 64 of 1,024 test")


def test_draws_that_no_policy_solves_are_counted_and_left_out(tmp_path):
    vary = {**RANGES, "cliff": {"values": [-1, 9, 10, 11]}}
    optimum = optimum_of(tmp_path, {"choose": {"x": [0, 1]}}, vary=vary)
    assert optimum["draws"] == {"source": "prior", "search": 192, "test": 768, "set_aside": 320}
    assert warns(optimum, "320 of 1,280 draws could not be solved")
    assert chosen(optimum)["x"] == approx(0.45, abs=0.01)


def test_a_policy_gains_nothing_by_failing_in_its_worst_draws(tmp_path):
    vary = {**RANGES, "cliff": {"uniform": [0.3, 0.5]}}
    section = {"choose": {"x": [0, 1]}}
    optimum = optimum_of(tmp_path, section, vary=vary, policies={"bold": {"x": 0.4}})
    assert chosen(optimum)["x"] == approx(0.3, abs=0.01)
    bold = optimum["study_policies"]["bold"]
    assert bold["failed"] == 512 and bold["regret"]["value"] > 0
    assert optimum["solves_failed"] > 0 and warns(optimum, "512 under bold")


@pytest.mark.parametrize(
    ("policy", "kind", "reason"),
    [
        ({"start": 5}, InputError, "It must hold that start is not after end"),
        ({"cliff": -1}, EpisweepError, r"dial\.py.*invalid value"),
    ],
)
def test_when_nothing_can_be_solved_the_error_says_why(tmp_path, policy, kind, reason):
    with pytest.raises(kind, match=f"(?s)none of .* could be solved.*{reason}"):
        optimum_of(tmp_path, {"choose": {"x": [0, 1]}, "policy": policy})
