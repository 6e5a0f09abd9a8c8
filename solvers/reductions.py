"""What outcomes are made of: a whole run, seen only through reductions of its paths."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NoReturn

from episweep.errors import suggest
from episweep.solvers.declarations import Real
from episweep.solvers.moments import Link, Now, link_of, shaped_like


@dataclass(frozen=True)
class Reduction:
    """One number from the path `name`, over the steps from `first` up to `stop`.

    `kind` is last, sum, max, min, argmax, argmin, at_max or at_min (where the path `key` is
    extreme), or start (its value where the solve begins). The kind "path" is the whole path.
    """

    kind: str
    name: str
    first: int = 0
    stop: int = 0
    key: str = ""

    def __str__(self) -> str:
        return f"{self.kind} {self.name}[{self.first}:{self.stop}] {self.key}".strip()


Reduce = Callable[[Link, Reduction], Real]


class Path:
    """A value over time. An index gives one step and a slice a window, as for a list."""

    def __init__(self, run: "Run", name: str, steps: range) -> None:
        self._run, self._name, self._steps = run, name, steps

    def __getitem__(self, index: int | slice) -> Real:
        if isinstance(index, slice):
            steps = self._steps[index]
            if not steps or steps.step != 1:
                raise IndexError(f"a window of {self._name} must be one or more adjacent steps.")
            return Path(self._run, self._name, steps)
        if not -len(self._steps) <= index < len(self._steps):
            raise IndexError(f"{self._name} has no step {index}: it ends at {self._steps[-1]}.")
        step = self._steps[index]
        return Path(self._run, self._name, range(step, step + 1))._reduced("last")

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError(
            f"run.{self._name} is a whole path. Reduce it first, with [-1], .max(), .sum() or the "
            "like, or do this arithmetic step by step, in `series`."
        )

    __iter__ = __array__ = __neg__ = __pow__ = __lt__ = __le__ = __gt__ = __ge__ = _refuse
    __add__ = __radd__ = __sub__ = __rsub__ = _refuse
    __mul__ = __rmul__ = __truediv__ = __rtruediv__ = _refuse

    def max(self, **_: Any) -> Real:
        return self._reduced("max")

    def min(self, **_: Any) -> Real:
        return self._reduced("min")

    def sum(self, **_: Any) -> Real:
        return self._reduced("sum")

    def mean(self, **_: Any) -> Real:
        return self.sum() / len(self._steps)

    def argmax(self, **_: Any) -> Real:
        """The first step with the largest value, counted from step 0 even in a window."""
        return self._reduced("argmax")

    def argmin(self, **_: Any) -> Real:
        """The first step with the smallest value, counted from step 0 even in a window."""
        return self._reduced("argmin")

    def at_max(self, key: "Path") -> Real:
        """This value at the step `key.argmax()`."""
        return Path(self._run, self._name, key._steps)._reduced("at_max", key._name)

    def at_min(self, key: "Path") -> Real:
        """This value at the step `key.argmin()`."""
        return Path(self._run, self._name, key._steps)._reduced("at_min", key._name)

    def _reduced(self, kind: str, key: str = "") -> Real:
        run, steps = self._run, self._steps
        return shaped_like(
            {self._name: run._paths[self._name]},
            lambda name: run._reduce(run._link, Reduction(kind, name, steps[0], steps.stop, key)),
        )[self._name]


class _StartOnly:
    """A backward value, of which a run keeps only the first."""

    def __init__(self, name: str, value: Real) -> None:
        self._name, self._value = name, value

    def __getitem__(self, index: int) -> Real:
        if index != 0:
            raise IndexError(f"a backward value is kept only at the start: run.start.{self._name}.")
        return self._value


class Run:
    """A solved run. Each series, state and value assigned to `now` is a Path under its name."""

    def __init__(
        self,
        paths: Mapping[str, Real],
        starts: Mapping[str, Real],
        horizon: int,
        reduce: Reduce,
        link: Link = (),
    ) -> None:
        # `paths` and `starts` give names and shapes only.
        self._paths, self._starts, self._horizon = paths, starts, horizon
        self._reduce, self._link = reduce, link

    @property
    def start(self) -> Now:
        """The states and backward values at step 0, or at the step when a policy is announced."""
        return Now(
            shaped_like(self._starts, lambda n: self._reduce(self._link, Reduction("start", n)))
        )

    def with_(self, **overrides: Any) -> "Run":
        """Another solve of the same draw. It runs only if a requested output reads it."""
        link = link_of({**dict(self._link), **overrides})
        return Run(self._paths, self._starts, self._horizon, self._reduce, link)

    def __getattr__(self, name: str) -> Real:
        if name in self._paths:
            return Path(self, name, range(self._horizon + 1))
        if name in self._starts:
            return _StartOnly(name, getattr(self.start, name))
        known = [*self._paths, *self._starts]
        raise AttributeError(f"the run has nothing called {name}. {suggest(name, known)}")
