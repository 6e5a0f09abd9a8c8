"""A small version of `python -m benchmarks convergence`."""

import pytest

from benchmarks.convergence import RANGES, RESIDUAL_ROUNDING, measure_convergence


@pytest.mark.parametrize(("name", "title"), RANGES)
def test_wide_draws_converge_and_have_the_residual_that_is_reported(name, title):
    found = measure_convergence(name, RANGES[name, title], draws=1024, put_back=1)
    assert found.valid > 700
    assert found.share >= 0.999
    assert found.residual_error < RESIDUAL_ROUNDING
