"""A change of coordinates that straightens a cloud of points along its curved ridges.

Deaths fix products, such as growth rate times time, so posteriors are thin and bent. Here each
coordinate loses the quadratic in the looser ones that predicts it best. That is a shear: it keeps
volumes, so it adds nothing to a Metropolis ratio.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from episweep.solvers.distributions import Floats

_RIDGE = 1e-5
_REACH = 4  # standard deviations; a quadratic is no guide beyond the points that it was fitted to


@dataclass(frozen=True)
class Straightening:
    order: NDArray[np.intp]
    centre: Floats
    scale: Floats
    coefficients: Floats
    """One row for each coordinate, over the terms in the coordinates before it."""

    @classmethod
    def fit(cls, points: Floats) -> Self:
        count, dimension = points.shape
        covariance = np.cov(points.T).reshape(dimension, dimension) + 1e-12 * np.eye(dimension)
        order = np.linalg.inv(covariance).diagonal().argsort(kind="stable")
        centre, scale = points.mean(axis=0), np.sqrt(covariance.diagonal())
        standard = ((points - centre) / scale).T[order]
        terms = _terms(standard)
        gram = terms @ terms.T + _RIDGE * count * np.eye(len(terms))
        moments = terms @ standard.T
        coefficients = np.zeros((dimension, len(terms)))
        for i in range(dimension):
            known = _count_terms(i)
            coefficients[i, :known] = np.linalg.solve(gram[:known, :known], moments[:known, i])
        return cls(order, centre, scale, coefficients)

    def straighten(self, points: Floats) -> Floats:
        standard = ((points - self.centre) / self.scale).T[self.order]
        return (standard - self.coefficients @ _terms(standard)).T

    def bend(self, straight: Floats) -> Floats:
        """The inverse of `straighten`."""
        standard = straight.T.copy()
        terms = _Terms(*standard.shape)
        for coordinate, coefficients in zip(standard, self.coefficients, strict=True):
            coordinate += coefficients[: terms.known] @ terms.values[: terms.known]
            terms.add(coordinate)
        return self.centre + self.scale * standard[self.order.argsort()].T


class _Terms:
    """The terms of a quadratic, one row each, filled in coordinate by coordinate."""

    def __init__(self, dimension: int, points: int) -> None:
        self.values = np.empty((_count_terms(dimension), points))
        self._linear = np.empty((dimension + 1, points))
        self.values[0] = self._linear[0] = 1
        self.known, self._added = 1, 0

    def add(self, coordinate: Floats) -> None:
        """Add a coordinate's products with 1, with those before it and with itself."""
        self._added += 1
        linear = self._linear[: self._added + 1]
        np.minimum(np.maximum(coordinate, -_REACH), _REACH, out=linear[-1])
        np.multiply(linear, linear[-1], out=self.values[self.known : self.known + len(linear)])
        self.known += len(linear)


def _count_terms(coordinates: int) -> int:
    return (coordinates + 1) * (coordinates + 2) // 2


def _terms(standard: Floats) -> Floats:
    terms = _Terms(*standard.shape)
    for coordinate in standard:
        terms.add(coordinate)
    return terms.values
