import numpy as np
import pytest
from numpy.testing import assert_array_equal

from episweep.gpukernels.ordering import Skippable, ordered
from episweep.gpukernels.traced import shortcut, where
from tests.gpukernels.evaluating import X, Y, evaluate, graphs


def tangle(seed, choose):
    """Random sums and choices, nested in each other and sharing their parts."""

    def function(x, y):
        random, values = np.random.default_rng(seed), [x, y]
        for _ in range(40):
            a, b = (values[-min(k, len(values))] for k in random.geometric(0.3, 2))
            condition = [x < 0, y < 0, a < b][random.integers(3)]
            values.append([a + b, np.sqrt(abs(a - y)), choose(condition, a, b)][random.integers(3)])
        return values[-1] + values[-7]

    return function


@pytest.mark.parametrize("seeds", [range(30), range(30, 60)])
def test_skipping_work_changes_no_result(seeds):
    x, y = np.random.default_rng(0).normal(size=(2, 256))
    order = np.lexsort((x < 0, y < 0))  # so that whole vectors agree, and do skip
    x, y = x[order], y[order]
    found = evaluate(graphs([tangle(seed, shortcut) for seed in seeds]), x, y)
    assert_array_equal(found, [tangle(seed, where)(x, y) for seed in seeds])


def test_only_branches_that_share_work_share_an_if():
    def roots(x, y):
        return [shortcut(y == 0, x, general) for general in (np.exp(x), np.exp(x) + y, np.log(x))]

    nodes = graphs([lambda x, y, k=k: roots(x, y)[k] for k in range(3)])
    skippable = [step for step in ordered(nodes, {X, Y}) if isinstance(step, Skippable)]
    assert sorted(len(step.branches) for step in skippable) == [1, 2]
