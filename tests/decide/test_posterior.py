"""With a fit, the policy is best across the posterior, and should leave the fitted past alone."""

import math
import shutil
import tomllib

import pytest
from pytest import approx

import episweep
from tests.decide.optimizing import SEARCH_ONLY, chosen, optimum_of, warns
from tests.shared import ROOT

# By day 5 there are 5,000 a deaths, so the posterior of a is log-normal about 0.3.
FIT = dict(
    set={"population": 1e9},
    vary={"a": {"loguniform": [0.01, 5]}},
    calibrate={"targets": [{"date": "2020-01-06", "deaths": 1500}], "error": 0.3},
)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    out = tmp_path_factory.mktemp("posterior") / "run"
    optimum_of(out, {"choose": {"x": [0, 1]}, "draws": 1000, "frontier": False}, **FIT)
    return episweep.open_run(out)


def test_one_run_of_the_sampler_serves_the_search_and_the_other_the_test(run):
    optimum, (search, test) = run.optimum, run.posterior.a.values
    x = chosen(optimum)["x"]
    assert x == approx(search.mean() + 0.1, abs=1e-6)
    assert x == approx(0.3 * math.exp(0.3**2 / 2) + 0.1, abs=0.02)
    expected = optimum["policies"]["robust"]["expected"]["value"]
    assert expected == approx(-((x - test - 0.1) ** 2).mean(), rel=1e-9)
    assert chosen(optimum, "plain")["x"] == approx(run.fit["parameters"]["a"] + 0.1, abs=1e-6)
    assert optimum["information"]["perfect"]["value"] == approx(test.var(), rel=0.05)


@pytest.mark.parametrize(("announced", "rewrites"), [(None, True), ("2020-01-06", False)])
def test_a_policy_that_changes_fitted_deaths_is_a_counterfactual(
    run, tmp_path, announced, rewrites
):
    section = {"choose": {"closure": [0, 1]}, "policy": {"start": 3, "end": 7}, **SEARCH_ONLY}
    out = shutil.copytree(run.path, tmp_path / "run")
    optimum = optimum_of(out, section | {"announced": announced}, force=True, **FIT)
    assert chosen(optimum) == {"closure": 1}
    assert warns(optimum, "set announced = 2020-01-06") == rewrites


def test_the_examples_are_sound_and_the_lockdown_rests_on_the_demos_posterior():
    episweep.load_study(ROOT / "examples" / "age-targeted-shelter.toml")
    episweep.load_study(ROOT / "examples" / "robust-lockdown.toml")
    paths = (ROOT / "examples" / "robust-lockdown.toml", ROOT / "episweep" / "demo.toml")
    example, demo = (tomllib.loads(path.read_text("utf-8")) for path in paths)
    for key in ("model", "preset", "seed", "set", "vary", "derive", "calibrate"):
        assert example.get(key) == demo.get(key)
