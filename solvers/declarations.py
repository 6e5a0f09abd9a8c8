"""What a model declares: its parameters, settings, unknown paths, controls and solver."""

import math
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, TypeAlias

from episweep.errors import InputError
from episweep.solvers.distributions import Distribution

Real: TypeAlias = Any
"""A number in a model's equations: traced, plain, or a small NumPy array of either."""

_TIME_UNITS = ("day", "week", "step")


@dataclass(frozen=True)
class Interval:
    """A range of valid values. Each end belongs to it unless it is marked open."""

    low: float = -math.inf
    high: float = math.inf
    _: KW_ONLY
    open_low: bool = False
    open_high: bool = False

    def holds(self, value: Real) -> Real:
        """Whether `value` is finite and in the range."""
        above = value > self.low if self.open_low or math.isinf(self.low) else value >= self.low
        below = value < self.high if self.open_high or math.isinf(self.high) else value <= self.high
        return above & below

    def __str__(self) -> str:
        low = f"{'above' if self.open_low else 'at least'} {self.low:g}"
        high = f"{'below' if self.open_high else 'at most'} {self.high:g}"
        ends = [text for text, end in ((low, self.low), (high, self.high)) if math.isfinite(end)]
        return " and ".join(ends) or "any finite number"


def above(low: float, high: float = math.inf) -> Interval:
    """The values above `low`, up to and including `high`."""
    return Interval(low, high, open_low=True)


def below(low: float, high: float) -> Interval:
    """The values from `low` on that are below `high`."""
    return Interval(low, high, open_high=True)


def inside(low: float, high: float) -> Interval:
    """The values strictly between `low` and `high`."""
    return Interval(low, high, open_low=True, open_high=True)


class _Input:
    """What parameters and settings share. On a model's instance each reads as its value."""

    name: str

    def __init__(self, valid: Interval | tuple[float, float], unit: str, doc: str) -> None:
        self.valid = valid if isinstance(valid, Interval) else Interval(*valid)
        self.unit = unit
        self.doc = doc

    @property
    def is_time(self) -> bool:
        """Whether it is a point in time, so that a study may give a date for it."""
        return self.unit in _TIME_UNITS

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, model: Any, owner: type | None = None) -> Real:
        return self if model is None else model.value_of(self)


class Parameter(_Input):
    """One number for each draw.

    A draw outside `valid` is marked invalid. `plausible` is what a study draws from when it asks
    for the model's own range. The units "day" and "week" mark a point in time; a duration is in
    "days" or "weeks". A `whole` parameter takes whole numbers only.
    """

    def __init__(
        self,
        default: float,
        doc: str = "",
        *,
        valid: Interval | tuple[float, float] = (-math.inf, math.inf),
        plausible: Distribution | None = None,
        unit: str = "",
        symbol: str = "",
        source: str = "",
        whole: bool = False,
    ) -> None:
        super().__init__(valid, unit, doc)
        self.default = float(default)
        if not (math.isnan(self.default) or self.valid.holds(self.default)):
            raise InputError(f"the default is {default:g}, but `valid` says it is {self.valid}.")
        self.plausible = plausible
        self.symbol = symbol
        self.source = source
        self.whole = whole


class Instead(Parameter):
    """A parameter that, when it is given, sets the parameter `of` to `by(model)`.

    It has no default (NaN), and giving both is an error.
    """

    def __init__(self, doc: str = "", *, of: str, by: Callable[[Any], Real], **rest: Any) -> None:
        super().__init__(math.nan, doc, **rest)
        self.of = of
        self.by = by


class Setting(_Input):
    """One plain Python value for a whole batch: a switch, a whole number or one of `choices`.

    Equations may branch on it with `if`. Another value may need another kernel.
    """

    def __init__(
        self,
        default: bool | int | str,
        doc: str = "",
        *,
        valid: Interval | tuple[float, float] = (0, math.inf),
        choices: Sequence[str] = (),
        unit: str = "",
    ) -> None:
        super().__init__(valid, unit, doc)
        self.default = default
        self.choices = tuple(choices)


@dataclass(frozen=True)
class Quantity:
    """The words and unit by which a series, outcome or flag is shown."""

    doc: str
    unit: str = ""


@dataclass(frozen=True)
class Unknown:
    """A path that the equilibrium determines. Its residual is measured in units of `scale`."""

    guess: Real
    scale: Real = 1.0


@dataclass(frozen=True)
class Control:
    """A path, or a parameter of the same name, that a planner may choose within `bounds`.

    A path that is not `free` holds `start`, as does a free one outside `window` (first step, last
    step + 1). The search begins from `start` and from each of `other_starts`, and keeps the best.
    `curvature(t, value)` says, up to a factor, how sharply the objective bends in the control; a
    rough guess only speeds the search up.
    """

    start: Real
    bounds: tuple[Real, Real]
    free: bool = False
    window: tuple[Real, Real] = (0, math.inf)
    other_starts: Sequence[Real] = ()
    curvature: Callable[[Real, Real], Real] | None = None


@dataclass(frozen=True)
class Anderson:
    """How the equilibrium is found: Anderson acceleration, then a damped retry if that fails.

    `depth` is the number of past iterates used and `damping` the share of each plain step taken.
    A draw has converged when no scaled unknown would move by `tolerance`. With `restart`, all
    but the last iterate are dropped whenever the residual doubles.
    """

    depth: int = 5
    damping: float = 1.0
    tolerance: float = 1e-8
    max_iterations: int = 150
    restart: bool = True
    retry_damping: float = 0.1
    retry_iterations: int = 1000
