"""The optimiser against pencil and paper. a is uniform on (0, 0.6), and b on (0, 0.3).

256 Sobol draws give their means to about 1e-4, and the search ends within 0.002 of a lever's range.
"""

import numpy as np
import pytest
from pytest import approx

from tests.decide.optimizing import SEARCH_ONLY, chosen, optimum_of, warns

BOTH = {"x": [0, 1], "y": [0, 1]}
HARVEST = {"objective": "harvest"}
VARIANCE = {"a": 0.6**2 / 12, "b": 0.3**2 / 12}


@pytest.fixture(scope="module")
def aimed(tmp_path_factory):
    policies = {"timid": {"x": 0.25}}
    return optimum_of(tmp_path_factory.mktemp("aimed"), {"choose": BOTH}, policies=policies)


def test_the_best_policy_on_average_aims_at_the_mean(aimed):
    assert chosen(aimed) == approx({"x": 0.45, "y": 0.3}, abs=0.002)
    expected = aimed["policies"]["robust"]["expected"]["value"]
    assert expected == approx(-sum(VARIANCE.values()), rel=0.01)
    assert not aimed["warnings"]


def test_regret_is_the_squared_distance_from_the_mean(aimed):
    assert chosen(aimed, "plain") == approx({"x": 0.2, "y": 0.3}, abs=1e-6)
    assert aimed["policies"]["plain"]["regret"]["value"] == approx(0.25**2, rel=0.01)
    assert aimed["study_policies"]["timid"]["regret"]["value"] == approx(0.2**2, rel=0.01)


def test_information_is_worth_the_variance_that_it_removes(aimed):
    information = aimed["information"]
    values = {each["name"]: each["value"] for each in information["parameters"]}
    assert information["perfect"]["value"] == approx(sum(VARIANCE.values()), rel=0.02)
    assert list(values) == ["a", "b", "noise"]
    assert values == approx({**VARIANCE, "noise": 0}, rel=0.05)  # its rules pick from a menu


def test_the_frontier_spends_where_it_saves_most(aimed):
    points = aimed["frontier"]
    x, y = (np.array([each["choice"]["values"][name] for each in points]) for name in "xy")
    assert len(points) == 9
    assert (x[0], y[0], x[-1], y[-1]) == approx((1, 1, 0, 0), abs=0.001)
    assert y == approx(np.minimum(2 * x, 1), abs=0.01)
    bands = np.outer(3 - x - 2 * y, 6 * np.array([0.05, 0.25, 0.5, 0.75, 0.95]))
    assert [each["deaths_per_1000"]["quantiles"] for each in points] == approx(bands, abs=0.03)


@pytest.mark.parametrize("vary", [{}, {"a": {"values": [0.1]}}])
def test_with_no_uncertainty_the_policy_is_the_plain_optimum(tmp_path, vary):
    optimum = optimum_of(tmp_path, {"choose": BOTH, "frontier": False}, vary=vary)
    assert chosen(optimum) == chosen(optimum, "plain") == approx({"x": 0.2, "y": 0.3}, abs=1e-6)
    assert optimum["policies"]["plain"]["regret"] == {"value": 0, "error": 0}
    assert optimum["information"]["perfect"] == {"value": 0, "error": 0}


def test_uncertainty_that_changes_nothing_is_worth_nothing(tmp_path):
    vary = {"noise": {"uniform": [0, 1]}}
    optimum = optimum_of(tmp_path, {"choose": BOTH, "frontier": False}, vary=vary)
    assert chosen(optimum) == approx({"x": 0.2, "y": 0.3}, abs=1e-6)
    assert optimum["information"]["perfect"]["value"] == approx(0, abs=1e-12)
    assert optimum["information"]["parameters"][0]["value"] == 0


def test_a_cautious_planner_acts_on_the_mean_of_the_worst_draws(tmp_path):
    section = {"choose": {"x": [0, 1]}, "worst": 0.25, **SEARCH_ONLY}
    optimum = optimum_of(tmp_path, section, report=HARVEST)
    assert chosen(optimum)["x"] == approx(0.075, abs=0.002)
    assert chosen(optimum, "neutral")["x"] == approx(0.3, abs=0.002)
    assert optimum["policies"]["robust"]["criterion"]["value"] == approx(0.075**2 / 2, rel=0.02)


