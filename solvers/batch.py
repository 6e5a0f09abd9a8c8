"""A batch of draws with its inputs checked, and what comes of solving it."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from episweep.errors import InputError, raise_problems, suggest
from episweep.gpukernels.graph import Node
from episweep.solvers.distributions import Floats
from episweep.solvers.inputs import Inputs, value_problems, with_defaults, with_overrides
from episweep.solvers.model import Model
from episweep.solvers.moments import Link
from episweep.solvers.tracing import Trace, trace_of


class Status(IntEnum):
    """What became of a draw. The C++ templates use the same numbers."""

    NOT_RUN = -1
    OK = 0
    NOT_CONVERGED = 1
    NOT_FINITE = 2
    INVALID = 3


class Announced(NamedTuple):
    """Until `step`, everybody acts as under the values `before`, and expects them to last."""

    step: int
    before: Inputs


@dataclass(frozen=True)
class Batch:
    """`values` holds every parameter and setting, and `controls` each given path as (rows, time).

    A batch with `before` begins at `first_step`, where that batch has got to. `borrowed` holds the
    inputs that other solves have provided.
    """

    model: type[Model]
    values: Inputs
    draws: int
    controls: Mapping[str, Floats] = field(default_factory=dict)
    before: "Batch | None" = None
    first_step: int = 0
    borrowed: Mapping[Node, Floats] = field(default_factory=dict)

    @property
    def trace(self) -> Trace:
        return trace_of(self.model, self.values, self.controls)

    def linked(self, link: Link) -> "Batch":
        """The other solve that `link` names. Given control paths belong to this one alone."""
        values = with_overrides(self.model, self.values, dict(link))
        return replace(self, values=values, controls={}, borrowed={})

    def rows(self, chosen: NDArray[np.intp]) -> "Batch":
        """Some of the draws. Other solves must have been borrowed from already."""

        def cut(table: Mapping[Any, Any]) -> dict[Any, Any]:
            return {k: v[chosen] if by_draw(v) and len(v) > 1 else v for k, v in table.items()}

        return replace(
            self,
            values=cut(self.values),
            draws=len(chosen),
            controls=cut(self.controls),
            borrowed=cut(self.borrowed),
        )


def by_draw(value: Any) -> bool:
    """Whether a checked input is an array. np.ndim takes ten times as long to say so."""
    return getattr(value, "ndim", 0) > 0


def checked_batch(
    model: type[Model],
    values: Inputs,
    preset: str | None = None,
    controls: Mapping[str, ArrayLike] | None = None,
    announced: Announced | None = None,
) -> Batch:
    """The batch that a caller describes, or an InputError with every problem."""
    raise_problems(model.name, value_problems(model, values, preset))
    merged = with_defaults(model, values, preset)
    lengths = set()
    for name, value in values.items():
        if name in model.parameters and not isinstance(value, float) and np.ndim(value):
            merged[name] = np.asarray(value, dtype=float)
            lengths.add(len(value))
    paths = {name: _path(model, merged, name, path) for name, path in (controls or {}).items()}
    lengths.update(len(path) for path in paths.values() if len(path) != 1)
    before = None
    if announced is not None and announced.step > 0:
        before = checked_batch(model, announced.before, preset)
        if before.values["horizon"] != merged["horizon"]:
            raise InputError("An announced policy cannot change the horizon.")
        lengths.update({before.draws} - {1})
    if len(lengths) > 1:
        raise InputError(f"All arrays must have one length, but they have {sorted(lengths)}.")
    draws = lengths.pop() if lengths else 1
    if before is None or announced is None:
        return Batch(model, merged, draws, paths)
    first_step = min(int(announced.step), merged["horizon"])
    return Batch(model, merged, draws, paths, replace(before, draws=draws), first_step)


def _path(model: type[Model], values: Inputs, name: str, path: ArrayLike) -> Floats:
    known = trace_of(model, values).equations.control_paths
    if name not in known:
        raise InputError(f"{model.name} has no control path {name} here. {suggest(name, known)}")
    table = np.atleast_2d(np.asarray(path, dtype=float))
    if table.ndim != 2 or table.shape[1] != values["horizon"]:
        raise InputError(
            f"The path {name} has the shape {table.shape}; it needs {values['horizon']} steps."
        )
    return table


@dataclass
class Results:
    """Arrays with one row for each draw, under the keys that asked for them."""

    status: NDArray[np.int8]
    arrays: dict[Hashable, Floats]
    iterations: NDArray[np.int32] | None = None
    residual: Floats | None = None
