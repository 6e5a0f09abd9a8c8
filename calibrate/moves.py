"""Metropolis moves of a whole population, until it has forgotten where it was.

Particles live where the prior is a standard normal, so a parameter that the data leave alone costs
the moves nothing. Each half of the population takes its proposals from the other half's shape:
a particle that helped to shape its own proposal would be drawn away from the tails.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from episweep.calibrate.mixture import Mixture
from episweep.solvers.distributions import Floats

LogLikelihood = Callable[[Floats], Floats]
"""From points of the unit cube, shaped (points, dimension); minus infinity where a solve fails."""

_CYCLE = ("nudge", "jump", "nudge", "difference")
_REFIT_CYCLES = (0, 3, 8, 20, 40)
_CYCLES_REMEMBERED = 4
_POINTS_PER_COMPONENT = 30
_COMPONENTS = 8
_ACCEPTANCE = 0.25  # near the best for a random walk (Roberts, Gelman and Gilks, 1997)
_FARTHEST = 8.0  # standard deviations; beyond it the unit coordinate rounds to 1


@dataclass
class Particles:
    """A population, with the step sizes that it has been tuned to and a count of its solves."""

    position: Floats
    log_likelihood: Floats
    nudge_size: float = 0.5
    difference_size: float = 0.3
    evaluations: int = 0
    failures: int = 0

    @property
    def unit(self) -> Floats:
        return to_unit(self.position)


@dataclass(frozen=True)
class Mixing:
    """`memory` is the largest correlation of a coordinate, or the likelihood, with its start."""

    moves: int
    acceptance: float
    memory: float


def to_unit(position: Floats) -> Floats:
    return ndtr(np.clip(position, -_FARTHEST, _FARTHEST))


def mix(
    particles: Particles,
    log_likelihood: LogLikelihood,
    temperature: float,
    rng: np.random.Generator,
    *,
    memory: float,
    most_moves: int,
    until_all_moved: bool = False,
) -> Mixing:
    """Move the particles in place until their memory is down to `memory`, or for `most_moves`."""
    start = _summary(particles)
    recent: list[Floats] = []
    accepted = np.zeros(len(start))
    for cycle in range(most_moves // len(_CYCLE)):
        recent = [*recent, particles.position.copy()][-_CYCLES_REMEMBERED:]
        if cycle in _REFIT_CYCLES:
            proposals = _Proposals(np.stack(recent), rng)
        for kind in _CYCLE:
            proposed, hastings = proposals.propose(kind, particles)
            moved = _accept(particles, proposed, hastings, log_likelihood, temperature, rng)
            _tune(particles, kind, float(moved.mean()))
            accepted += moved
        left = _largest_correlation(start, _summary(particles))
        if left <= memory and (accepted.all() or not until_all_moved):
            break
    moves = (cycle + 1) * len(_CYCLE)
    return Mixing(moves, float(accepted.mean() / moves), left)


class _Proposals:
    def __init__(self, recent: Floats, rng: np.random.Generator) -> None:
        _, count, dimension = recent.shape
        # Resampling leaves copies side by side, so these halves share one family at most.
        self.halves = (slice(0, count // 2), slice(count // 2, count))
        self.others = [recent[:, half].reshape(-1, dimension) for half in reversed(self.halves)]
        components = int(np.clip(count // 2 // _POINTS_PER_COMPONENT, 1, _COMPONENTS))
        self.mixtures = [Mixture.fit(points, components, rng) for points in self.others]
        self.rng = rng

    def propose(self, kind: str, particles: Particles) -> tuple[Floats, Floats]:
        """A point for each particle, and the log Hastings ratio of the step there."""
        proposed, hastings = particles.position.copy(), np.zeros(len(particles.position))
        for half, others, mixture in zip(self.halves, self.others, self.mixtures, strict=True):
            points = particles.position[half]
            jitter = self.rng.lognormal(0, 0.6, len(points))
            if kind == "jump":
                proposed[half], hastings[half] = mixture.jump(points, self.rng)
            elif kind == "nudge":
                size = np.minimum(particles.nudge_size * jitter, 1)
                proposed[half], hastings[half] = mixture.nudge(points, size, self.rng)
            else:
                one, another = others[self.rng.integers(len(others), size=(2, len(points)))]
                proposed[half] += particles.difference_size * jitter[:, None] * (one - another)
        return proposed, hastings


def _accept(
    particles: Particles,
    proposed: Floats,
    hastings: Floats,
    log_likelihood: LogLikelihood,
    temperature: float,
    rng: np.random.Generator,
) -> np.ndarray:
    found = log_likelihood(to_unit(proposed))
    particles.evaluations += len(found)
    particles.failures += int(np.isinf(found).sum())
    prior = 0.5 * (particles.position**2 - proposed**2).sum(axis=1)
    gain = temperature * (found - particles.log_likelihood) + prior + hastings
    moved = -rng.standard_exponential(len(gain)) < gain
    particles.position[moved] = proposed[moved]
    particles.log_likelihood[moved] = found[moved]
    return moved


def _tune(particles: Particles, kind: str, acceptance: float) -> None:
    factor = float(np.exp(acceptance - _ACCEPTANCE))
    if kind == "nudge":
        particles.nudge_size = min(particles.nudge_size * factor, 2.0)
    elif kind == "difference":
        particles.difference_size = min(particles.difference_size * factor, 2.0)


def _summary(particles: Particles) -> Floats:
    return np.column_stack([particles.unit, particles.log_likelihood])


def _largest_correlation(before: Floats, after: Floats) -> float:
    before, after = before - before.mean(axis=0), after - after.mean(axis=0)
    spread = np.sqrt((before**2).sum(axis=0) * (after**2).sum(axis=0))
    varies = spread > 1e-20
    correlations = (before * after).sum(axis=0)[varies] / spread[varies]
    return float(correlations.max(initial=0)) if varies.any() else 1.0
