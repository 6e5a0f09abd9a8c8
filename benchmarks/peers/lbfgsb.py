"""Optimal policies by SciPy's L-BFGS-B, one draw and one start after another."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, minimize

from benchmarks.policies import ROUNDING, Floats, Objective, Problem
from benchmarks.workloads import Values, take

_MEMORY = 5  # as the engine's; SciPy's 10 saves hardly any evaluations here


class Found(NamedTuple):
    paths: Floats
    calls: float
    """Of the objective: the mean for a draw, over all its starts."""


def best_paths(
    problem: Problem,
    objective_of: Callable[[Values], Objective],
    values: Values,
    starts: Sequence[float],
    tolerance: float,
) -> Found:
    """A search ends with the first iteration that adds less than `tolerance` of the gain."""
    paths, evaluations = problem.nothing(values), 0
    for draw, path in enumerate(paths):
        evaluations += _search(problem, objective_of(take(values, draw)), path, starts, tolerance)
    return Found(paths, evaluations / len(paths))


def _search(
    problem: Problem, objective: Objective, path: Floats, starts: Sequence[float], tolerance: float
) -> int:
    """Turn `path` from doing nothing into the best one found, and count the evaluations."""
    scale, steps, (origin, slopes) = problem.scale, problem.steps, objective(path)
    # L-BFGS-B's test is relative only for values above 1. Its first step is the gradient itself.
    unit = max(np.abs(slopes[steps]).max(), ROUNDING * abs(origin))

    def loss(x: Floats) -> tuple[float, Floats]:
        path[steps] = scale.to_control(x)
        welfare, slopes = objective(path)
        return (origin - welfare) / unit, slopes[steps] * (scale.slope(x) / -unit)

    ones = np.ones(len(path[steps]))
    bounds = Bounds(scale.of_control(0 * ones), scale.of_control(problem.most * ones))
    options = dict(ftol=tolerance, gtol=0, maxcor=_MEMORY, maxfun=2000)
    results = [
        minimize(
            loss,
            scale.of_control(start * ones),
            jac=True,
            method="L-BFGS-B",
            bounds=bounds,
            options=options,
        )
        for start in starts
    ]
    best = min(results, key=lambda result: np.nan_to_num(result.fun, nan=np.inf))
    path[steps] = np.clip(scale.to_control(best.x), 0, problem.most)
    return 1 + sum(result.nfev for result in results)
