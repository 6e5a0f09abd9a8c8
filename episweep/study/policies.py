"""Read `[policies]`: named overrides, where a list of values makes a grid of policies."""

import itertools
import math
from collections.abc import Iterator, Mapping
from typing import Any

from episweep.errors import InputError
from episweep.solvers import value_problems
from episweep.study.problems import Problems
from episweep.study.values import ValueReader, as_date, is_number
from episweep.sweeps.experiment import Policy

ANNOUNCED = "announced"
_LARGEST_GRID = 1000


def read_policies(
    given: Mapping[str, Any], reader: ValueReader, in_force: Mapping[str, Any], problems: Problems
) -> dict[str, Policy]:
    """The sound policies, in order. `in_force` has a value for each name that the study gives."""
    policies: dict[str, Policy] = {}
    for name, table in given.items():
        key = f"policies.{name}"
        with problems.at(key):
            for label, overrides in _grid(name, table):
                if label in policies:
                    raise InputError(f"there are two policies called {label}; rename or drop one.")
                policies[label] = _policy(key, overrides, reader, in_force, problems)
    return policies


def policy_as_written(policy: Policy) -> dict[str, Any]:
    """The table from which `read_policies` gives this policy again."""
    announced = {} if policy.announced is None else {ANNOUNCED: policy.announced}
    return {**policy.overrides, **announced}


def _grid(name: str, table: Any) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each combination of the listed values, named as in shut_0.25_170."""
    if not isinstance(table, dict):
        raise InputError("a policy is a table of overrides: name = { parameter = value }.")
    if not name.strip() or not name.isprintable():
        raise InputError("give the policy a name, on one line.")
    axes = {key: values for key, values in table.items() if isinstance(values, list)}
    size = math.prod(map(len, axes.values()))
    if not 1 <= size <= _LARGEST_GRID:
        raise InputError(f"its lists make {size:,} policies; give from 1 to {_LARGEST_GRID:,}.")
    for point in itertools.product(*axes.values()):
        labels = (f"{value:.10g}" if is_number(value) else str(value) for value in point)
        yield "_".join([name, *labels]), table | dict(zip(axes, point, strict=True))


def _policy(
    key: str,
    table: Mapping[str, Any],
    reader: ValueReader,
    in_force: Mapping[str, Any],
    problems: Problems,
) -> Policy:
    overrides, announced = {}, None
    for name, given in table.items():
        with problems.at(f"{key}.{name}"):
            if name == "horizon":
                raise InputError("all policies share one horizon; give it under [set].")
            if name == ANNOUNCED:
                announced = _announcement(given, reader, in_force["horizon"])
                continue
            value = reader.value(name, given)
            for problem in value_problems(reader.model, {**in_force, name: value}):
                raise InputError(problem.removeprefix(f"{name}: "))
            overrides[name] = value
    return Policy(overrides, announced)


def _announcement(given: Any, reader: ValueReader, horizon: int) -> int:
    calendar = reader.calendar
    # Rounded down, so that a policy which starts on the same date is known when it starts.
    step = math.floor(calendar.step_of(day)) if (day := as_date(given)) else given
    if not is_number(step) or step != int(step) or not 0 <= step < horizon:
        raise InputError(
            f"give a date from {calendar.start} to {calendar.date_of(horizon - 1)}, or a whole "
            f"{calendar.unit} from 0 to {horizon - 1}, not {given}. Or move day_zero."
        )
    return int(step)
