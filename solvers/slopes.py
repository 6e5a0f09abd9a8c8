"""Evaluate an objective and its derivatives for a batch, with one launch of an adjoint kernel."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import lru_cache, reduce

import numpy as np
from numpy.typing import NDArray

from episweep.gpukernels.graph import Node, as_number, literal
from episweep.gpukernels.program import Backend
from episweep.gpukernels.traced import Traced, node_of
from episweep.solvers.adjoint import OBJECTIVE, OBJECTIVE_SIZE, adjoint
from episweep.solvers.batch import Batch, Status
from episweep.solvers.distributions import Floats
from episweep.solvers.generate import Kernel, kernel_of
from episweep.solvers.launching import UNKNOWNS, Span, launch
from episweep.solvers.system import TICK, control_path, parameter
from episweep.solvers.tracing import GRAPH_LOCK, Trace

Borrow = Callable[[Kernel, Batch], tuple[Batch, NDArray[np.int8]]]
"""Gives a batch what a kernel needs of other solves, and says how those went."""


@dataclass(frozen=True)
class Gradient:
    """An objective and its derivatives, by draw. Those of a draw that is not ok are NaN.

    `paths` has the shape (draws, horizon).
    """

    status: NDArray[np.int8]
    value: Floats
    paths: dict[str, Floats]
    parameters: dict[str, Floats]


@dataclass(frozen=True)
class Evaluation:
    gradient: Gradient
    curvatures: dict[str, Floats]
    """The model's guesses, for the controls that have one."""
    unknowns: Floats
    """The equilibrium and its multipliers, from which a nearby evaluation can start."""


@lru_cache(maxsize=64)
def gradient_kernel(
    trace: Trace,
    objective: Node,
    paths: tuple[str, ...],
    parameters: tuple[str, ...],
    resumed: bool,
) -> Kernel:
    with GRAPH_LOCK:
        plain = trace.system([objective])
        plain = replace(plain, outcomes={OBJECTIVE: objective}).started(resumed)
        system = adjoint(plain, [*map(control_path, paths)], [*map(parameter, parameters)])
        along: dict[Hashable, Node] = dict(system.backward_series)
        single: dict[Hashable, Node] = dict(system.outcomes)
        for name, control in trace.free.items():
            if control.curvature and name in paths:
                step = Traced(TICK) / plain.substeps
                guess = trace.equations.attempt(control.curvature, step, Traced(control_path(name)))
                along[name] = as_number(node_of(guess))
            elif control.curvature and name in parameters:
                at = Traced(literal(0)), Traced(parameter(name))
                single[name] = as_number(node_of(trace.equations.attempt(control.curvature, *at)))
        return kernel_of(replace(system, backward_series=along, outcomes=single))


def sized(kernel: Kernel, batch: Batch, backend: Backend) -> tuple[Batch, Floats | None]:
    """The batch with the size of its objective, if the kernel has multipliers to measure by it.

    Finding that takes a solve, whose unknowns are returned too, for the next to start from.
    """
    if not kernel.unknowns:
        return batch, None
    # With an infinite size the multipliers count as converged, which leaves just the objective.
    unsized = replace(batch, borrowed={**batch.borrowed, OBJECTIVE_SIZE: np.array([np.inf])})
    found = launch(kernel, unsized, backend, Span(kernel.steps), keep_unknowns=True).arrays
    size = np.fmax(1e-3 * np.abs(found[OBJECTIVE]), 1e-2)
    return replace(batch, borrowed={**batch.borrowed, OBJECTIVE_SIZE: size}), found[UNKNOWNS]


def evaluate(
    kernel: Kernel, batch: Batch, backend: Backend, guesses: Floats | None = None
) -> Evaluation:
    results = launch(
        kernel, batch, backend, Span(kernel.steps), guesses=guesses, keep_unknowns=True
    )
    horizon, failed = batch.values["horizon"], results.status != Status.OK
    substeps = kernel.steps // horizon
    found: dict[str, dict[str, Floats]] = {"control": {}, "parameter": {}, "curvature": {}}
    for key in (*kernel.series, *kernel.outcomes):
        role, name = key.label if isinstance(key, Node) else ("curvature", str(key))
        array = results.arrays[key]
        if array.ndim == 2:
            array[:, : batch.first_step * substeps] = role == "curvature"  # before the solve began
            array = reduce(np.add, (array[:, k : kernel.steps : substeps] for k in range(substeps)))
            failed |= ~np.isfinite(array.sum(axis=1))
        found[role][name] = array
    value = found["curvature"].pop(OBJECTIVE)
    for array in (value, *found["control"].values(), *found["parameter"].values()):
        array[failed] = np.nan
    status = np.where(failed & (results.status == Status.OK), Status.NOT_FINITE, results.status)
    gradient = Gradient(status.astype(np.int8), value, found["control"], found["parameter"])
    return Evaluation(gradient, found["curvature"], results.arrays[UNKNOWNS])
