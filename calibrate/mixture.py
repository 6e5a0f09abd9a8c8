"""A mixture of Student distributions that roughly has the shape of a cloud of points."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from episweep.solvers.distributions import Floats

_FREEDOM = 10  # tails heavier than the prior's, so that no particle is stranded in them
_FIT_STEPS = 6  # a rough fit will do: a poor one slows the sampler but does not bias it
_SHRINKAGE = 1.0  # points, per dimension, of the pooled covariance that each component is lent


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
            mixture = cls._weighted(points, mixture._locate(points)[1])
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

    def nudge(
        self, points: Floats, size: Floats, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """Steps that keep the mixture invariant, and the log Hastings ratio of each.

        This is a Crank-Nicolson step within a component near the point. `size` runs from 0, which
        stays put, to 1, which forgets where in the component the point was.
        """
        count, dimension = points.shape
        log_density, shares, distances = self._locate(points)
        chosen = _pick(shares, rng.random(count))
        distance = distances[chosen, np.arange(count)]
        spread = size * np.sqrt((_FREEDOM + distance) / rng.chisquare(_FREEDOM + dimension, count))
        kept = np.sqrt(1 - size**2)[:, None] * (points - self.centres[chosen])
        proposed = self._scatter(chosen, spread, rng) + kept
        return proposed, log_density - self._locate(proposed)[0]

    def jump(self, points: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """Fresh draws, which can cross between modes, and the log Hastings ratio of each."""
        count = len(points)
        chosen = _pick(np.exp(self.log_weights)[:, None], rng.random(count))
        proposed = self._scatter(chosen, np.sqrt(_FREEDOM / rng.chisquare(_FREEDOM, count)), rng)
        return proposed, self._locate(points)[0] - self._locate(proposed)[0]

    def _scatter(
        self, chosen: NDArray[np.intp], spread: Floats, rng: np.random.Generator
    ) -> Floats:
        noise = rng.standard_normal((len(chosen), self.centres.shape[1]))
        shaped = (noise @ self.roots.mT)[chosen, np.arange(len(chosen))]
        return self.centres[chosen] + spread[:, None] * shaped

    def _locate(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        """The log density up to a constant; each component's share of it and squared distance."""
        white = self.whitening @ np.ascontiguousarray(points.T)
        white -= self.whitening @ self.centres[..., None]
        distances = np.einsum("kdn,kdn->kn", white, white)
        heights = self.log_weights + np.log(self.whitening.diagonal(axis1=1, axis2=2)).sum(axis=1)
        terms = heights[:, None] - (_FREEDOM + points.shape[1]) / 2 * np.log1p(distances / _FREEDOM)
        top = terms.max(axis=0)
        shares = np.exp(terms - top)
        total = shares.sum(axis=0)
        return top + np.log(total), shares / total, distances


def _pick(shares: Floats, chance: Floats) -> NDArray[np.intp]:
    return (shares[:-1].cumsum(axis=0) < chance).sum(axis=0)
