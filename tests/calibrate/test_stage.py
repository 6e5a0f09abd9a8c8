"""Whole fits, through the public interface."""

import shutil
import signal
import subprocess
import sys
import warnings

import numpy as np
import pytest
import xarray as xr

import episweep
from tests.calibrate.fitting import POPULATION, PRIORS, TRUTH, calibrated, keys_for, wave

# Lacking a bed kills nobody in this wave, so deaths cannot tell how many there are.
VARY = PRIORS | dict(icu_beds_per_100k=dict(uniform=[20, 40]))

KILLED_WHILE_SAMPLING = """
import os, signal, episweep
def kill(task, done, total):
    if task.startswith("Sampling") and done > 1.2:
        os.kill(os.getpid(), signal.SIGKILL)
episweep.Study(**{keys!r}).calibrate({out!r}, backend="cpu", threads=2, progress=kill)
"""


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    return keys_for(tmp_path_factory.mktemp("data"), vary=VARY, sweep=dict(draws=3000))


@pytest.fixture(scope="module")
def run(keys, tmp_path_factory):
    return calibrated(keys, tmp_path_factory.mktemp("runs") / "run")


def verdict_of(folder, totals=None, **keys):
    return calibrated(keys_for(folder, totals, **keys), folder / "run").fit["verdict"]


def test_the_fit_finds_the_values_that_made_the_data(run):
    for name, truth in TRUTH.items():
        draws = run.posterior[name].values
        assert abs(draws.mean() - truth) < 3 * draws.std() < 0.1 * truth
    assert sum(week["observed"] for week in run.fit["fitted"]) == wave()[-1]
    assert sum(week["model"] for week in run.fit["fitted"]) == pytest.approx(wave()[-1], rel=0.02)


def test_the_verdict_names_the_effort_and_what_is_only_assumed(run):
    verdict = run.fit["verdict"]
    assert (verdict["converged"], verdict["fits"], verdict["warnings"]) == (True, True, [])
    assert verdict["assumed"] == ["icu_beds_per_100k"]
    assert "converged at quick effort" in verdict["sentences"][0]


def test_arviz_opens_the_posterior_and_agrees_that_it_converged(run):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # ArviZ announces its next version
        import arviz
    stored = xr.load_dataset(run.path / "posterior.zarr", group="posterior")
    summary = arviz.summary(stored, round_to="none")
    assert summary.sort_index().equals(arviz.summary(run.posterior, round_to="none").sort_index())
    assert set(summary.index) == {*VARY, "dispersion"}
    assert summary["r_hat"].max() < 1.02 and summary["ess_bulk"].min() > 1000


def test_a_killed_fit_goes_on_to_the_same_result_without_repeats(keys, run, tmp_path):
    out = tmp_path / "run"
    script = KILLED_WHILE_SAMPLING.format(keys=keys, out=str(out))
    assert subprocess.run([sys.executable, "-c", script]).returncode == -signal.SIGKILL
    journal, stages = (out / "optuna.log").read_text(), []
    resumed = calibrated(keys, out, progress=lambda *step: stages.append(step))
    assert resumed.fit == run.fit
    assert resumed.posterior.identical(run.posterior)
    assert (out / "optuna.log").read_text().startswith(journal)
    assert min(done for task, done, _ in stages if task.startswith("Sampling")) > 1.2


def test_a_sweep_larger_than_the_posterior_has_no_copies(keys, run, tmp_path):
    shutil.copytree(run.path, tmp_path / "run")
    r0 = episweep.Study(**keys).sweep(tmp_path / "run", backend="cpu").cube.r0.values
    assert len(np.unique(r0)) > 0.99 * 3000 > run.posterior.r0.size
    assert r0.std() == pytest.approx(float(run.posterior.r0.std()), rel=0.1)


def test_a_prior_that_excludes_the_truth_is_named_as_a_bound_hit(tmp_path):
    verdict = verdict_of(tmp_path, vary=PRIORS | dict(r0=dict(uniform=[2, 3.1])))
    assert "r0" in verdict["bounds_hit"]
    assert any("r0 (upper)" in each for each in verdict["sentences"])


def test_a_series_that_the_model_cannot_follow_earns_a_warning_that_says_where(tmp_path):
    second_wave = 3 * np.pad(wave(), (60, 0))[: len(wave())]
    verdict = verdict_of(tmp_path, wave() + second_wave)
    assert not verdict["fits"]
    assert any("does not follow the series" in each for each in verdict["warnings"])


def test_published_targets_are_met(tmp_path):
    targets = [dict(date="2020-04-01", deaths=900), dict(date="2020-05-01", daily_deaths=50)]
    keys = dict(model="seir", set=dict(population=POPULATION), vary=PRIORS)
    fit = calibrated(keys | dict(calibrate=dict(targets=targets)), tmp_path / "run").fit
    assert [each["model"] for each in fit["fitted"]] == pytest.approx([900, 50], rel=0.01)
