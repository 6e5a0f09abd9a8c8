"""The numbers that a planner chooses, and how a point of the unit cube becomes a policy."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from episweep.solvers.distributions import Floats


@dataclass(frozen=True)
class Lever:
    """A parameter, or the value of the control path `path` at the knot `step`."""

    name: str
    doc: str
    unit: str
    low: float
    high: float
    is_time: bool = False
    whole: bool = False
    path: str | None = None
    step: int | None = None


@dataclass(frozen=True)
class Levers:
    """A point has one coordinate from 0 to 1 for each lever. `outside` is keyed by path."""

    each: tuple[Lever, ...]
    horizon: int
    outside: Mapping[str, float] = field(default_factory=dict)

    @cached_property
    def cells(self) -> Floats:
        """The distance between neighbouring values of each lever; 0 where it is continuous."""
        return np.array([lever.whole / (lever.high - lever.low) for lever in self.each])

    def values(self, points: Floats) -> dict[str, Floats]:
        """Each lever's value at points shaped (..., levers)."""
        values = {}
        for lever, share in zip(self.each, np.moveaxis(points, -1, 0), strict=True):
            value = np.clip(lever.low * (1 - share) + lever.high * share, lever.low, lever.high)
            values[lever.name] = np.rint(value) if lever.whole else value
        return values

    def parameters(self, points: Floats) -> dict[str, Floats]:
        values = self.values(points)
        return {lever.name: values[lever.name] for lever in self.each if lever.path is None}

    def paths(self, points: Floats) -> dict[str, Floats]:
        """Each control path, shaped (points, steps)."""
        values, steps = self.values(points), np.arange(self.horizon)
        paths = {}
        for name, outside in self.outside.items():
            knots = [lever for lever in self.each if lever.path == name]
            times = np.array([knot.step for knot in knots])
            path = np.zeros((len(points), self.horizon))
            # Not a matrix product, whose rounding would depend on the size of the batch.
            for knot, corner in zip(knots, np.eye(len(knots)), strict=True):
                hat = np.interp(steps, times, corner, left=0, right=0)
                path[:, hat > 0] += values[knot.name][:, None] * hat[hat > 0]
            path[:, (steps < times[0]) | (steps > times[-1])] = outside
            paths[name] = path
        return paths


def snapped(points: Floats, cells: Floats) -> Floats:
    """The nearest points that are in the unit cube and whole where they must be."""
    width = np.where(cells > 0, cells, 1)
    nearest = np.where(cells > 0, np.rint(points / width) * width, points)
    # Rounded, so that a point reached in two ways is recognised and a bound is met exactly.
    return np.clip(nearest, 0, 1).round(12) + 0.0
