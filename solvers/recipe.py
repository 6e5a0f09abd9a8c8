"""A model's default way of being fitted to a death series, as plain data.

A series may start in any month, so a recipe gives its times from landmarks of the data:
`ONSET`, `PEAK` and `END`, plus or minus days. A plain number is a step of the model's calendar.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, Self

from episweep.solvers.distributions import Distribution


@dataclass(frozen=True)
class Landmark:
    """A date that is read off the data, and `days` after it."""

    name: Literal["onset", "peak", "end"]
    days: float = 0

    def __add__(self, days: float) -> Self:
        return replace(self, days=self.days + days)

    def __sub__(self, days: float) -> Self:
        return self + -days


ONSET = Landmark("onset")
"""The end of the first week with a death."""
PEAK = Landmark("peak")
"""The middle of the deadliest three weeks."""
END = Landmark("end")
"""The last day of the data."""


class _Times:
    def __init__(self, *times: float | Landmark) -> None:
        self.times = times


class Span(_Times):
    """A prior that is uniform from the earliest of these times to the latest."""


class Latest(_Times):
    """The latest of these times."""


@dataclass(frozen=True)
class Country:
    """What a model should know of a country: values, and priors in place of the recipe's."""

    values: Mapping[str, float] = field(default_factory=dict)
    priors: Mapping[str, Distribution] = field(default_factory=dict)


@dataclass(frozen=True)
class FitRecipe:
    """What a study with `[calibrate]` and no `[vary]` frees, fixes and ties.

    The model keeps its own calendar if `ONSET` comes within `lead_days` (least, most) of step 0.
    Otherwise the calendar moves, by whole steps, to put `ONSET` in the middle of that range.
    The priors of `underway` replace the usual ones if the data begin amid or after an epidemic.
    The values of `countries` apply to any fit to that country's data, unless the study gives them.
    """

    vary: Mapping[str, Distribution | Span] = field(default_factory=dict)
    fixed: Mapping[str, float | Landmark | Latest] = field(default_factory=dict)
    derive: Mapping[str, str] = field(default_factory=dict)
    lead_days: tuple[int, int] = (21, 49)
    underway: Mapping[str, Distribution | Span] = field(default_factory=dict)
    countries: Mapping[str, Country] = field(default_factory=dict)
