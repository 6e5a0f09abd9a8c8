"""Read one entry of `[optimize.choose]`: a parameter's bounds, or a control path's knots."""

import contextlib
import datetime
import itertools
import math
from typing import Any

import numpy as np

from episweep.decide.levers import Lever
from episweep.decide.section import OptimizeSection
from episweep.errors import InputError, suggest
from episweep.solvers import Calendar, value_problems, with_defaults
from episweep.sweeps.experiment import Experiment, Policy

_PATH_FORM = "{ between = [low, high], at = [first time, ..., last time] }"


def read_levers(
    experiment: Experiment, base: Policy, name: str, given: Any
) -> tuple[list[Lever], dict[str, float]]:
    """The levers that `name` brings and, if it is a path, its value outside the knots."""
    model, offer = experiment.model, experiment.describe(base)
    if name in offer.control_paths:
        return _knots(experiment, base, name, given)
    if name in offer.free_controls:
        raise InputError("under this policy's settings the model already chooses it for each draw.")
    if name in model.parameters:
        return [_parameter(experiment, base, name, given)], {}
    if name in model.settings:
        raise InputError("a setting cannot be chosen. Compare its values in [policies].")
    if name in OptimizeSection.model_fields:
        raise InputError("it belongs under [optimize], above [optimize.choose].")
    if setting := _setting_that_brings(experiment, base, name):
        raise InputError(f"this path exists only with policy = {{ {setting} }} under [optimize].")
    advice = suggest(name, [*model.parameters, *offer.control_paths])
    raise InputError(f"{model.name} has no such parameter or control path. {advice}")


def check_value(experiment: Experiment, base: Policy, name: str, value: Any) -> None:
    """Raise InputError unless the model takes this value on top of `base`."""
    declared = experiment.model.parameters.get(name)
    origin = (
        f" Times count from {experiment.calendar.start}." if declared and declared.is_time else ""
    )
    for fault in value_problems(experiment.model, _typical(experiment, base) | {name: value}):
        raise InputError(fault.removeprefix(f"{name}: ") + origin)


def read_time(given: Any, calendar: Calendar) -> float:
    """The step of a date, or the number itself. A stored study spells its dates as text."""
    if isinstance(given, str):
        with contextlib.suppress(ValueError):
            given = datetime.date.fromisoformat(given)
    if isinstance(given, datetime.datetime) and given.time() == datetime.time():
        given = given.date()
    if type(given) is datetime.date:
        return calendar.step_of(given)
    return _number(given, f"a date such as 2020-06-20 or a {calendar.unit}'s number")


def _typical(experiment: Experiment, base: Policy) -> dict[str, Any]:
    """The study's values under `base`, with each drawn one at its median, as an array of one."""
    return experiment.values(experiment.from_unit([[0.5] * len(experiment.varied)]), base)


def _number(given: Any, expected: str = "a number") -> float:
    if isinstance(given, bool) or not isinstance(given, int | float) or not abs(given) < 1e300:
        shown = given if isinstance(given, datetime.date) else repr(given)
        raise InputError(f"give {expected}, not {shown}.")
    return float(given)


def _bounds(given: Any, calendar: Calendar | None = None) -> tuple[float, float]:
    if not isinstance(given, list) or len(given) != 2:
        raise InputError("give its bounds as [low, high].")
    low, high = (read_time(end, calendar) if calendar else _number(end) for end in given)
    if low >= high:
        raise InputError(
            f"the first bound must be below the second, not {given[0]} and {given[1]}. A fixed "
            "value belongs under policy."
        )
    return low, high


def _parameter(experiment: Experiment, base: Policy, name: str, given: Any) -> Lever:
    declared = experiment.model.parameters[name]
    low, high = _bounds(given, experiment.calendar if declared.is_time else None)
    whole = declared.whole or declared.is_time
    if whole:
        low, high = math.ceil(low), math.floor(high)
        if low >= high:
            what = f"whole {experiment.calendar.unit}s" if declared.is_time else "whole numbers"
            raise InputError(f"it is chosen in {what}, so its bounds must hold at least two.")
    for bound in (low, high):
        check_value(experiment, base, name, bound)
    return Lever(name, declared.doc, declared.unit, low, high, declared.is_time, whole)


def _knots(
    experiment: Experiment, base: Policy, name: str, given: Any
) -> tuple[list[Lever], dict[str, float]]:
    calendar, horizon = experiment.calendar, experiment.background["horizon"]
    if not isinstance(given, dict) or {*given} - {"outside"} != {"between", "at"}:
        raise InputError(f"it is a control path; write {_PATH_FORM}.")
    low, high = _bounds(given["between"])
    if not isinstance(given["at"], list) or len(given["at"]) < 2:
        raise InputError("at lists the times at which the path is chosen; give two or more.")
    steps = [round(read_time(time, calendar)) for time in given["at"]]
    if any(earlier >= later for earlier, later in itertools.pairwise(steps)):
        raise InputError(f"each time in at must be at least a {calendar.unit} after the last.")
    if steps[0] < 0 or steps[-1] > horizon:
        raise InputError(
            f"the times in at must lie from {calendar.start} to {calendar.date_of(horizon)}, which "
            f"are the {calendar.unit}s 0 to {horizon}."
        )
    if steps[0] < (base.announced or 0):
        raise InputError(
            f"it begins on {calendar.date_of(steps[0])}, before the policy is announced on "
            f"{calendar.date_of(base.announced or 0)}. Move one of the two."
        )
    usual, least, most = declared_range(experiment, base, name)
    outside = _number(given.get("outside", usual))
    for value in (low, high, outside):
        if not least <= value <= most and value != usual:
            raise InputError(f"{value:g} is out of range: it must be from {least:g} to {most:g}.")
    knots = [
        Lever(
            f"{name}[{at}]", f"{name} on {calendar.date_of(at)}", "", low, high, path=name, step=at
        )
        for at in steps
    ]
    return knots, {name: outside}


def declared_range(experiment: Experiment, base: Policy, path: str) -> list[float]:
    """A control path's value under no policy, and the bounds that the model gives it."""
    model = experiment.model
    values = {name: np.asarray(value).item() for name, value in _typical(experiment, base).items()}
    control = model(with_defaults(model, values, experiment.preset)).controls()[path]
    return [float(each) for each in (control.start, *control.bounds)]


def _setting_that_brings(experiment: Experiment, base: Policy, path: str) -> str | None:
    """A setting, as a study writes it, under which the model has this control path."""
    for name, setting in experiment.model.settings.items():
        for value in (True, False) if isinstance(setting.default, bool) else setting.choices:
            with contextlib.suppress(InputError):
                other = experiment.describe(Policy({**base.overrides, name: value}))
                if path in other.control_paths:
                    written = f'"{value}"' if isinstance(value, str) else str(value).lower()
                    return f"{name} = {written}"
    return None
