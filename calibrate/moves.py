"""Metropolis moves of a whole population, until it has forgotten where it was.

Particles live where the prior is a standard normal, so a parameter that the data leave alone costs
the moves nothing. Each half of the population takes its proposals from the other half's shape:
a particle that helped to shape its own proposal would be drawn away from the tails.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from episweep.calibrate.mixture import Located, Mixture
from episweep.calibrate.straightening import Straightening
from episweep.solvers.distributions import Floats

LogLikelihood = Callable[[Floats], Floats]
"""From points of the unit cube, shaped (points, dimension); minus infinity where a solve fails."""

# Nudges and jumps follow the population's fitted shape. A walk knows nothing of it, and so frees
# the particles that lie where that fit is poor.
_Kind = Literal["nudge", "jump", "walk"]
_CYCLE: tuple[_Kind, ...] = ("nudge", "jump", "nudge", "walk", "nudge", "jump")
_WALK = 0.15  # the median step, as a share of the difference between two particles
_STRETCH = 4  # moves between two looks at the population
_STRETCHES_REMEMBERED = 4
_REFITS = (1, 9, 21, 41, 81, 161, 321)  # the moves before which the proposals are shaped anew
_COMPONENTS = 4
_ACCEPTANCE = 0.35  # of nudges; anything from 0.15 to 0.4 mixes about as fast
_CLIMB = 1.0  # standard errors, over the later half of the moves
_FARTHEST = 8.0  # standard deviations; beyond it the unit coordinate rounds to 1


@dataclass
class Particles:
    """A population, with the step sizes that it has been tuned to and a count of its solves."""

    position: Floats
    log_likelihood: Floats
    nudge_size: float = 0.5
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
    fewest_moves: int = 0,
    until_all_moved: bool = False,
) -> Mixing:
    """Move the particles in place, between `fewest_moves` and `most_moves` times.

    They stop when their memory is down to `memory` and their likelihood no longer climbs. A
    population can forget its start and yet still be seeping into a narrow peak.
    """
    start = _summary(particles)
    recent: list[Floats] = []
    accepted = np.zeros(len(start))
    heights = [particles.log_likelihood.copy()]
    for moves in range(1, most_moves + 1):
        if moves % _STRETCH == 1:
            recent = [*recent, particles.position.copy()][-_STRETCHES_REMEMBERED:]
        if moves in _REFITS:
            guides = _guides(particles.position, np.stack(recent), rng)
        kind = _CYCLE[(moves - 1) % len(_CYCLE)]
        moved = _move(particles, guides, kind, log_likelihood, temperature, rng)
        accepted += moved
        if kind == "nudge":
            tuned = particles.nudge_size * np.exp(moved.mean() - _ACCEPTANCE)
            particles.nudge_size = min(float(tuned), 2.0)
        if moves % _STRETCH == 0 or moves == most_moves:
            left = _largest_correlation(start, _summary(particles))
            heights.append(particles.log_likelihood.copy())
            is_settled = left <= memory and not _climbs(
                heights[(len(heights) - 1) // 2], heights[-1]
            )
            if is_settled and moves >= fewest_moves and (accepted.all() or not until_all_moved):
                break
    return Mixing(moves, float(accepted.mean() / moves), left)


class _Guide:
    """Proposals for one half of a population, shaped by the recent positions of the other half."""

    def __init__(self, own: Floats, others: Floats, rng: np.random.Generator) -> None:
        self.rng, self.others = rng, others
        self.straightening = Straightening.fit(others)
        self.mixture = Mixture.fit(self.straightening.straighten(others)[0], _COMPONENTS, rng)
        self.current = self.proposed = self._locate(own)

    def propose(self, kind: _Kind, own: Floats, nudge_size: float) -> tuple[Floats, Floats]:
        """Where each particle might go, and the log Hastings ratio of that step."""
        count = len(own)
        if kind == "walk":
            one, other = self.others[self.rng.integers(len(self.others), size=(2, count))]
            position = own + _WALK * self.rng.lognormal(0, 1, (count, 1)) * (one - other)
            self.proposed = self._locate(position)
            return position, np.zeros(count)
        if kind == "jump":
            straight = self.mixture.jump(count, self.rng)
        else:
            sizes = np.minimum(nudge_size * self.rng.lognormal(0, 0.6, count), 1)
            straight = self.mixture.nudge(self.current, sizes, self.rng)
        position, log_volume = self.straightening.bend(straight.points)
        self.proposed = straight.stretched(log_volume)
        return position, self.current.log_density - self.proposed.log_density

    def _locate(self, position: Floats) -> Located:
        straight, log_volume = self.straightening.straighten(position)
        return self.mixture.locate(straight).stretched(log_volume)


def _guides(position: Floats, recent: Floats, rng: np.random.Generator) -> list[_Guide]:
    # Resampling leaves copies side by side, so the two halves share one family at most.
    halves = zip(np.split(position, 2), np.split(recent, 2, axis=1)[::-1], strict=True)
    return [_Guide(own, others.reshape(-1, own.shape[1]), rng) for own, others in halves]


def _move(
    particles: Particles,
    guides: Sequence[_Guide],
    kind: _Kind,
    log_likelihood: LogLikelihood,
    temperature: float,
    rng: np.random.Generator,
) -> NDArray[np.bool_]:
    """One Metropolis step of every particle, in one batch of solves. It tells which have moved."""
    halves = zip(guides, np.split(particles.position, 2), strict=True)
    proposals = [guide.propose(kind, own, particles.nudge_size) for guide, own in halves]
    proposed, hastings = map(np.concatenate, zip(*proposals, strict=True))
    found = log_likelihood(to_unit(proposed))
    particles.evaluations += len(found)
    particles.failures += int(np.isinf(found).sum())
    prior = 0.5 * (particles.position**2 - proposed**2).sum(axis=1)
    gain = temperature * (found - particles.log_likelihood) + prior + hastings
    moved = -rng.standard_exponential(len(gain)) < gain
    particles.position[moved] = proposed[moved]
    particles.log_likelihood[moved] = found[moved]
    for guide, own in zip(guides, np.split(moved, 2), strict=True):
        guide.current.adopt(guide.proposed, own)
    return moved


def _climbs(before: Floats, after: Floats) -> bool:
    gains = after - before
    return bool(gains.mean() > _CLIMB * gains.std() / len(gains) ** 0.5)


def _summary(particles: Particles) -> Floats:
    return np.column_stack([particles.unit, particles.log_likelihood])


def _largest_correlation(before: Floats, after: Floats) -> float:
    before, after = before - before.mean(axis=0), after - after.mean(axis=0)
    spread = np.sqrt((before**2).sum(axis=0) * (after**2).sum(axis=0))
    varies = spread > 1e-20
    correlations = (before * after).sum(axis=0)[varies] / spread[varies]
    return float(correlations.max(initial=0)) if varies.any() else 1.0
