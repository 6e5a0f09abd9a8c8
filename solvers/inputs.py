"""Check the values that a user gives a model, and fill in the rest."""

import math
from collections.abc import Hashable, Mapping
from functools import lru_cache
from typing import Any, cast

import numpy as np

from episweep.errors import raise_problems, suggest
from episweep.solvers.declarations import Instead, Parameter, Setting
from episweep.solvers.model import Model

Inputs = Mapping[str, Any]
"""Parameters and settings by name. A parameter is a number, or an array with one for each draw."""


def value_problems(model: type[Model], values: Inputs, preset: str | None = None) -> list[str]:
    """Everything wrong with `values`, each as "name: what to change".

    An array's entries are not checked here: a draw that is out of range is marked invalid.
    """
    problems = []
    if preset is not None and preset not in model.presets:
        advice = suggest(str(preset), model.presets)
        problems.append(f"preset: {model.name} has no preset {preset}. {advice}")
    lengths = {}
    for name, value in values.items():
        if name in model.settings:
            problem = _setting_problem(model.settings[name], value)
        elif name in model.parameters:
            declared = model.parameters[name]
            problem = _parameter_problem(declared, value)
            if isinstance(declared, Instead) and declared.of in values:
                problem = f"it sets {declared.of}, so give only one of the two."
            if not problem and not isinstance(value, float) and np.ndim(value):
                lengths[name] = len(value)
        else:
            advice = suggest(str(name), [*model.parameters, *model.settings])
            problem = f"{model.name} has no such parameter or setting. {advice}"
        if problem:
            problems.append(f"{name}: {problem}")
    if len(set(lengths.values())) > 1:
        listed = ", ".join(f"{name} has {length}" for name, length in lengths.items())
        problems.append(f"{next(iter(lengths))}: arrays must have one length, but {listed}.")
    return problems


def _parameter_problem(declared: Parameter, value: Any) -> str | None:
    try:
        numbers = np.asarray(value)
    except ValueError:
        return "give a number, or a flat array with one for each draw."
    if numbers.dtype.kind not in "biuf":
        return f"give a number, not {value!r}." if not numbers.ndim else "give an array of numbers."
    if numbers.ndim > 1:
        return f"give a number or a 1-D array, not an array of shape {numbers.shape}."
    if numbers.ndim == 0:
        number = float(numbers)
        if not declared.valid.holds(number):
            return f"{number:g} is out of range: it must be {declared.valid}."
        if declared.whole and number != math.floor(number):
            return f"give a whole number, not {number:g}."
    return None


def _setting_problem(declared: Setting, value: Any) -> str | None:
    if isinstance(value, list | tuple) or np.ndim(value):
        return "a setting has one value for the whole batch, so it cannot be an array."
    if isinstance(declared.default, str):
        if declared.choices and value not in declared.choices:
            return f"{value!r} is not one of its choices. {suggest(str(value), declared.choices)}"
        return None if isinstance(value, str) else f"give text, not {value!r}."
    if np.asarray(value).dtype.kind not in "biuf":
        return f"give a number, not {value!r}."
    if isinstance(declared.default, bool):
        return None if value in (0, 1) else f"give true or false (1 or 0), not {value:g}."
    if not declared.valid.holds(value):
        return f"{value:g} is out of range: it must be {declared.valid}."
    if isinstance(declared.default, int) and value != int(value):
        return f"give a whole number, not {value:g}."
    return None


def with_defaults(model: type[Model], values: Inputs, preset: str | None = None) -> dict[str, Any]:
    """A value for everything: the defaults, then the preset, then `values`."""
    return with_overrides(model, _preset_values(cast(Hashable, model), preset), values)


def with_overrides(model: type[Model], values: Inputs, overrides: Inputs) -> dict[str, Any]:
    """`values` with some replaced. Of an `Instead` and what it sets, the later one stays."""
    merged = {**values, **overrides}
    for name, declared in model.parameters.items():
        if isinstance(declared, Instead) and (name in overrides or declared.of in overrides):
            merged.pop(declared.of if name in overrides else name, None)
    for name, setting in model.settings.items():
        merged[name] = type(setting.default)(merged[name])
    return merged


@lru_cache(maxsize=256)
def _preset_values(model: type[Model], preset: str | None) -> Inputs:
    defaults = {n: p.default for n, p in model.parameters.items() if not isinstance(p, Instead)}
    settings = {name: setting.default for name, setting in model.settings.items()}
    chosen = preset or next(iter(model.presets), "")
    overrides = model.presets.get(chosen, {})
    raise_problems(f"The preset {chosen} of {model.name}", value_problems(model, overrides))
    return with_overrides(model, {**defaults, **settings}, overrides)
