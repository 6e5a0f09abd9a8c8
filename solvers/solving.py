"""Solve a model for a batch of draws: the operation that every stage rests on."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from episweep.errors import InputError, raise_problems, suggest
from episweep.gpukernels.backends import select_backend
from episweep.gpukernels.graph import Node
from episweep.gpukernels.program import Backend
from episweep.solvers.batch import Announced, Batch, Results, Status, checked_batch
from episweep.solvers.distributions import Floats
from episweep.solvers.generate import Kernel, kernel_of
from episweep.solvers.inputs import Inputs
from episweep.solvers.launching import Span, launch
from episweep.solvers.model import Model
from episweep.solvers.moments import Link
from episweep.solvers.optimal import with_best_controls
from episweep.solvers.slopes import Borrow
from episweep.solvers.system import carried
from episweep.solvers.tracing import GRAPH_LOCK, Trace, Wanted


@dataclass(frozen=True)
class Solution:
    """Results by draw. Those of a draw whose `status` is not 0 are NaN.

    Series have the shape (draws, times). `iterations` and `residual` are None unless something was
    iterated; for an optimal policy they are those of the search.
    """

    status: NDArray[np.int8]
    outcomes: dict[str, Floats]
    series: dict[str, Floats]
    times: NDArray[np.int64]
    iterations: NDArray[np.int32] | None = None
    residual: Floats | None = None

    def __getitem__(self, name: str) -> Floats:
        return self.series[name] if name in self.series else self.outcomes[name]


def solve(
    model: type[Model],
    values: Inputs | None = None,
    *,
    preset: str | None = None,
    outputs: Iterable[str] | None = None,
    backend: Backend | None = None,
    until: int | None = None,
    stride: int = 1,
    announced: Announced | None = None,
    controls: Mapping[str, ArrayLike] | None = None,
) -> Solution:
    """Solve `model` once for each entry of the arrays in `values`, or once if it has none.

    `outputs` names series and outcomes; by default all. Series hold every `stride`-th step up to
    `until`. A model without unknowns then solves no further, and there can be no outcomes.
    `controls` gives paths over the steps before the horizon, for all draws or for each. Free
    controls that are not given are chosen to maximise the model's objective.

    Bad input raises InputError. A draw that fails is marked in `status` and alters no other.
    """
    batch = checked_batch(model, values or {}, preset, controls, announced)
    trace = batch.trace
    span = Span(trace.horizon if until is None else int(until), int(stride))
    names = _checked_outputs(trace, outputs, span)
    results = _solve(batch, names, backend or select_backend(), span)
    failed = np.flatnonzero(results.status)
    for name in names if len(failed) else ():
        results.arrays[name][failed] = np.nan
    return Solution(
        results.status,
        {name: results.arrays[name] for name in names if name in trace.outcomes},
        {name: results.arrays[name] for name in names if name in trace.series},
        np.array(span.times),
        results.iterations,
        results.residual,
    )


def _checked_outputs(trace: Trace, outputs: Iterable[str] | None, span: Span) -> list[str]:
    if not 0 <= span.last <= trace.horizon or span.stride < 1:
        raise InputError(f"until must be from 0 to {trace.horizon}, and stride at least 1.")
    known = [*trace.series, *(trace.outcomes if span.last == trace.horizon else ())]
    if outputs is None:
        return known
    names = [outputs] if isinstance(outputs, str) else list(dict.fromkeys(outputs))
    problems = [
        f"{name}: an outcome needs the whole run, up to step {trace.horizon}."
        if name in trace.outcomes
        else f"{name}: there is no such output. {suggest(str(name), known)}"
        for name in names
        if name not in known
    ]
    raise_problems(trace.model.name, problems)
    return names


@lru_cache(maxsize=256)
def output_kernel(trace: Trace, wanted: frozenset[Wanted], resumed: bool) -> Kernel:
    with GRAPH_LOCK:
        return kernel_of(trace.system(sorted(wanted, key=str)).started(resumed))


def _solve(batch: Batch, wanted: Sequence[Wanted], backend: Backend, span: Span) -> Results:
    if batch.before is not None and batch.first_step > span.last:
        return _solve(batch.before, wanted, backend, span)
    search = None
    if set(batch.trace.free) - set(batch.controls) and batch.draws:
        batch, search = with_best_controls(batch, backend, borrower(backend))
    kernel = output_kernel(batch.trace, frozenset(wanted), batch.before is not None)
    batch, status, past = _borrow(kernel, batch, backend, span)
    results = launch(kernel, batch, backend, span)
    if past is not None:
        before = len(range(0, batch.first_step, span.stride))
        for key in kernel.series:
            results.arrays[key][:, :before] = past.arrays[key][:, :before]
    if search is not None:
        status = np.maximum(status, search.status)
        results.iterations, results.residual = search.iterations, search.residual
    # A failed solve hands NaN on, so its status is the cause, unless this draw is invalid itself.
    is_cause = (status != Status.OK) & (results.status != Status.INVALID)
    results.status = np.where(is_cause, status, results.status)
    return results


def borrower(backend: Backend) -> Borrow:
    """A function that gives a batch what a kernel needs of other solves, and their status."""

    def borrow(kernel: Kernel, batch: Batch) -> tuple[Batch, NDArray[np.int8]]:
        without_series = replace(kernel, series=())
        return _borrow(without_series, batch, backend, Span(batch.trace.horizon))[:2]

    return borrow


def _borrow(
    kernel: Kernel, batch: Batch, backend: Backend, span: Span
) -> tuple[Batch, NDArray[np.int8], Results | None]:
    """Run the solves that this one reads. The last result is the run up to an announcement."""
    trace = batch.trace
    status = np.zeros(batch.draws, dtype=np.int8)
    borrowed = dict(batch.borrowed)
    by_link: dict[Link, dict[Node, Wanted]] = defaultdict(dict)
    for symbol in (*kernel.scalars, *kernel.paths):
        if symbol in trace.links and symbol not in borrowed:
            link, reduction = trace.links[symbol]
            by_link[link][symbol] = reduction

    def take(other: Batch, wanted: dict[Node, Wanted], over: Span, *more: Wanted) -> Results:
        results = _solve(other, [*wanted.values(), *more], backend, over)
        borrowed.update((symbol, results.arrays[key]) for symbol, key in wanted.items())
        np.maximum(status, results.status, out=status)
        return results

    for link, wanted in by_link.items():
        take(batch.linked(link), wanted, Span(trace.horizon))
    past = None
    if batch.before is not None:
        handed_over = _handed_over(kernel, trace, batch.before.trace)
        pause = Span(batch.first_step, span.stride, pause=True)
        past = take(batch.before, handed_over, pause, *kernel.series)  # type: ignore[arg-type]
    return replace(batch, borrowed=borrowed), status, past


def _handed_over(kernel: Kernel, trace: Trace, before: Trace) -> dict[Node, Wanted]:
    """The states and running totals that a solve takes over when a policy is announced."""
    missing = [state.label[1] for state in trace.states if state not in before.states]
    if missing:
        raise InputError(f"An announced policy cannot add a state, as it does {missing[0]}.")
    with GRAPH_LOCK:
        running = {carried(each): each for each in (*trace.states, *trace.totals.recurrences)}
    return {
        symbol: trace.totals.origins.get(running[symbol], running[symbol])
        for symbol in kernel.scalars
        if symbol in running
    }
