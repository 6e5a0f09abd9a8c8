import json
import math

import numpy as np
import pytest
from SALib.analyze.sobol import analyze
from SALib.sample import sobol
from scipy.stats import qmc

from episweep.solvers import Uniform, Values
from episweep.sweeps.indices import given_data, rank_bins, saltelli_points, sobol_indices
from episweep.sweeps.section import SweepSection
from episweep.sweeps.sensitivity import saltelli_size
from episweep.sweeps.stage import check_sweep_section
from tests.sweeps.sweeping import experiment_of, finished
from tests.sweeps.toy_models import Ishigami

# Ishigami and Homma (1990), with a = 7 and b = 0.1.
V1, V2, V13 = (1 + 0.1 * math.pi**4 / 5) ** 2 / 2, 7**2 / 8, 8 * 0.1**2 * math.pi**8 / 225
FIRST_ORDER = np.array([V1, V2, 0]) / (V1 + V2 + V13)
TOTAL = np.array([V1 + V13, V2, V13]) / (V1 + V2 + V13)


def target(folder, outcome, policy, minus=None):
    targets = folder.read_json("sensitivity.json")["targets"]
    key = (outcome, policy, minus)
    return next(t for t in targets if (t["outcome"], t["policy"], t["minus"]) == key)


def values(estimates):
    return [each["value"] for each in estimates.values()]


@pytest.fixture(scope="module")
def ishigami(tmp_path_factory):
    varied = dict.fromkeys(["x1", "x2", "x3"], Uniform(-math.pi, math.pi))
    experiment = experiment_of(Ishigami, varied, {"usual": {}, "flat": {"a": 0}})
    return finished(tmp_path_factory.mktemp("ishigami"), experiment)


@pytest.mark.parametrize(
    ("method", "kind", "known"),
    [
        ("sobol", "first_order", FIRST_ORDER),
        ("sobol", "total", TOTAL),
        ("given_data", "first_order", FIRST_ORDER),
    ],
)
def test_a_default_sweep_finds_the_indices_of_the_ishigami_function(ishigami, method, kind, known):
    estimates = target(ishigami, "y", "usual")[method][kind]
    assert values(estimates) == pytest.approx(known, abs=0.015)
    for estimate, exact in zip(estimates.values(), known, strict=True):
        assert estimate["low"] <= exact <= estimate["high"] < estimate["low"] + 0.15


def test_a_policy_difference_has_drivers_of_its_own(ishigami):
    difference = target(ishigami, "y", "flat", "usual")  # -7 sin(x2)^2
    assert values(difference["sobol"]["total"]) == pytest.approx([0, 1, 0], abs=0.01)
    assert values(difference["given_data"]["first_order"]) == pytest.approx([0, 1, 0], abs=0.02)


def test_a_constant_has_a_note_in_place_of_indices(ishigami):
    constant = target(ishigami, "b_again", "usual")
    assert (constant["given_data"], constant["sobol"]) == (None, None)
    assert "same in every draw" in constant["note"]


def test_correlated_draws_get_the_correlation_ratio_and_no_sobol_indices(tmp_path):
    first, second = np.random.default_rng(0).normal(size=(2, 8192))
    draws = {"start": 5 + 0.2 * first, "idle": 0.8 * first + 0.6 * second}
    experiment = experiment_of(varied=dict.fromkeys(draws, Uniform(-9, 9)))
    folder = finished(tmp_path, experiment, posterior_draws=draws, draws=8192)
    total = target(folder, "total", "none")
    assert total["sobol"] is None
    # The outcome ignores idle, which nonetheless reveals 0.8^2 of it.
    assert values(total["given_data"]["first_order"]) == pytest.approx([1, 0.64], abs=0.02)
    assert total["given_data"]["direction"]["start"] > 0.9
    assert "valid for correlated draws" in folder.read_json("sensitivity.json")["method"]


def test_failed_draws_are_left_out_and_counted_and_leave_no_nan(tmp_path):
    experiment = experiment_of(varied={"rate": Uniform(0, 4), "start": Uniform(0, 30)})
    folder = finished(tmp_path, experiment)
    total = target(folder, "total", "none")
    # Among valid draws, 10 * rate and start are both uniform from 0 to 30.
    assert values(total["given_data"]["first_order"]) == pytest.approx([0.5, 0.5], abs=0.02)
    assert values(total["sobol"]["total"]) == pytest.approx([0.5, 0.5], abs=0.02)
    assert total["given_data"]["left_out"] == 1024
    assert total["sobol"]["left_out"] == 2048 * (1 - 0.75**2)
    assert "null" not in json.dumps([total["given_data"], total["sobol"]])
    assert "1,024 of 4,096 draws" in folder.read_json("sensitivity.json")["notes"][0]


def test_a_large_grid_is_sampled_fairly(tmp_path):
    varied = {"rate": Values((0.1, 0.2)), "start": Uniform(0, math.sqrt(3))}
    folder = finished(tmp_path, experiment_of(varied=varied), design="grid", draws=2**16)
    shares = target(folder, "total", "none")["given_data"]["first_order"]
    assert values(shares) == pytest.approx([0.5, 0.5], abs=0.02)


def test_the_intervals_of_the_correlation_ratio_cover_the_truth():
    generator, covered = np.random.default_rng(1), []
    for _ in range(200):
        x, noise, unrelated = generator.uniform(size=(3, 1000))
        bins = {"x": rank_bins(x), "unrelated": rank_bins(unrelated)}
        half, nothing = given_data(bins, x + noise)["first_order"].values()
        covered.append([half["low"] <= 0.5 <= half["high"], nothing["low"] == 0])
    assert (np.mean(covered, axis=0) > 0.9).all()


def test_the_saltelli_design_is_the_one_that_salib_analyses():
    problem = {"num_vars": 3, "names": list("abc"), "bounds": [[0, 1]] * 3}
    theirs = sobol.sample(problem, 8, calc_second_order=False, scramble=False)
    assert (saltelli_points(qmc.Sobol(6, scramble=False).random(8)) == theirs).all()


def test_the_default_cost_is_bounded_and_the_user_can_lift_the_bound():
    experiment = experiment_of(policies={f"p{n}": {"idle": n} for n in range(50)})
    plan = check_sweep_section(experiment, SweepSection(draws=10**6))
    assert saltelli_size(plan, experiment, True).solves < 0.01 * 50 * 10**6
    assert saltelli_size(plan, experiment, 5000) == (8192, plan.policies, 8192 * 4 * 50)
    assert saltelli_size(plan, experiment, False).solves == 0


def test_indices_and_intervals_agree_with_salibs_bootstrap():
    x = np.pi * (2 * saltelli_points(np.random.default_rng(0).random((4096, 6))) - 1)
    y = np.sin(x[:, 0]) * (1 + 0.1 * x[:, 2] ** 4) + 7 * np.sin(x[:, 1]) ** 2
    problem = {"num_vars": 3, "names": list("abc")}
    theirs = analyze(problem, y, calc_second_order=False, num_resamples=1000, seed=1)
    ours = sobol_indices("abc", y)
    for kind, key in (("first_order", "S1"), ("total", "ST")):
        assert values(ours[kind]) == pytest.approx(theirs[key].clip(0, 1), abs=1e-4)
        highs = np.array([each["high"] for each in ours[kind].values()])
        assert highs - theirs[key] == pytest.approx(theirs[f"{key}_conf"], rel=0.08)
