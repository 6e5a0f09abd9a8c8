"""Say why a draw failed, in terms of the model's own rules and lines."""

import contextlib
import traceback
from collections.abc import Callable
from typing import Any

import numpy as np

from episweep.errors import EpisweepError
from episweep.solvers.batch import Batch, Status, checked_batch
from episweep.solvers.blame import author_file, blame_frames
from episweep.solvers.inputs import Inputs
from episweep.solvers.model import Model
from episweep.solvers.twin import Twin


def why_failed(
    model: type[Model], values: Inputs, status: int, *, draw: int = 0, preset: str | None = None
) -> str:
    """A sentence on why the given draw of a batch ended with `status`. It may take a second."""
    one = checked_batch(model, values, preset).rows(np.array([draw]))
    with np.errstate(all="ignore"):
        if status == Status.INVALID:
            return _broken_rules(one)
        if status == Status.NOT_FINITE:
            return _first_bad_arithmetic(one)
    if one.trace.free:
        return "The search for the best policy, or an equilibrium within it, did not converge."
    return "The equilibrium did not converge, not even in the damped retry."


def _broken_rules(one: Batch) -> str:
    conditions = Twin(one).equations.conditions_of_validity()
    broken = [rule for rule, holds in conditions.items() if not holds]
    if not broken:
        return "Its parameters are invalid in another solve that its outputs compare it with."
    return f"It must hold that {', and that '.join(broken)}."


def _first_bad_arithmetic(one: Batch) -> str:
    """Runs the twin, and notes the first overflow, division by zero or invalid operation."""
    noted: list[str] = []

    def note(kind: str, _: Any) -> None:
        if not noted:
            reason = f"{kind} in the arithmetic first arises here."
            noted.append(
                str(blame_frames(traceback.extract_stack(), author_file(one.model), reason))
            )

    twin = Twin(one)
    # One pass shows most such faults, and costs far less than the whole equilibrium.
    attempts: list[Callable[[], Any]] = [lambda: twin.residual(twin.guess), twin.outcomes]
    for attempt in attempts:
        with np.errstate(all="call", under="ignore", call=note), contextlib.suppress(EpisweepError):
            attempt()
        if noted:
            return noted[0]
    return "A result is NaN or infinite."
