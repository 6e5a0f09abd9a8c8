"""Exact derivatives of an objective by control paths and parameters, for a batch of draws."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from episweep.errors import raise_problems, suggest
from episweep.gpukernels.backends import select_backend
from episweep.gpukernels.program import Backend
from episweep.solvers.batch import Announced, checked_batch
from episweep.solvers.declarations import Real
from episweep.solvers.inputs import Inputs
from episweep.solvers.model import Model
from episweep.solvers.reductions import Run
from episweep.solvers.slopes import Gradient, evaluate, gradient_kernel, sized
from episweep.solvers.solving import borrower
from episweep.solvers.tracing import GRAPH_LOCK


def gradient(
    model: type[Model],
    values: Inputs | None = None,
    *,
    objective: Callable[[Run], Real] | str | None = None,
    paths: Mapping[str, ArrayLike] | None = None,
    parameters: Iterable[str] = (),
    preset: str | None = None,
    backend: Backend | None = None,
    announced: Announced | None = None,
) -> Gradient:
    """The objective at the control `paths`, and its derivatives by them and by `parameters`.

    `objective` is the model's own, the name of an outcome, or a function of the run such as
    `outcomes` is. Other solves that it reads count as constants.
    """
    batch = checked_batch(model, values or {}, preset, paths, announced)
    trace, names, chosen = batch.trace, tuple(parameters), backend or select_backend()
    known = [name for name in model.parameters if name in batch.values]
    problems = [f"{n}: not a parameter here. {suggest(n, known)}" for n in names if n not in known]
    problems += [
        f"{name}: give this path, for the settings leave it free."
        for name in trace.equations.control_paths
        if name in trace.free and name not in batch.controls
    ]
    raise_problems(model.name, problems)
    with GRAPH_LOCK:
        goal = trace.objective(objective)
    kernel = gradient_kernel(trace, goal, tuple(batch.controls), names, batch.before is not None)
    batch, status = borrower(chosen)(kernel, batch)
    batch, guesses = sized(kernel, batch, chosen)
    found = evaluate(kernel, batch, chosen, guesses).gradient
    return replace(found, status=np.where(status != 0, status, found.status))
