"""Designs: the parameter values of any run of draws, without making those before it.

A draw depends on the seed and its number only, and so not on the size of the blocks.
"""

import math
import warnings
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from episweep.solvers.distributions import Distribution, Floats, LogUniform, Uniform, Values

_SOBOL_BITS = 30
_FEISTEL_ROUNDS = 6


class Design:
    """`draws` draws of the `varied` parameters. Not for several threads at once."""

    def __init__(self, kind: str, varied: Mapping[str, Distribution], draws: int, seed: int):
        self._kind, self._varied, self._draws, self._seed = kind, varied, draws, seed
        self._sobol = SobolPoints(len(varied), seed) if kind == "sobol" and varied else None

    def take(self, span: slice) -> dict[str, Floats]:
        """The values of the draws in `span`."""
        if not self._varied:
            return {}
        if self._kind == "grid":
            levels = grid_levels(self._varied, self._draws)
            shape = [len(each) for each in levels.values()]
            places = np.unravel_index(np.arange(span.start, span.stop), shape)
            return {name: levels[name][at] for name, at in zip(levels, places, strict=True)}
        columns = zip(self._varied.items(), self._unit(span).T, strict=True)
        return {name: distribution.quantile(unit) for (name, distribution), unit in columns}

    def _unit(self, span: slice) -> Floats:
        if self._sobol:
            return self._sobol.take(span)
        unit = _random_points(span, len(self._varied), self._seed)
        if self._kind == "lhs":
            numbers = np.arange(span.start, span.stop)
            for axis, column in enumerate(unit.T):
                column += _shuffled(numbers, self._draws, stream(self._seed, "lhs", axis))
            unit /= self._draws
        # The ends of the unit interval are infinite under a normal distribution.
        return np.clip(unit, 2.0**-53, 1 - 2.0**-53)


class SobolPoints:
    """A scrambled Sobol sequence, strictly inside the unit cube."""

    def __init__(self, dimensions: int, seed: int, purpose: str = "sobol") -> None:
        from scipy.stats import qmc

        generator = np.random.default_rng(stream(seed, purpose))
        self._engine = qmc.Sobol(dimensions, bits=_SOBOL_BITS, rng=generator)

    def take(self, span: slice) -> Floats:
        """The points in `span`. Skipping costs a little for each point, so go forward."""
        engine = self._engine
        if span.start < engine.num_generated:
            engine.reset()
        if span.start > engine.num_generated:
            engine.fast_forward(span.start - engine.num_generated)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The balance properties")
            return engine.random(span.stop - span.start) + 2.0 ** -(_SOBOL_BITS + 1)


def stream(seed: int, purpose: str, *more: int) -> np.random.SeedSequence:
    """Randomness for one purpose, unrelated to that for any other."""
    return np.random.SeedSequence(seed % 2**64, spawn_key=(*purpose.encode(), *more))


def grid_levels(varied: Mapping[str, Distribution], draws: int) -> dict[str, Floats]:
    """The largest full grid within `draws`, but with all listed values and at least two levels."""
    listed = [len(each.values) for each in varied.values() if isinstance(each, Values)]
    room, axes = draws // math.prod(listed), max(1, len(varied) - len(listed))
    count = round(room ** (1 / axes))
    count = max(2, count if count**axes <= room else count - 1)
    return {name: _levels(distribution, count) for name, distribution in varied.items()}


def _levels(distribution: Distribution, count: int) -> Floats:
    if isinstance(distribution, Values):
        return np.sort(np.array(distribution.values, dtype=float))
    if isinstance(distribution, Uniform | LogUniform):
        return distribution.quantile(np.linspace(0, 1, count))
    return distribution.quantile((np.arange(count) + 0.5) / count)


def _random_points(span: slice, dimensions: int, seed: int) -> Floats:
    bits = np.random.PCG64(stream(seed, "random"))
    bits.advance(span.start * dimensions)
    return np.random.Generator(bits).random((span.stop - span.start, dimensions))


def _shuffled(numbers: NDArray[np.int64], size: int, seed: np.random.SeedSequence) -> NDArray:
    """Where `numbers` land under a random permutation of range(size) that is never stored.

    A Feistel network permutes the next power of four, and results beyond `size` go round again
    (Black and Rogaway 2002).
    """
    half = (max(size - 1, 1).bit_length() + 1) // 2
    keys = seed.generate_state(_FEISTEL_ROUNDS, np.uint64)
    places = numbers.astype(np.uint64)
    moving = np.arange(len(places))
    while len(moving):
        left, right = np.divmod(places[moving], 2**half)
        for key in keys:
            left, right = right, left ^ (_mix(right + key) >> (64 - half))
        places[moving] = (left << half) | right
        moving = moving[places[moving] >= size]
    return places


def _mix(words: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """The finaliser of SplitMix64."""
    words = (words ^ (words >> 30)) * np.uint64(0xBF58476D1CE4E5B9)
    return (words ^ (words >> 27)) * np.uint64(0x94D049BB133111EB)
