"""The sampler on likelihoods whose posterior and evidence are known without it."""

from dataclasses import replace
from itertools import islice
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from episweep.calibrate.effort import QUICK
from episweep.calibrate.posterior import Posterior, sample_posterior
from episweep.calibrate.smc import more_draws, start_chain, temper
from episweep.calibrate.straightening import Straightening
from episweep.errors import EpisweepError
from episweep.sweeps.progress import no_progress

LEVELS = [0.05, 0.5, 0.95]


def sampled(log_likelihood, dimension, effort=QUICK, seed=0):
    chain = start_chain(log_likelihood, dimension, effort, [seed])
    for _ in temper(chain, log_likelihood, effort, [seed]):
        pass
    return chain


def ridge(unit):
    """Thin and bent. Its integral is 1, and the third coordinate keeps its prior."""
    x, y, _ = unit.T
    return stats.norm.logpdf(x, 0.5, 0.08) + stats.norm.logpdf(y, 0.2 + 4 * (x - 0.5) ** 2, 0.002)


def funnel(unit):
    """The first coordinate is uniform, and sets the width of the others."""
    return stats.norm.logpdf(unit[:, 1:], 0.5, 0.1 * np.exp(-4 * unit[:, :1])).sum(axis=1)


def two_peaks(unit):
    small, large = (stats.norm.logpdf(unit, at, 0.02).sum(axis=1) for at in (0.25, 0.7))
    return np.logaddexp(np.log(0.2) + small, np.log(0.8) + large)


def test_a_bent_ridge_gets_its_quantiles_and_its_evidence():
    chain = sampled(ridge, 3)
    x, _, idle = chain.particles.unit.T
    # A tail quantile of 1,000 perfect draws has a standard error of 0.07 standard deviations.
    assert_allclose(np.quantile(x, LEVELS), stats.norm.ppf(LEVELS, 0.5, 0.08), atol=0.25 * 0.08)
    assert_allclose(np.quantile(idle, LEVELS), LEVELS, atol=0.06)
    assert chain.log_evidence == pytest.approx(0, abs=0.35)


def test_the_neck_of_a_funnel_gets_its_share():
    chain = sampled(funnel, 7)
    assert_allclose(np.quantile(chain.particles.unit[:, 0], LEVELS), LEVELS, atol=0.08)


def test_separate_peaks_get_their_weights():
    in_small = sampled(two_peaks, 3).particles.unit[:, 0] < 0.5
    assert in_small.mean() == pytest.approx(0.2, abs=0.05)


def test_points_where_the_model_fails_are_counted_and_left_out():
    chain = sampled(lambda unit: np.where(unit[:, 0] < 0.75, -np.inf, 0), 2)
    assert chain.particles.unit[:, 0].min() >= 0.75
    assert chain.particles.failures > 700
    assert chain.log_evidence == pytest.approx(np.log(0.25), abs=0.2)


def test_a_model_that_always_fails_is_an_error_with_advice():
    with pytest.raises(EpisweepError, match="Narrow the ranges"):
        sampled(lambda unit: np.full(len(unit), -np.inf), 2)


def test_a_harder_posterior_gets_more_moves():
    easy = sampled(lambda unit: stats.norm.logpdf(unit[:, 0], 0.5, 0.1), 7)
    assert sampled(funnel, 7).mixing[-1].moves > easy.mixing[-1].moves


def test_too_few_moves_are_not_called_converged():
    def converged(effort):
        return Posterior(None, [sampled(funnel, 7, effort, seed) for seed in (0, 1)]).converged

    assert converged(QUICK)
    assert not converged(replace(QUICK, most_moves=1))


def test_runs_that_disagree_are_extended_and_a_stop_among_them_changes_nothing(tmp_path):
    problem = SimpleNamespace(log_likelihood=funnel, priors=range(7))
    hasty = replace(QUICK, most_moves=1)

    def stop(task, done, total):
        if task.startswith("Extending"):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sample_posterior(problem, hasty, [0], stop, tmp_path)
    resumed = sample_posterior(problem, hasty, [0], no_progress, tmp_path)
    assert [chain.extensions for chain in resumed.chains] == [2, 2]
    assert (resumed.unit == sample_posterior(problem, hasty, [0], no_progress).unit).all()


def test_draws_beyond_the_particles_are_new_points_of_the_same_posterior():
    draws = np.concatenate([*islice(more_draws([sampled(ridge, 3)], ridge, QUICK, [1]), 4)])
    assert len(np.unique(draws, axis=0)) > 0.99 * 4 * QUICK.particles
    assert draws[:, 0].std() == pytest.approx(0.08, rel=0.05)


def test_bending_undoes_straightening_and_both_know_the_change_of_volume():
    a, b, c = np.random.default_rng(0).standard_normal((3, 500))
    points = np.column_stack([a, a**2 + 0.1 * b * np.exp(a), c + b])
    straightening = Straightening.fit(points)
    straight, log_volume = straightening.straighten(points)
    bent, same_volume = straightening.bend(straight)
    assert_allclose(bent, points, atol=1e-9)
    assert_allclose(same_volume, log_volume, atol=1e-9)
    jacobian = (straightening.bend(straight[0] + 1e-6 * np.eye(3))[0] - points[0]) / 1e-6
    assert np.linalg.slogdet(jacobian)[1] == pytest.approx(
        log_volume[0] + np.log(straightening.scale).sum(), abs=1e-4
    )
