"""How the numba peers are compiled, and how they get their inputs and give their results."""

from collections import namedtuple
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numba import njit
from numba.extending import register_jitable
from numba.np.unsafe.ndarray import to_fixed_tuple
from numpy.typing import NDArray

from benchmarks.workloads import OUTCOMES, Outputs, Values, count_draws
from episweep.models.catalog import load_model

# Without the runtime (_nrt) there is no reference counting, and allocating is a compile error.
_OPTIONS: dict[str, Any] = dict(fastmath=True, error_model="numpy", _nrt=False)

compiled = njit(**_OPTIONS)
inlined = register_jitable(forceinline=True, **_OPTIONS)
"""Inlined into compiled callers, and still a plain function for all others."""
as_tuple: Any = to_fixed_tuple
"""`as_tuple(row, length)`, in compiled code. A tuple lives in registers."""


def parameters_of(name: str) -> Any:
    """A named tuple of a model's numbers. It is passed by value, so loops need not reload it."""
    model = load_model(name)
    settings = [key for key, each in model.settings.items() if not isinstance(each.default, str)]
    return namedtuple(f"{name}_parameters", [*model.parameters, *settings])


def table_of(values: Values, names: Sequence[str]) -> NDArray[np.float64]:
    """A row for each draw. A parameter that stands in for another, and is not given, is NaN."""
    table = np.empty((count_draws(values), len(names)))
    table[:] = [np.ravel(values.get(name, np.nan))[0] for name in names]
    for k, name in enumerate(names):
        if np.ndim(values.get(name, 0)):
            table[:, k] = values[name]
    return table


def over_draws(
    name: str, solve_one: Callable[..., Any], rows: int = 0
) -> Callable[[Values], Outputs]:
    """A peer made of `solve_one(p, deaths, work)`, which fills `deaths` and returns the outcomes.

    `work` is scratch space: `rows` numbers for each step.
    """
    parameters = parameters_of(name)
    count = len(parameters._fields)

    @compiled
    def loop(table: Any, deaths: Any, outcomes: Any, work: Any) -> None:
        for draw in range(len(table)):
            p = parameters(*as_tuple(table[draw], count))
            for k, outcome in enumerate(solve_one(p, deaths[draw], work)):
                outcomes[k, draw] = outcome

    def solve(values: Values) -> Outputs:
        table, times = table_of(values, parameters._fields), values["horizon"] + 1
        deaths, outcomes = np.empty((len(table), times)), np.empty((len(OUTCOMES), len(table)))
        loop(table, deaths, outcomes, np.zeros((rows, times)))
        return dict(zip(OUTCOMES, outcomes, strict=True), deaths=deaths)

    return solve