@pytest.mark.parametrize(
    ("limit", "best"),
    [
        ("exposure <= 0", 0.54),
        ("not exposure > 0 and x < 2", 0.54),
        ("best.exposure[11] < idle.exposure[11] / 4", 0.405),
    ],
)
def test_a_chance_limit_moves_the_policy_to_a_quantile(tmp_path, limit, best):
    section = {"choose": {"x": [0, 1]}, "limit": limit, "chance": 0.9, **SEARCH_ONLY}
    optimum = optimum_of(tmp_path, section, report=HARVEST, policies={"idle": {}})
    assert chosen(optimum)["x"] == approx(best, abs=0.006)  # the draws lie 0.0023 apart
    assert optimum["limit"]["feasible"] and optimum["limit"]["binds"]
    assert optimum["policies"]["robust"]["limit_holds"]["value"] == approx(0.905, abs=0.01)


def test_a_limit_out_of_reach_is_said_to_be(tmp_path):
    section = {"choose": {"x": [0, 0.42]}, "limit": "exposure <= 0", **SEARCH_ONLY}
    optimum = optimum_of(tmp_path, section, report=HARVEST)
    assert chosen(optimum)["x"] == 0.42 and not optimum["limit"]["feasible"]
    assert warns(optimum, "comes nearest, with 70%")


def test_output_and_lives_are_traded_at_the_value_of_a_life(tmp_path):
    report = {"value_of_life_usd": 2e6, "gdp_usd": 1e11}
    section = {"choose": BOTH, **SEARCH_ONLY}
    optimum = optimum_of(tmp_path, section, report=report, set={"population": 1e6})
    # A unit of x saves 3,000 lives, worth 6e9, and costs 2e10 x at the margin.
    assert chosen(optimum) == approx({"x": 0.3, "y": 0.6}, abs=0.002)


def test_a_control_path_follows_the_mean_target(tmp_path):
    path = {"between": [0, 2], "at": ["2020-01-01", 4, 10]}
    section = {"choose": {"effort": path}, "frontier": False}
    optimum = optimum_of(tmp_path, section, report={"objective": "tracking"})
    assert list(chosen(optimum).values()) == approx([0.5, 0.62, 0.8], abs=0.004)
    spread = VARIANCE["a"] * sum((t / 10) ** 2 for t in range(11))
    assert optimum["information"]["perfect"]["value"] == approx(spread, rel=0.03)


def test_outside_its_knots_a_path_is_what_the_model_has_with_no_policy(tmp_path):
    section = {"choose": {"effort": {"between": [0, 2], "at": [4, 10]}}, **SEARCH_ONLY}
    optimum = optimum_of(tmp_path, section, vary={}, report={"objective": "tracking"})
    missed = sum((0.1 * t / 10) ** 2 for t in range(4))
    assert optimum["policies"]["robust"]["expected"]["value"] == approx(-missed, rel=1e-4)


def test_dates_are_chosen_and_an_end_before_its_start_is_no_failure(tmp_path):
    choose = {"start": ["2020-01-01", "2020-01-11"], "end": [0, 11]}
    optimum = optimum_of(tmp_path, {"choose": choose, "policy": {"closure": 1}, **SEARCH_ONLY})
    shown = optimum["policies"]["robust"]["choice"]["shown"]
    assert shown == {"start": "2020-01-04", "end": "2020-01-08"}
    assert optimum["solves_invalid"] > 0 == optimum["solves_failed"]
    assert not optimum["warnings"]


def test_the_rows_of_a_file_are_split_between_search_and_test(tmp_path):
    rows = np.linspace(0.2, 0.6, 400)
    (tmp_path / "draws.csv").write_text("\n".join(["a", *map(str, rows)]))
    sweep = {"design": str(tmp_path / "draws.csv")}
    section = {"choose": {"x": [0, 1]}, "frontier": False}
    optimum = optimum_of(tmp_path / "run", section, vary={}, sweep=sweep)
    assert (optimum["draws"]["search"], optimum["draws"]["test"]) == (80, 320)
    assert chosen(optimum)["x"] == approx(0.5, abs=0.04)  # three standard errors
    assert optimum["information"]["perfect"]["value"] == approx(rows.var(), rel=0.2)
