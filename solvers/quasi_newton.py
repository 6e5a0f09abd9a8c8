"""Maximise many functions at once within bounds, from several starts each.

A turn is one batched evaluation, on any back end, and then the step of quasi_newton.hpp, which
always runs on the CPU. A problem's answer does not depend on its batch.
"""

from collections.abc import Callable
from enum import IntEnum
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from episweep.gpukernels.backends import select_backend
from episweep.gpukernels.program import Launch, Program, header
from episweep.solvers.distributions import Floats

_MEMORY, _PATIENCE, _MAX_EVALUATIONS, _CHUNK = 5, 15, 600, 8


class _Vector(IntEnum):
    """What a search keeps for each variable. BENDS are the gradient's falls along the MOVES."""

    LOWER, UPPER, POINT, GRADIENT, FREE, METRIC, TRIAL, TRIAL_GRADIENT, TRIAL_CURVATURE = range(9)
    MOVES, BENDS, VECTORS = range(9, 9 + 3 * _MEMORY, _MEMORY)


class _Number(IntEnum):
    """What else it keeps."""

    GOING, CONVERGED, RESIDUAL, ORIGIN, VALUE, TRIAL_VALUE, RADIUS, LENGTH = range(8)
    EARLIER_VALUES, NUMBERS = 8, 8 + _PATIENCE


class Sample(NamedTuple):
    """A function at some points. `value` is NaN where it failed."""

    value: Floats
    gradient: Floats
    curvature: Floats
    """A guess at the Hessian's diagonal, up to a factor."""
    hint: Floats
    """Handed back with the search's next point, to speed its evaluation up."""


Function = Callable[[NDArray[np.intp], Floats, Floats | None], Sample]
"""Takes the problem that each point belongs to, the points, and hints."""


class Best(NamedTuple):
    point: Floats
    value: Floats
    converged: NDArray[np.bool_]
    evaluations: NDArray[np.int64]
    """Over all of the problem's starts."""
    residual: Floats
    """The gain in sight, or else the recent gain, as a share of the gain over the first start."""


def maximise(
    function: Function, starts: Floats, lower: Floats, upper: Floats, threads: int | None = None
) -> Best:
    """`starts` has the shape (problems, starts, variables); the bounds lack the middle axis."""
    problems, tries, size = starts.shape
    chunks = -(-size // _CHUNK)
    padded = np.zeros((problems, tries, _Vector.VECTORS, chunks * _CHUNK))
    numbers = np.zeros((problems, tries, _Number.NUMBERS))
    tables = {"vectors": padded.reshape(problems, -1), "numbers": numbers.reshape(problems, -1)}
    vector, number = np.moveaxis(padded[..., :size], 2, 0), np.moveaxis(numbers, 2, 0)
    vector[_Vector.LOWER], vector[_Vector.UPPER] = lower[:, None], upper[:, None]
    vector[_Vector.POINT] = vector[_Vector.TRIAL] = starts
    number[_Number.GOING], number[_Number.VALUE], number[_Number.RESIDUAL] = 1, -np.inf, np.nan

    hints, cpu = None, select_backend("cpu", threads)
    evaluations = np.zeros(problems, dtype=np.int64)
    for turn in range(_MAX_EVALUATIONS + 1):
        if not number[_Number.GOING].any():
            break
        going = _alike_together(number[_Number.GOING], vector[_Vector.TRIAL])
        points = vector[_Vector.TRIAL][going]
        sample = function(going[0], points, None if hints is None else hints[going])
        np.add.at(evaluations, going[0], 1)
        number[_Number.TRIAL_VALUE][going] = sample.value
        vector[_Vector.TRIAL_GRADIENT][going] = sample.gradient
        vector[_Vector.TRIAL_CURVATURE][going] = sample.curvature
        if hints is None:
            hints = np.zeros((problems, tries, sample.hint.shape[1]))
            number[_Number.ORIGIN] = np.nan_to_num(number[_Number.TRIAL_VALUE][:, :1])
        kept = np.flatnonzero(np.isfinite(sample.value))
        every = len(kept) == len(points)  # the usual case needs no copy
        hints[going[0][kept], going[1][kept]] = sample.hint if every else sample.hint[kept]
        integers = dict(turn=turn, tries=tries, chunks=chunks)
        cpu.run(Launch(_turn(), problems, integers, tables, {}))

    best = np.arange(problems), number[_Number.VALUE].argmax(axis=1)
    value, converged, residual = (
        number[each][best] for each in (_Number.VALUE, _Number.CONVERGED, _Number.RESIDUAL)
    )
    return Best(vector[_Vector.POINT][best], value, converged > 0, evaluations, residual)


def _alike_together(going: Floats, points: Floats) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The problem and the start of each search that goes on, by how much of its point is not 0.

    A kernel can skip the work of a control that is 0 only if it is so in all neighbouring lanes.
    """
    problem, start = np.nonzero(going)
    order = np.argsort(np.count_nonzero(points[problem, start, ::8], axis=1), kind="stable")
    return problem[order], start[order]


@cache
def _turn() -> Program:
    """It has no outputs: it updates its two tables in place, as only the CPU can."""
    constants = dict(MEMORY=_MEMORY, PATIENCE=_PATIENCE, MAX_EVALUATIONS=_MAX_EVALUATIONS)
    constants |= dict(CHUNK=_CHUNK, **_Vector.__members__, **_Number.__members__)
    lines = [f"constexpr int {name} = {value:d};" for name, value in constants.items()]
    body = "\n".join([*lines, header(__package__, "quasi_newton.hpp")])
    return Program("quasi_newton", body, ("turn", "tries", "chunks"), ("vectors", "numbers"), ())
