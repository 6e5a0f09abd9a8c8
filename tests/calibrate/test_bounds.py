import numpy as np
import pytest
from scipy import stats

from episweep.calibrate.summary import _parameter
from episweep.solvers import Uniform


@pytest.mark.parametrize(
    ("peak", "spread", "bound"),
    [(0.5, 0.1, None), (0.8, 0.08, None), (0.9, 0.18, "upper"), (-0.1, 0.1, "lower")],
)
def test_a_prior_that_cuts_the_posterior_off_is_a_bound_hit(peak, spread, bound):
    posterior = stats.truncnorm(-peak / spread, (1 - peak) / spread, peak, spread)
    unit = posterior.ppf((np.arange(2000) + 0.5) / 2000)
    assert _parameter(Uniform(0, 1), unit, np.median(unit), 0)["bound"] == bound
