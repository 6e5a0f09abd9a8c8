"""A mixture of Student distributions that roughly has the shape of a cloud of points."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from episweep.solvers.distributions import Floats

_FREEDOM = 10  # tails heavier than the prior's, so that no particle is stranded in them
_FIT_STEPS = 6  # a rough fit will do: a poor one slows the sampler but does not bias it
_SHRINKAGE = 1.0  # points, per dimension, of the pooled covariance that each component is lent


@dataclass(frozen=True)
class Located:
    """Points, with the mixture's log density at each, up to a constant."""

    points: Floats
    log_density: Floats
    shares: Floats
    """Each component's part in that density, shaped (components, points)."""
    distances: Floats
    """The squared distances from each component, in its own metric."""

    def stretched(self, log_volume: Floats) -> Self:
        """With the density of the points' images, under a map that stretches volumes by this."""
        return replace(self, log_density=self.log_density - log_volume)

    def adopt(self, other: Self, where: NDArray[np.bool_]) -> None:
        np.copyto(self.points, other.points, where=where[:, None])
        np.copyto(self.log_density, other.log_density, where=where)
        np.copyto(self.shares, other.shares, where=where)
        np.copyto(self.distances, other.distances, where=where)


@dataclass(frozen=True)
class Mixture:
    """Arrays have the component first. `roots` are Cholesky factors, `whitening` their inverses."""

    log_weights: Floats
    centres: Floats
    roots: Floats
    whitening: Floats

    @classmethod
    def fit(cls, points: Floats, components: int, rng: np.random.Generator) -> Self:
        """Fit by expectation-maximisation, from clusters around randomly chosen points."""
        seeds = points[rng.choice(len(points), components, replace=False)]
        nearest = ((points - seeds[:, None]) ** 2).sum(axis=-1).argmin(axis=0)
        mixture = cls._weighted(points, np.eye(components)[:, nearest])
        for _ in range(_FIT_STEPS):
            mixture = cls._weighted(points, mixture.locate(points).shares)
        return mixture

    @classmethod
    def _weighted(cls, points: Floats, shares: Floats) -> Self:
        count, dimension = points.shape
        sizes = shares.sum(axis=1) + 1e-9
        centres = shares @ points / sizes[:, None]
        offsets = points - centres[:, None]
        scatter = (offsets * shares[..., None]).mT @ offsets
        pooled = scatter.sum(axis=0) / count + 1e-12 * np.eye(dimension)
        lent = _SHRINKAGE * dimension
        roots = np.linalg.cholesky((scatter + lent * pooled) / (sizes + lent)[:, None, None])
        return cls(np.log(sizes / count), centres, roots, np.linalg.inv(roots))

    def nudge(self, start: Located, size: Floats, rng: np.random.Generator) -> Located:
        """Steps that are reversible with respect to the mixture.

        This is a Crank-Nicolson step within a component near the point. `size` runs from 0, which
        stays put, to 1, which forgets where in the component the point was.
        """
        count, dimension = start.points.shape
        chosen = _pick(start.shares, rng.random(size=(count,)))
        distance = start.distances[chosen, np.arange(count)]
        spread = size * np.sqrt((_FREEDOM + distance) / rng.chisquare(_FREEDOM + dimension, count))
        kept = np.sqrt(1 - size**2)[:, None] * (start.points - self.centres[chosen])
        return self.locate(self._scatter(chosen, spread, rng) + kept)

    def jump(self, count: int, rng: np.random.Generator) -> Located:
        """Fresh draws, which can cross between modes."""
        chosen = _pick(np.exp(self.log_weights)[:, None], rng.random(size=(count,)))
        spread = np.sqrt(_FREEDOM / rng.chisquare(_FREEDOM, count))
        return self.locate(self._scatter(chosen, spread, rng))

    def _scatter(
        self, chosen: NDArray[np.intp], spread: Floats, rng: np.random.Generator
    ) -> Floats:
        noise = rng.standard_normal((len(chosen), self.centres.shape[1]))
        shaped = (noise @ self.roots.mT)[chosen, np.arange(len(chosen))]
        return self.centres[chosen] + spread[:, None] * shaped

    def locate(self, points: Floats) -> Located:
        white = self.whitening @ np.ascontiguousarray(points.T)
        white -= self.whitening @ self.centres[..., None]
        distances = np.einsum("kdn,kdn->kn", white, white)
        heights = self.log_weights + np.log(self.whitening.diagonal(axis1=1, axis2=2)).sum(axis=1)
        terms = heights[:, None] - (_FREEDOM + points.shape[1]) / 2 * np.log1p(distances / _FREEDOM)
        top = terms.max(axis=0)
        shares = np.exp(terms - top)
        total = shares.sum(axis=0)
        return Located(points, top + np.log(total), shares / total, distances)


def _pick(shares: Floats, chance: Floats) -> NDArray[np.intp]:
    return (shares[:-1].cumsum(axis=0) < chance).sum(axis=0)
