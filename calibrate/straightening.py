"""A change of coordinates that straightens a cloud of points and evens out its width.

Deaths fix products, such as growth rate times time, so posteriors are thin and bent; and they are
thinnest where the dispersion is high, like a funnel. Here each coordinate loses the quadratic in
the looser ones that predicts it best, and is divided by a width whose logarithm is linear in them.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from episweep.solvers.distributions import Floats

_RIDGE = 1e-5
_REACH = 4  # standard deviations; a quadratic is no guide beyond the points that it was fitted to
_FLOOR = 1e-3  # of the mean squared miss, so that an exact hit has a logarithm


@dataclass(frozen=True)
class Straightening:
    """Both directions also give the log of how much bending stretches volumes at each point."""

    order: NDArray[np.intp]
    centre: Floats
    scale: Floats
    trends: Floats
    """One row for each coordinate, over the quadratic terms in the coordinates before it."""
    log_widths: Floats
    """The same over the linear terms."""

    @classmethod
    def fit(cls, points: Floats) -> Self:
        dimension = points.shape[1]
        covariance = np.cov(points.T).reshape(dimension, dimension) + 1e-12 * np.eye(dimension)
        order = np.linalg.inv(covariance).diagonal().argsort(kind="stable")
        centre, scale = points.mean(axis=0), np.sqrt(covariance.diagonal())
        standard = ((points - centre) / scale).T[order]
        terms = _Terms(*standard.shape)
        trends = np.zeros((dimension, len(terms.all_quadratic)))
        log_widths = np.zeros((dimension, len(terms.all_linear)))
        for i, coordinate in enumerate(standard):
            quadratic, linear = terms.quadratic, terms.linear
            squares = (coordinate - _regress(coordinate, quadratic) @ quadratic) ** 2
            log_width = _regress(0.5 * np.log(squares + _FLOOR * squares.mean() + 1e-24), linear)
            # The trend must be truest where the cloud is thinnest.
            weights = np.exp(-log_width[1:] @ linear[1:])
            trends[i, : len(quadratic)] = _regress(coordinate * weights, quadratic * weights)
            log_widths[i, : len(linear)] = log_width
            terms.add(coordinate)
        return cls(order, centre, scale, trends, log_widths)

    def straighten(self, points: Floats) -> tuple[Floats, Floats]:
        standard = ((points - self.centre) / self.scale).T[self.order]
        terms = _Terms(*standard.shape)
        for coordinate in standard:
            terms.add(coordinate)
        log_widths = self.log_widths @ terms.linear
        straight = (standard - self.trends @ terms.quadratic) * np.exp(-log_widths)
        return straight.T, log_widths.sum(axis=0)

    def bend(self, straight: Floats) -> tuple[Floats, Floats]:
        """The inverse of `straighten`."""
        standard = straight.T.copy()
        terms = _Terms(*standard.shape)
        for coordinate, trend, log_width in zip(
            standard, self.trends, self.log_widths, strict=True
        ):
            quadratic, linear = terms.quadratic, terms.linear
            coordinate *= np.exp(log_width[: len(linear)] @ linear)
            coordinate += trend[: len(quadratic)] @ quadratic
            terms.add(coordinate)
        points = self.centre + self.scale * standard[self.order.argsort()].T
        return points, self.log_widths.sum(axis=0) @ terms.linear


class _Terms:
    """The terms of a polynomial in the coordinates that have been added so far, one row each."""

    def __init__(self, dimension: int, points: int) -> None:
        self.all_linear = np.empty((dimension + 1, points))
        self.all_quadratic = np.empty(((dimension + 1) * (dimension + 2) // 2, points))
        self.linear, self.quadratic = self.all_linear[:1], self.all_quadratic[:1]
        self.linear[0] = self.quadratic[0] = 1

    def add(self, coordinate: Floats) -> None:
        known = len(self.quadratic)
        self.linear = self.all_linear[: len(self.linear) + 1]
        self.quadratic = self.all_quadratic[: known + len(self.linear)]
        np.minimum(np.maximum(coordinate, -_REACH), _REACH, out=self.linear[-1])
        np.multiply(self.linear, self.linear[-1], out=self.quadratic[known:])


def _regress(values: Floats, terms: Floats) -> Floats:
    gram = terms @ terms.T + _RIDGE * len(values) * np.eye(len(terms))
    return np.asarray(np.linalg.solve(gram, terms @ values), dtype=float)
