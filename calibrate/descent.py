"""Levenberg-Marquardt descents from many starts at once: two batches of solves an iteration."""

import numpy as np

from episweep.calibrate.problem import Problem
from episweep.solvers.distributions import Distribution, Floats

_DIFFERENCE = 1e-5  # well above the 1e-8 to which equilibria are solved
_DAMPINGS = np.array([0.03, 0.3, 3.0, 30.0])  # tried at once, as multiples of the last good one
_MOST_ITERATIONS = 60
_GAIN = 1e-3  # in log-likelihood; an iteration that gains less is idle
_MOST_IDLE = 3
_DISPERSION_STEPS = np.append(0, np.outer([-1, 1], 0.5 ** np.arange(10)))


def descend(problem: Problem, starts: Floats) -> tuple[Floats, Floats]:
    """The point that each start climbs to within the priors, and its log-likelihood."""
    unit = np.clip(starts, *problem.box)
    expected = problem.expected(unit)
    unit, height = _with_best_dispersion(problem, unit, expected)
    damping = np.full(len(unit), 10.0)
    idle = np.where(np.isfinite(height), 0, _MOST_IDLE)
    for _ in range(_MOST_ITERATIONS):
        (live,) = np.nonzero(idle < _MOST_IDLE)
        if not live.size:
            break
        tried = damping[live, None] * _DAMPINGS
        candidates = _steps(problem, unit[live], expected[live], tried)
        outcomes = _expected(problem, candidates)
        best = (np.arange(live.size), problem.log_likelihood(candidates, outcomes).argmax(axis=1))
        point, reached = _with_best_dispersion(problem, candidates[best], outcomes[best])
        gain = reached - height[live]
        idle[live] = np.where(gain > _GAIN, 0, idle[live] + 1)
        damping[live] = np.maximum(np.where(gain > 0, tried[best], 10 * tried[:, -1]), 1e-6)
        better, rose = live[gain > 0], gain > 0
        unit[better], height[better] = point[rose], reached[rose]
        expected[better] = outcomes[best][rose]
    return unit, height


def _steps(problem: Problem, unit: Floats, expected: Floats, dampings: Floats) -> Floats:
    """Gauss-Newton steps in the model's coordinates, shaped (starts, dampings, coordinates)."""
    jacobian = _jacobian(problem, unit, expected)
    slope, weight = problem.likelihood.slope_and_weight(expected, problem.dispersion_at(unit))
    gradient = np.einsum("spo,so->sp", jacobian, slope)
    count = gradient.shape[1]
    low, high = problem.box[:, :count]
    free = np.where(gradient > 0, unit[:, :count] < high, unit[:, :count] > low)
    jacobian = jacobian * free[..., None]
    curvature = (jacobian * weight[:, None]) @ jacobian.mT
    # One decomposition serves every damping, and cannot fail on a singular matrix.
    bends, axes = np.linalg.eigh(curvature)
    along = np.einsum("spa,sp->sa", axes, gradient * free)
    lengths = along[:, None] / (np.maximum(bends, 0)[:, None] + dampings[..., None])
    moved = np.repeat(unit[:, None], dampings.shape[1], axis=1)
    moved[..., :count] += lengths @ axes.mT
    return np.clip(moved, *problem.box)


def _jacobian(problem: Problem, unit: Floats, expected: Floats) -> Floats:
    """The slopes of log(expected), shaped (starts, model's coordinates, observations)."""
    count = len(problem.experiment.varied)
    inward = np.where(unit[:, :count] > 0.5, -_DIFFERENCE, _DIFFERENCE)[..., None]
    nearby = _expected(problem, unit[:, None] + inward * np.eye(count, unit.shape[1]))
    return np.nan_to_num(np.log(nearby / expected[:, None]) / inward)


def _expected(problem: Problem, unit: Floats) -> Floats:
    return problem.expected(unit.reshape(-1, unit.shape[-1])).reshape(*unit.shape[:-1], -1)


def _with_best_dispersion(
    problem: Problem, unit: Floats, expected: Floats
) -> tuple[Floats, Floats]:
    """The points with the best of a grid of dispersions, which needs no solve."""
    if not isinstance(problem.dispersion, Distribution):
        return unit, problem.log_likelihood(unit, expected)
    grid = np.repeat(unit[:, None], len(_DISPERSION_STEPS), axis=1)
    grid[..., -1] = np.clip(grid[..., -1] + _DISPERSION_STEPS, *problem.box[:, -1])
    heights = problem.log_likelihood(grid, expected[:, None])
    best = (np.arange(len(unit)), heights.argmax(axis=1))
    return grid[best], heights[best]
