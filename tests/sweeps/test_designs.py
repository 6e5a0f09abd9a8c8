import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from episweep.solvers import LogUniform, Normal, Uniform, Values
from episweep.sweeps.designs import Design

UNIT = {name: Uniform(0, 1) for name in "abc"}
quick = settings(derandomize=True, max_examples=25, deadline=None)


def points(kind, draws, seed=0, varied=UNIT):
    return np.column_stack(list(Design(kind, varied, draws, seed).take(slice(0, draws)).values()))


@quick
@given(
    st.sampled_from(["sobol", "lhs", "random", "grid"]), st.lists(st.integers(0, 124), max_size=4)
)
def test_a_draw_does_not_depend_on_the_blocks_or_their_order(kind, starts):
    whole, design = points(kind, 125), Design(kind, UNIT, 125, 0)
    for start in starts:
        span = slice(start, min(start + 17, 125))
        assert_array_equal(np.column_stack(list(design.take(span).values())), whole[span])


@quick
@given(st.integers(1, 3000), st.integers(-5, 2**63))
def test_a_latin_hypercube_fills_every_stratum_once(draws, seed):
    strata = np.sort((points("lhs", draws, seed) * draws).astype(int), axis=0)
    assert_array_equal(strata.T, [np.arange(draws)] * 3)


@pytest.mark.parametrize("kind", ["sobol", "lhs", "random"])
def test_parameters_are_uniform_and_independent_and_follow_the_seed(kind):
    unit = points(kind, 4096)
    cells = np.histogramdd(unit, bins=4, range=[(0, 1)] * 3)[0]
    assert stats.chisquare(cells.ravel()).pvalue > 0.001
    assert (unit != points(kind, 4096, seed=1)).all()


def test_sobol_points_are_balanced():
    cells = np.histogramdd(points("sobol", 256)[:, :2], bins=16, range=[(0, 1)] * 2)[0]
    assert (cells == 1).all()


@pytest.mark.parametrize("kind", ["lhs", "random", "grid"])
def test_the_last_of_a_billion_draws_needs_none_of_the_others(kind):
    last = Design(kind, UNIT, 10**9, 0).take(slice(10**9 - 3, 10**9))
    assert len(np.unique(last["c"])) == 3


def test_a_grid_holds_every_listed_value_and_the_ends_of_ranges():
    varied = {"a": Values((3, 1)), "b": LogUniform(1, 100), "c": Normal(0, 1)}
    grid = points("grid", 18, varied=varied)
    assert len(np.unique(grid, axis=0)) == 18
    assert_array_equal(np.unique(grid[:, 0]), [1, 3])
    assert_allclose(np.unique(grid[:, 1]), [1, 10, 100])
    assert_allclose(np.unique(grid[:, 2]), stats.norm.ppf([1 / 6, 3 / 6, 5 / 6]))
