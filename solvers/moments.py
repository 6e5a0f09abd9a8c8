"""What a model's equations are handed at each step: the time `t` and the values `now`."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from episweep.errors import suggest
from episweep.gpukernels.traced import Traced, as_traced, clip, maximum, minimum
from episweep.solvers.declarations import Real

Link = tuple[tuple[str, Any], ...]
"""Overrides that name another solve of the same draw. The empty link is this solve."""


def link_of(overrides: Mapping[str, Any]) -> Link:
    if not all(isinstance(value, int | float | str) for value in overrides.values()):
        raise TypeError("with_ takes plain numbers and settings, not other parameters.")
    return tuple(sorted(overrides.items()))


class Time(Traced):
    """The time in steps. Inside an RK4 step it is the time of the stage.

    `after` and `during` give a share of the whole (sub-)step, alike in all its stages. That keeps
    results continuous in a switch date, where a test on the stage time would make a staircase.
    """

    tick: Real
    substeps: int

    def after(self, moment: Real) -> Real:
        """The share of this step that lies after `moment`."""
        return clip(self.tick + 1 - moment * self.substeps, 0, 1)

    def during(self, start: Real, end: Real) -> Real:
        """The share of this step that lies between `start` and `end`."""
        until = minimum(self.tick + 1, end * self.substeps)
        return maximum(until - maximum(self.tick, start * self.substeps), 0)


class _PlainTime(float):
    after, during = Time.after, Time.during


def time_at(tick: Real, substeps: int, stage: float = 0) -> Time:
    """The time `stage` of the way through a sub-step. Ticks count sub-steps from 0."""
    value = (tick + stage) / substeps
    time = Time(value.node) if isinstance(value, Traced) else cast(Time, _PlainTime(value))
    time.tick, time.substeps = tick, substeps
    return time


@dataclass(frozen=True)
class Change:
    """As a series: how much `value` has risen since the step before, and 0 at step 0."""

    value: Real


class Now:
    """Values by name. Those that the engine gives are read-only; others can be assigned."""

    _given: frozenset[str]
    _other: Callable[[Link], "Now"] | None

    def __init__(
        self, values: Mapping[str, Real], other: Callable[[Link], "Now"] | None = None
    ) -> None:
        vars(self).update(values, _given=frozenset(values), _other=other)

    def with_(self, **overrides: Any) -> "Now":
        """This same step in another solve of the draw, which runs first."""
        if self._other is None:
            raise TypeError("only `now` has with_.")
        return self._other(link_of(overrides))

    def __getattr__(self, name: str) -> Real:
        raise AttributeError(f"nothing here is called {name}. {suggest(name, values_of(self))}")

    def __setattr__(self, name: str, value: Real) -> None:
        if name in self._given:
            raise AttributeError(f"now.{name} cannot be assigned. Return its next value instead.")
        vars(self)[name] = as_traced(value)


def values_of(now: Now) -> dict[str, Real]:
    return {name: value for name, value in vars(now).items() if not name.startswith("_")}


def entries(values: Mapping[str, Real]) -> Iterator[tuple[str, Real]]:
    """The single numbers among `values`. Those of an array are called name[0], name[1], ..."""
    for name, value in values.items():
        if isinstance(value, np.ndarray) and value.ndim:
            yield from ((f"{name}[{k}]", entry) for k, entry in enumerate(value.flat))
        else:
            yield name, value


def shaped_like(values: Mapping[str, Real], entry: Callable[[str], Real]) -> dict[str, Real]:
    """Values of the same names and shapes, made of `entry` of each name that `entries` gives."""

    def rebuilt(name: str, value: Real) -> Real:
        numbers = [entry(each) for each, _ in entries({name: value})]
        if not (isinstance(value, np.ndarray) and value.ndim):
            return numbers[0]
        kind = object if any(isinstance(number, Traced) for number in numbers) else float
        return as_traced(np.array(numbers, dtype=kind).reshape(value.shape))

    return {name: rebuilt(name, value) for name, value in values.items()}
