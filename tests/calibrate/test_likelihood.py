import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from episweep.calibrate.likelihood import LogNormalErrors, NegativeBinomial

COUNTS = np.array([0.0, 3, 40, 15_000])
EXPECTED = np.array([[0.2, 5, 31, 14_000], [2, 0.01, 400, 15_000]])
DISPERSION = np.array([[2.5], [900]])
LIKELIHOODS = [NegativeBinomial(COUNTS), LogNormalErrors(COUNTS + 1, 0.2)]


def test_the_negative_binomial_keeps_all_constants():
    reference = stats.nbinom.logpmf(COUNTS, DISPERSION, DISPERSION / (DISPERSION + EXPECTED))
    assert_allclose(NegativeBinomial(COUNTS).log_density(EXPECTED, DISPERSION), reference.sum(1))


def test_targets_are_log_normal_about_the_model():
    reference = stats.lognorm.logpdf(COUNTS + 1, 0.2, scale=EXPECTED).sum(axis=1)
    assert_allclose(LogNormalErrors(COUNTS + 1, 0.2).log_density(EXPECTED, DISPERSION), reference)


@pytest.mark.parametrize("likelihood", LIKELIHOODS, ids=["counts", "targets"])
def test_the_slope_is_the_derivative_in_the_logarithm(likelihood):
    slope, _ = likelihood.slope_and_weight(EXPECTED, DISPERSION)
    for week, step in enumerate(np.exp(1e-4 * np.eye(4))):
        up, down = (likelihood.log_density(EXPECTED * s, DISPERSION) for s in (step, 1 / step))
        assert_allclose(slope[:, week], (up - down) / 2e-4, rtol=1e-5, atol=1e-4)


def test_simulated_counts_have_the_stated_mean_and_variance():
    expected, dispersion = np.full((200_000, 1), 50.0), np.full((200_000, 1), 10.0)
    counts = NegativeBinomial(COUNTS).sample(expected, dispersion, np.random.default_rng(0))
    assert (counts.mean(), counts.var()) == pytest.approx((50, 50 + 50**2 / 10), rel=0.02)
