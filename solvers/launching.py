"""Lay a batch out in a kernel's tables, run it, and read the tables back."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from episweep.gpukernels.graph import Node
from episweep.gpukernels.program import Backend, Launch, Table
from episweep.solvers.batch import Batch, Results, by_draw
from episweep.solvers.generate import STATUS_COLUMNS, Kernel

UNKNOWNS = ("unknown paths",)
"""The key of the solved unknown paths among the results, as (draws, step and unknown)."""

_NOTHING = np.zeros((1, 1))


@dataclass(frozen=True)
class Span:
    """Every `stride`-th step up to `last` is recorded. With `pause`, `last` itself is not."""

    last: int
    stride: int = 1
    pause: bool = False

    @property
    def times(self) -> range:
        return range(0, self.last + 1, self.stride)


def launch(
    kernel: Kernel,
    batch: Batch,
    backend: Backend,
    span: Span,
    *,
    guesses: Table | None = None,
    keep_unknowns: bool = False,
) -> Results:
    """The kernel's outputs. Those of failed draws and of steps before the first are arbitrary."""
    times = len(span.times)
    tables = backend.run(
        Launch(
            kernel.program,
            batch.draws,
            integers={
                "first": batch.first_step * _ticks_per_step(kernel, batch),
                "last": span.last,
                "stride": span.stride,
                "pause": span.pause,
                "warm": guesses is not None,
            },
            inputs={
                **_scalar_tables(kernel, batch),
                "paths": _path_table(kernel, batch),
                "guesses": _NOTHING if guesses is None else guesses,
            },
            columns={
                "unknowns": kernel.unknowns * (kernel.steps + 1),
                "series": len(kernel.series) * times,
                "results": STATUS_COLUMNS + len(kernel.outcomes),
            },
            scratch=() if keep_unknowns else ("unknowns",),
        )
    )
    columns = np.ascontiguousarray(tables["results"].T)
    arrays: dict[Hashable, Table] = dict(
        zip(kernel.outcomes, columns[STATUS_COLUMNS:], strict=True)
    )
    for k, key in enumerate(kernel.series):
        arrays[key] = tables["series"][:, k * times : (k + 1) * times]
    if keep_unknowns:
        arrays[UNKNOWNS] = tables["unknowns"]
    status = columns[0].astype(np.int8)
    if not kernel.unknowns:
        return Results(status, arrays)
    return Results(status, arrays, columns[1].astype(np.int32), columns[2])


def _ticks_per_step(kernel: Kernel, batch: Batch) -> int:
    """1, but for a gradient kernel, whose steps are the model's sub-steps."""
    return kernel.steps // batch.values["horizon"]


def _input(batch: Batch, symbol: Node) -> Any:
    role, name = symbol.label
    if role == "parameter":
        return batch.values[name]
    return batch.controls[name] if role == "control" else batch.borrowed[symbol]


def _scalar_tables(kernel: Kernel, batch: Batch) -> dict[str, Table]:
    """As load_scalars in passes.hpp reads them."""
    inputs = [_input(batch, symbol) for symbol in kernel.scalars]
    shared = np.array([[np.nan if by_draw(value) else value for value in inputs]], dtype=float)
    places = np.flatnonzero(np.isnan(shared))
    varied = np.empty((len(places), batch.draws))
    for row, k in zip(varied, places, strict=True):
        row[:] = inputs[k]
    return {"shared": shared, "varied": varied.T}


def _path_table(kernel: Kernel, batch: Batch) -> Table:
    paths = [_input(batch, symbol) for symbol in kernel.paths]
    if not paths:
        return _NOTHING
    repeats = _ticks_per_step(kernel, batch)
    table = np.empty((max(map(len, paths)), len(paths), kernel.steps + 1))
    for k, path in enumerate(paths):
        for part in range(repeats):
            table[:, k, part : kernel.steps : repeats] = path[:, : kernel.steps // repeats]
        table[:, k, -1] = path[:, -1]  # a control ends a step short, and holds its last value
    return table.reshape(len(table), -1)
