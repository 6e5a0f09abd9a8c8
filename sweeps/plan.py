"""The plan of a sweep: all that fixes the cube's shape and content. The cube stores it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import cached_property
from typing import NamedTuple

import numpy as np


class Array(NamedTuple):
    """How one of the cube's arrays is stored."""

    dimensions: tuple[str, ...]
    dtype: str
    fill: float


_PARAMETER = Array(("draw",), "float64", math.nan)
_OUTCOME = Array(("draw", "policy"), "float64", math.nan)
_SERIES = Array(("draw", "policy", "time"), "float32", math.nan)
_ITERATIONS = Array(("draw", "policy"), "int32", -1)
_STATUS = Array(("draw", "policy"), "int8", -1)

_IN_WORDS = {
    "experiment": "the model's values or policies",
    "given_hash": "the values of its draws",
    "lacking": "outputs",
    "renamed": "outputs",
    "series": "outputs",
    "outcomes": "outputs",
    "flags": "outputs",
}


@dataclass(frozen=True)
class Plan:
    """Plain JSON data. Names are those of the cube's arrays."""

    design: str
    """sobol, lhs, random, grid, posterior or table."""
    seed: int
    draws: int
    block_draws: int
    parameters: list[str]
    """What is drawn."""
    derived: list[str]
    given: list[str]
    """The parameters whose draws come from a posterior or a table, and are kept in the cube."""
    given_hash: str | None
    policies: list[str]
    series: list[str]
    outcomes: list[str]
    """Flags included."""
    flags: list[str]
    lacking: dict[str, list[str]]
    """The outputs that a policy's settings do not give. They are NaN under it."""
    renamed: dict[str, str]
    """The model's name for each output whose own name is taken by a parameter."""
    iterated: bool
    horizon: int
    stride: int
    experiment: str
    """A hash of the values and policies, so that no worker adds to another study's cube."""

    @property
    def blocks(self) -> int:
        """How many blocks there are; the last may be short."""
        return -(-self.draws // self.block_draws)

    @property
    def times(self) -> range:
        """The steps at which series are stored."""
        return range(0, self.horizon + 1, self.stride)

    @cached_property
    def arrays(self) -> dict[str, Array]:
        """Every array that blocks fill, with `status` last."""
        return {
            **dict.fromkeys(self.parameters + self.derived, _PARAMETER),
            **dict.fromkeys(self.series, _SERIES),
            **dict.fromkeys(self.outcomes, _OUTCOME),
            **({"iterations": _ITERATIONS, "residual": _OUTCOME} if self.iterated else {}),
            "status": _STATUS,
        }

    def shape(self, name: str, draws: int) -> tuple[int, ...]:
        """The shape of `draws` draws of an array."""
        return (draws, len(self.policies), len(self.times))[: len(self.arrays[name].dimensions)]

    @property
    def block_bytes(self) -> int:
        """The size of one block before compression."""
        return sum(
            math.prod(self.shape(name, self.block_draws)) * np.dtype(array.dtype).itemsize
            for name, array in self.arrays.items()
        )

    @property
    def block_files(self) -> int:
        """The number of files of one block."""
        return len(self.arrays) + len(self.series) * (len(self.policies) - 1)

    def span(self, block: int) -> slice:
        """The draws of a block."""
        return slice(block * self.block_draws, min((block + 1) * self.block_draws, self.draws))

    def spans(self) -> Iterator[slice]:
        """The draws of each block in turn."""
        return map(self.span, range(self.blocks))

    def outputs(self, policy: str, names: list[str] | None = None) -> dict[str, str]:
        """The model's name for each stored output, or each of `names`, that `policy` gives."""
        return {
            name: self.renamed.get(name, name)
            for name in (self.series + self.outcomes if names is None else names)
            if name not in self.lacking.get(policy, ())
        }

    def differences(self, stored: "Plan") -> list[str]:
        """In words, where a stored plan would give other numbers than this one."""
        # The block size changes no number, and posterior draws need not be at hand to resume.
        ignored = {"block_draws"} if self.given_hash else {"block_draws", "given_hash"}
        changed = [
            _IN_WORDS.get(field.name, field.name)
            for field in fields(self)
            if field.name not in ignored
            and getattr(self, field.name) != getattr(stored, field.name)
        ]
        return list(dict.fromkeys(changed))
