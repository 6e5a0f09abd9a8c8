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
        terms = np.ones((self.coefficients.shape[1], len(straight)))
        for i in range(len(standard)):
            known = _count_terms(i)
            standard[i] += self.coefficients[i, :known] @ terms[:known]
            _add_terms(terms, standard, i)
        return self.centre + self.scale * standard[self.order.argsort()].T


def _count_terms(coordinates: int) -> int:
    return (coordinates + 1) * (coordinates + 2) // 2


def _terms(standard: Floats) -> Floats:
    terms = np.ones((_count_terms(len(standard)), standard.shape[1]))
    for i in range(len(standard)):
        _add_terms(terms, standard, i)
    return terms


def _add_terms(terms: Floats, standard: Floats, i: int) -> None:
    """Fill in coordinate `i` and its products with itself and with those before it."""
    first = _count_terms(i)
    terms[first] = np.clip(standard[i], -_REACH, _REACH)
    linear = [_count_terms(j) for j in range(i + 1)]
    terms[first + 1 : first + i + 2] = terms[first] * terms[linear]
