"""Choose each draw's free controls, paths or parameters, to maximise the model's objective."""

from collections.abc import Collection, Hashable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from episweep.gpukernels.graph import TRUE, Node, as_number
from episweep.gpukernels.program import Backend
from episweep.gpukernels.traced import Traced, clip, node_of, where
from episweep.solvers.batch import Batch, Results, Status
from episweep.solvers.distributions import Floats
from episweep.solvers.generate import Kernel, kernel_of
from episweep.solvers.launching import Span, launch
from episweep.solvers.quasi_newton import Sample, maximise
from episweep.solvers.slopes import Borrow, evaluate, gradient_kernel, sized
from episweep.solvers.system import TICK, System
from episweep.solvers.tracing import GRAPH_LOCK, Trace, is_open

# A search keeps some twenty vectors for each start of each draw.
_MOST_DRAWS_AT_ONCE = 2048
_ONE = np.ones((1, 1))


@dataclass(frozen=True)
class _Layout:
    """How the free controls lie side by side in one vector."""

    paths: tuple[str, ...]
    parameters: tuple[str, ...]
    horizon: int

    @classmethod
    def of(cls, trace: Trace, given: Collection[str] = ()) -> "_Layout":
        free = [name for name in trace.free if name not in given]
        parameters = tuple(name for name in free if name in trace.model.parameters)
        return cls(tuple(n for n in free if n not in parameters), parameters, trace.horizon)

    def joined(self, parts: dict[str, Floats], rows: int) -> Floats:
        """One vector for each row. A control that `parts` lacks counts as 1."""
        if len(self.paths) == 1 and not self.parameters:  # the usual case needs no copy
            return np.broadcast_to(
                parts.get(self.paths[0], _ONE)[:, : self.horizon], (rows, self.horizon)
            )
        vectors = np.ones((rows, len(self.paths) * self.horizon + len(self.parameters)))
        for name, view in self.split(vectors).items():
            if name in parts:
                view[...] = parts[name][:, : self.horizon] if name in self.paths else parts[name]
        return vectors

    def split(self, vectors: Floats) -> dict[str, Floats]:
        size = self.horizon
        parts = {name: vectors[:, k * size : (k + 1) * size] for k, name in enumerate(self.paths)}
        singles = vectors[:, len(self.paths) * size :].T
        return {**parts, **dict(zip(self.parameters, singles, strict=True))}

    def applied(self, batch: Batch, vectors: Floats) -> Batch:
        parts = self.split(vectors)
        return replace(
            batch,
            values={**batch.values, **{name: parts[name] for name in self.parameters}},
            controls={**batch.controls, **{name: parts[name] for name in self.paths}},
        )


def with_best_controls(batch: Batch, backend: Backend, borrow: Borrow) -> tuple[Batch, Results]:
    """The batch with its free controls set, and each search's status, evaluations and residual."""
    layout = _Layout.of(batch.trace, batch.controls)
    kernel = _gradient_kernel(batch.trace, layout, resumed=batch.before is not None)
    lent, lent_status = borrow(kernel, batch)
    size = min(max(backend.batch_draws // 2, 1), _MOST_DRAWS_AT_ONCE)
    pieces = [
        _search(
            kernel, layout, lent.rows(np.arange(begin, min(begin + size, batch.draws))), backend
        )
        for begin in range(0, batch.draws, size)
    ]
    best, status, evaluations, residual = map(np.concatenate, zip(*pieces, strict=True))
    status = np.where(lent_status != Status.OK, lent_status, status).astype(np.int8)
    return layout.applied(batch, best), Results(status, {}, evaluations.astype(np.int32), residual)


def search_kernels(trace: Trace) -> tuple[Kernel, Kernel]:
    """The kernel of the gradient, and that of the bounds and starts."""
    return _gradient_kernel(trace, _Layout.of(trace), resumed=False), _limits_kernel(trace)[0]


def _gradient_kernel(trace: Trace, layout: _Layout, resumed: bool) -> Kernel:
    with GRAPH_LOCK:
        return gradient_kernel(trace, trace.objective(), layout.paths, layout.parameters, resumed)


def _search(kernel: Kernel, layout: _Layout, batch: Batch, backend: Backend) -> tuple[NDArray, ...]:
    lower, upper, *starts = _limits_and_starts(layout, batch, backend)
    batch, first_hints = sized(kernel, layout.applied(batch, starts[0]), backend)
    status = np.zeros(batch.draws, dtype=np.int8)

    def sample(draws: NDArray[np.intp], points: Floats, hints: Floats | None) -> Sample:
        if hints is None and first_hints is not None:
            hints = first_hints[draws]
        found = evaluate(kernel, layout.applied(batch.rows(draws), points), backend, hints)
        gradient = found.gradient
        np.maximum.at(status, draws, gradient.status)
        slopes = layout.joined({**gradient.paths, **gradient.parameters}, len(draws))
        return Sample(
            gradient.value, slopes, layout.joined(found.curvatures, len(draws)), found.unknowns
        )

    best = maximise(sample, np.stack(starts, axis=1), lower, upper, backend.threads)
    unfinished = np.where(np.isfinite(best.value), Status.NOT_CONVERGED, status)
    return (
        best.point,
        np.where(best.converged, Status.OK, unfinished),
        best.evaluations,
        best.residual,
    )


def _limits_and_starts(layout: _Layout, batch: Batch, backend: Backend) -> list[Floats]:
    """Each draw's lower and upper limits, and then its starts, as vectors."""
    kernel, count = _limits_kernel(batch.trace)
    arrays = launch(kernel, replace(batch, first_step=0), backend, Span(layout.horizon)).arrays
    names = (*layout.paths, *layout.parameters)
    return [layout.joined({n: arrays[n, k] for n in names}, batch.draws) for k in range(count)]


@lru_cache(maxsize=64)
def _limits_kernel(trace: Trace) -> tuple[Kernel, int]:
    count = 3 + max(len(control.other_starts) for control in trace.free.values())
    series: dict[Hashable, Node] = {}
    outcomes: dict[Hashable, Node] = {}
    with GRAPH_LOCK:
        for name, control in trace.free.items():
            starts = [control.start, *control.other_starts, *[control.start] * count]
            numbers = [*control.bounds, *(clip(start, *control.bounds) for start in starts)]
            is_path = name not in trace.model.parameters
            chosen = is_open(control, Traced(TICK), trace.horizon) if is_path else True
            for k, number in enumerate(numbers[:count]):
                node = as_number(node_of(where(chosen, number, control.start)))
                (series if is_path else outcomes)[name, k] = node
        name, solver = trace.model.name, trace.model.solver
        system = System(name, trace.horizon, 1, solver, TRUE, {}, series=series, outcomes=outcomes)
        return kernel_of(system), count
