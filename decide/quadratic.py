"""A quadratic through a stencil of points, and the best step that it promises."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.optimize import minimize

from episweep.solvers.distributions import Floats


@dataclass(frozen=True)
class Quadratic:
    """Scaled so that it varies by about 1 over the points to which it was fitted."""

    level: float
    slope: Floats
    bend: Floats
    scale: float

    @classmethod
    def through(cls, steps: Floats, values: Floats) -> Self:
        """The fit to `values` at `steps`, of which the first is no step at all."""
        size = steps.shape[1]
        rows, columns = np.triu_indices(size)
        scale = float(np.ptp(values)) or 1.0
        terms = np.hstack([steps, steps[:, rows] * steps[:, columns]])
        weights = np.linalg.lstsq(terms, (values - values[0]) / scale)[0]
        upper = np.zeros((size, size))
        upper[rows, columns] = weights[size:]
        return cls(values[0] / scale, weights[:size], upper + upper.T, scale)

    def rise(self, step: Floats) -> float:
        return float(step @ (self.slope + self.bend @ step / 2))

    def gradient(self, step: Floats) -> Floats:
        return self.slope + self.bend @ step

    def __call__(self, step: Floats) -> float:
        return self.level + self.rise(step)


def best_step(value: Quadratic, slack: Quadratic | None, low: Floats, high: Floats) -> Floats:
    """The step within bounds that raises `value` most while `slack` is not negative.

    If there is none, it is the step that raises `slack` most.
    """
    start = np.clip(0.0, low, high)
    if slack is not None and slack(start) < 0:
        start = _summit(slack, None, start, low, high)
        if slack(start) < 0:
            return start
    return _summit(value, slack, start, low, high)


def _summit(
    value: Quadratic, slack: Quadratic | None, start: Floats, low: Floats, high: Floats
) -> Floats:
    if (low == high).all():
        return start
    conditions = [] if slack is None else [dict(type="ineq", fun=slack, jac=slack.gradient)]
    found = minimize(
        lambda step: -value.rise(step),
        start,
        jac=lambda step: -value.gradient(step),
        method="SLSQP",
        bounds=np.column_stack([low, high]),
        constraints=conditions,
        options=dict(ftol=1e-9),
    )
    return np.clip(found.x, low, high) if np.isfinite(found.x).all() else start
