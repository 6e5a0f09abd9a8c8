"""Tempered sequential Monte Carlo: a population led from the prior to the posterior."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Self
from zipfile import BadZipFile

import numpy as np
from scipy.optimize import brentq
from scipy.special import logsumexp

from episweep.calibrate.effort import Effort
from episweep.calibrate.moves import LogLikelihood, Mixing, Particles, mix, to_unit
from episweep.errors import EpisweepError
from episweep.solvers.distributions import Floats
from episweep.sweeps.files import replacing

_ARRAYS = ("position", "log_likelihood")
_FEWEST_FINAL_MOVES = 32  # enough for a slow climb to show; no later temperature would mend it
_MOST_TEMPERATURES = 60  # each halves the volume; real fits take 5 to 15


@dataclass
class Chain:
    """One run of the sampler, after the last of its `temperatures`."""

    particles: Particles
    temperatures: list[float] = field(default_factory=list)
    mixing: list[Mixing] = field(default_factory=list)
    log_evidence: float = 0.0
    kinship: float = 1.0
    """The factor by which shared ancestors inflate the variance of a mean."""

    @property
    def temperature(self) -> float:
        return self.temperatures[-1] if self.temperatures else 0.0

    @property
    def extensions(self) -> int:
        """How often the last temperature has been repeated."""
        return self.temperatures.count(1) - 1

    @property
    def effective_size(self) -> float:
        return max(len(self.particles.position) / self.kinship, 1.0)

    def save(self, path: Path) -> None:
        state = asdict(self)
        arrays = {name: state["particles"].pop(name) for name in _ARRAYS}
        with replacing(path) as draft, draft.open("wb") as file:
            np.savez(file, state=json.dumps(state), **arrays)

    @classmethod
    def load(cls, path: Path) -> Self | None:
        """The stored chain. One that is missing or damaged can be run again, to the same result."""
        try:
            with path.open("rb") as file, np.load(file) as stored:
                state = json.loads(stored["state"].item())
                particles = Particles(**state["particles"], **{k: stored[k] for k in _ARRAYS})
        except (OSError, ValueError, KeyError, EOFError, BadZipFile):
            return None
        mixing = [Mixing(**each) for each in state["mixing"]]
        return cls(**state | {"particles": particles, "mixing": mixing})


def start_chain(
    log_likelihood: LogLikelihood, dimension: int, effort: Effort, seed: Sequence[int]
) -> Chain:
    """A population drawn from the prior."""
    position = np.random.default_rng([*seed, 0]).standard_normal((effort.particles, dimension))
    found = log_likelihood(to_unit(position))
    failures = int(np.isinf(found).sum())
    if failures == len(found):
        raise EpisweepError(
            f"The model could not be solved for any of {len(found):,} draws from the prior. "
            "Narrow the ranges in [vary], and check the values in [set] and [derive]."
        )
    return Chain(Particles(position, found, evaluations=len(found), failures=failures))


def temper(
    chain: Chain, log_likelihood: LogLikelihood, effort: Effort, seed: Sequence[int]
) -> Iterator[None]:
    """Take `chain` to the posterior in place, pausing after each temperature."""
    while chain.temperature < 1:
        temperature = _next_temperature(chain)
        fewest_moves = _FEWEST_FINAL_MOVES if temperature == 1 else 0
        _advance(chain, log_likelihood, effort, seed, temperature, fewest_moves)
        yield


def extend(
    chain: Chain, log_likelihood: LogLikelihood, effort: Effort, seed: Sequence[int]
) -> None:
    """Repeat a finished chain's last temperature, with all the moves that the effort allows."""
    _advance(chain, log_likelihood, effort, seed, 1.0, fewest_moves=2 * effort.most_moves)


def _advance(
    chain: Chain,
    log_likelihood: LogLikelihood,
    effort: Effort,
    seed: Sequence[int],
    temperature: float,
    fewest_moves: int,
) -> None:
    # Each temperature has a random stream of its own, so a stored chain goes on as it would have.
    rng = np.random.default_rng([*seed, len(chain.temperatures) + 1])
    log_weights = (temperature - chain.temperature) * chain.particles.log_likelihood
    total = logsumexp(log_weights)
    family_size = _resample(chain.particles, np.exp(log_weights - total), rng)
    mixing = mix(
        chain.particles,
        log_likelihood,
        temperature,
        rng,
        memory=effort.final_memory if temperature == 1 else effort.memory,
        most_moves=effort.most_moves * (2 if temperature == 1 else 1),
        fewest_moves=fewest_moves,
    )
    chain.temperatures.append(temperature)
    chain.mixing.append(mixing)
    chain.log_evidence += float(total - np.log(len(log_weights)))
    # Two copies of a particle that each keep the correlation r with it share r squared.
    chain.kinship = 1 + mixing.memory**2 * (chain.kinship * family_size - 1)


def more_draws(
    chains: Sequence[Chain], log_likelihood: LogLikelihood, effort: Effort, seed: Sequence[int]
) -> Iterator[Floats]:
    """Batches of posterior points in the unit cube: the particles, then further moves of them."""
    rng = np.random.default_rng(seed)
    particles = replace(
        chains[0].particles,
        position=np.concatenate([chain.particles.position for chain in chains]),
        log_likelihood=np.concatenate([chain.particles.log_likelihood for chain in chains]),
    )
    while True:
        yield rng.permutation(particles.unit)
        mix(
            particles,
            log_likelihood,
            1.0,
            rng,
            memory=effort.memory,
            most_moves=2 * effort.most_moves,
            until_all_moved=True,
        )


def _next_temperature(chain: Chain) -> float:
    """The temperature at which the effective size of the population halves."""
    found = chain.particles.log_likelihood
    found = found[np.isfinite(found)] - found.max()

    def surplus(log_rise: float) -> float:
        weights = np.exp(np.exp(log_rise) * found)
        return float(weights.sum() ** 2 / (weights**2).sum() - len(found) / 2)

    longest = np.log(1 - chain.temperature)
    if surplus(longest) >= 0 or len(chain.temperatures) + 1 >= _MOST_TEMPERATURES:
        return 1.0
    rise = np.exp(brentq(surplus, -700, longest, xtol=1e-3))
    return float(np.clip(chain.temperature + rise, np.nextafter(chain.temperature, 1), 1))


def _resample(particles: Particles, weights: Floats, rng: np.random.Generator) -> float:
    """Resample systematically, and give the size of the average particle's family."""
    count = len(weights)
    edges = weights.cumsum()
    parents = np.searchsorted(edges / edges[-1], (rng.random() + np.arange(count)) / count, "right")
    particles.position = particles.position[parents]
    particles.log_likelihood = particles.log_likelihood[parents]
    return float((np.bincount(parents) ** 2).sum() / count)
