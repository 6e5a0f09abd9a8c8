"""Read single values and distributions as a study writes them, with dates turned into steps."""

import contextlib
import dataclasses
import datetime
import re
import sys
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from episweep.errors import InputError, suggest
from episweep.solvers import (
    Beta,
    Calendar,
    Distribution,
    LogNormal,
    LogUniform,
    Model,
    Normal,
    Parameter,
    Setting,
    Triangular,
    Uniform,
    Values,
)

_FAMILIES: dict[str, type[Distribution]] = {
    family.__name__.lower(): family
    for family in (Uniform, LogUniform, Normal, LogNormal, Beta, Triangular, Values)
}
_SHAPES = ("sd", "sigma", "a", "b")
"""The arguments of a distribution that are not values of its parameter."""

# A normal or lognormal tail never ends, so no bounded parameter could have one if it had to fit.
_TAIL_REFUSED = 0.01
_TAIL_NOTED = 1e-4


def as_date(value: Any) -> datetime.date | None:
    """The date that `value` is, or spells as 2020-06-20; None if it is something else."""
    if isinstance(value, datetime.datetime):
        if value.time() != datetime.time():
            raise InputError(f"give a date without a time of day: {value.date()}.")
        return value.date()
    if isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", value):
        with contextlib.suppress(ValueError):
            return datetime.date.fromisoformat(value)
        raise InputError(f"there is no date {value}; write it as year-month-day.")
    return value if isinstance(value, datetime.date) else None


@dataclass(frozen=True)
class ValueReader:
    """Reads the values of one model on one calendar. Bad input raises InputError."""

    model: type[Model]
    calendar: Calendar
    warnings: list[str] = field(default_factory=list)

    def declared(self, name: str) -> Parameter | Setting | None:
        return self.model.parameters.get(name) or self.model.settings.get(name)

    def value(self, name: str, given: Any) -> Any:
        """One fixed value. The engine judges whether it suits a parameter or setting."""
        if isinstance(given, dict):
            raise InputError("give one value here. A distribution belongs under [vary].")
        if isinstance(given, list):
            raise InputError("give one value here, or list values under [vary] or in a policy.")
        if isinstance(given, bool) and name in self.model.parameters:
            return float(given)
        return self.in_steps(name, given)

    def in_steps(self, name: str, given: Any) -> Any:
        """`given`, or its step if it is a date."""
        declared, day = self.declared(name), as_date(given)
        if day is None:
            return given
        if declared is None:
            return self.calendar.step_of(day)
        if not declared.is_time:
            raise InputError(f"{name} is not a point in time, so it takes no date.")
        step = self.calendar.step_of(day)
        if (isinstance(declared, Setting) or declared.whole) and step != round(step):
            step = round(step)
            self.warnings.append(
                f"{name} takes whole {self.calendar.unit}s, so {day} is read as "
                f"{self.calendar.date_of(step)}."
            )
        if not declared.valid.holds(step):
            raise InputError(
                f"{day} is {self.calendar.unit} {step:g}, counted from {self.calendar.start}, but "
                f"it must be {declared.valid}. Change the date, or day_zero."
            )
        return int(step) if step == int(step) else step

    def distribution(self, name: str, given: Any) -> Distribution:
        """What `name` is drawn from, which must keep to its valid range."""
        declared = self.declared(name)
        if isinstance(declared, Setting):
            advice = "Give it under [set]" if name == "horizon" else "Compare it in [policies]"
            raise InputError(f"{name} is a setting, which cannot vary. {advice}.")
        if given == "plausible":
            if declared is None or declared.plausible is None:
                raise InputError(
                    f"{self.model.name} has no plausible range for {name}. Give one, such as "
                    "{ uniform = [low, high] }."
                )
            return declared.plausible
        distribution = self._family(name, given)
        if declared is not None:
            self._check_support(declared, distribution)
        return distribution

    def _family(self, name: str, given: Any) -> Distribution:
        if not isinstance(given, dict) or len(given) != 1:
            advice = " One fixed value belongs under [set]." if is_number(given) else ""
            raise InputError(
                f'give "plausible" or one distribution, such as {{ uniform = [low, high] }}, not '
                f"{given!r}.{advice}"
            )
        ((kind, arguments),) = given.items()
        if kind not in _FAMILIES:
            raise InputError(f"there is no distribution {kind}. {suggest(kind, _FAMILIES)}")
        family = _FAMILIES[kind]
        if family is Values:
            if not isinstance(arguments, list):
                raise InputError("write { values = [first, second, ...] }.")
            return Values(tuple(self._number(name, "values", each) for each in arguments))
        named = _named_arguments(kind, family, arguments)
        return family(**{key: self._number(name, key, each) for key, each in named.items()})

    def _number(self, name: str, argument: str, given: Any) -> float:
        number = given if argument in _SHAPES else self.in_steps(name, given)
        if not is_number(number):
            raise InputError(f"{argument} must be a finite number, not {given!r}.")
        return float(number)

    def _check_support(self, declared: Parameter, distribution: Distribution) -> None:
        valid = declared.valid
        listed = distribution.values if isinstance(distribution, Values) else ()
        if declared.whole and not (listed and all(value.is_integer() for value in listed)):
            raise InputError(f"{declared.name} takes whole numbers; write {{ values = [...] }}.")
        low, high = distribution.support
        fits = valid.low <= low and high <= valid.high and all(map(valid.holds, listed))
        if not fits and isinstance(distribution, Normal | LogNormal):
            points = round(10 / _TAIL_NOTED)
            values = distribution.quantile((np.arange(points) + 0.5) / points)
            outside = 1 - valid.holds(values).mean()
            fits = outside <= _TAIL_REFUSED
            if fits and outside > _TAIL_NOTED:
                self.warnings.append(
                    f"{declared.name} must be {valid}; the {outside:.2%} of its draws that are not "
                    "will be marked invalid."
                )
        if not fits:
            raise InputError(
                f"{distribution} goes out of range: {declared.name} must be {valid}. Narrow it."
            )


def is_number(value: Any) -> bool:
    """Whether `value` is a finite number, and not true or false."""
    is_numeric = isinstance(value, int | float) and not isinstance(value, bool)
    return is_numeric and abs(value) <= sys.float_info.max


def _named_arguments(kind: str, family: type[Distribution], given: Any) -> dict[str, Any]:
    fields = dataclasses.fields(family)
    required = [each.name for each in fields if each.default is dataclasses.MISSING]
    is_range = required == ["low", "high"]
    if is_range and isinstance(given, list) and len(given) == 2:
        return dict(zip(required, given, strict=True))
    if isinstance(given, dict) and {*required} <= {*given} <= {each.name for each in fields}:
        return given
    named = ", ".join(f"{name} = ..." for name in required)
    raise InputError(f"write {{ {kind} = {'[low, high]' if is_range else f'{{ {named} }}'} }}.")
