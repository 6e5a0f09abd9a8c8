"""Reading a finished cube a piece at a time: single columns, and exact quantiles.

Draws that failed are NaN in a column, and are left out of a summary and counted. An unfinished or
damaged cube raises EpisweepError.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from episweep.errors import InputError, suggest
from episweep.solvers.distributions import Floats
from episweep.sweeps.cube import Cube
from episweep.sweeps.folder import RunFolder
from episweep.sweeps.plan import Plan

SLAB_BYTES = 384 * 2**20
"""The most of a series that is in memory at once, unless one step alone is larger."""


@dataclass(frozen=True)
class Summary:
    """Statistics over draws. For a series, the last axis of each array runs along `times`."""

    quantiles: Floats
    """(shares,) for an outcome, (shares, times) for a series; NaN if no draw counts."""
    mean: Floats
    times: NDArray[np.int64] | None
    draws: int
    """The draws that count."""
    left_out: int
    """The draws that failed, or have no finite value."""


def read_column(
    folder: RunFolder, name: str, policy: str | None = None, step: int | None = None
) -> Floats:
    """One number for each draw: a parameter, an outcome or `status`, or a series at `step`."""
    cube = _whole_cube(folder)
    where = _locate(cube.plan, name, policy)
    if name in cube.plan.series:
        if step is None or step not in cube.plan.times:
            raise InputError(
                f"{name} is stored at steps 0 to {cube.plan.times[-1]} with a stride of "
                f"{cube.plan.stride}, so not at step {step}."
            )
        where += (cube.plan.times.index(step),)
    column = np.empty(cube.plan.draws)
    for span in cube.plan.spans():
        column[span] = cube.read(name, span, *where)
    return column


def summarize(
    folder: RunFolder,
    name: str,
    policy: str | None,
    shares: Sequence[float] = (0.05, 0.5, 0.95),
    *,
    minus: str | None = None,
    every: int = 1,
) -> Summary:
    """The mean and exact quantiles of a series, outcome or parameter under `policy`.

    With `minus`, they are of the difference from that policy on the same draw. `every` thins a
    series' stored steps, which saves time in proportion once the series exceeds SLAB_BYTES.
    """
    if not all(0 <= share <= 1 for share in shares):
        raise InputError(f"Quantiles are shares from 0 to 1, such as 0.95, not {list(shares)}.")
    cube = _whole_cube(folder)
    if name in cube.plan.series:
        return _summarize_series(cube, name, policy, minus, shares, every)
    column = read_column(folder, name, policy)
    if minus is not None:
        column -= read_column(folder, name, minus)
    quantiles, mean, count = _statistics(column, shares)
    return Summary(quantiles, np.asarray(mean), None, count, cube.plan.draws - count)


def _summarize_series(
    cube: Cube,
    name: str,
    policy: str | None,
    minus: str | None,
    shares: Sequence[float],
    every: int,
) -> Summary:
    plan = cube.plan
    times = np.array(plan.times[::every])
    width = min(len(times), max(1, SLAB_BYTES // (4 * plan.draws)))
    # Transposed, so that each step's draws lie together and are sorted in place.
    slab = np.empty((width, plan.draws), np.float32)
    found = []
    for first in range(0, len(times), width):
        rows = slab[: len(times) - first]
        steps = slice(first * every, (first + len(rows)) * every, every)
        for span in plan.spans():
            piece = cube.read(name, span, *_locate(plan, name, policy), steps)
            if minus is not None:
                piece -= cube.read(name, span, *_locate(plan, name, minus), steps)
            rows[:, span] = piece.T
        found += [_statistics(row, shares) for row in rows]
    quantiles, means, counts = zip(*found, strict=True)
    count = min(counts)
    return Summary(np.stack(quantiles, axis=1), np.array(means), times, count, plan.draws - count)


def _statistics(values: NDArray[np.floating], shares: Sequence[float]) -> tuple[Floats, float, int]:
    """Quantiles, mean and number of the finite `values`, which are sorted in place."""
    values.sort()
    infinity = values.dtype.type(np.inf)
    finite = values[values.searchsorted(-infinity, "right") : values.searchsorted(infinity)]
    if not len(finite):
        return np.full(len(shares), np.nan), np.nan, 0
    return quantiles_of_sorted(finite, shares), float(finite.mean(dtype=float)), len(finite)


def quantiles_of_sorted(values: NDArray[np.floating], shares: Sequence[float]) -> Floats:
    """Along the last axis. For a few quantiles of many draws, sorting is faster than selecting."""
    place = np.asarray(shares, dtype=float) * (values.shape[-1] - 1)
    low, high = (values[..., edge(place).astype(int)].astype(float) for edge in (np.floor, np.ceil))
    return low + (place % 1) * (high - low)


def _whole_cube(folder: RunFolder) -> Cube:
    cube = Cube(folder.cube_path)
    cube.require_whole()
    return cube


def _locate(plan: Plan, name: str, policy: str | None) -> tuple[int, ...]:
    """The index along the array's policy dimension, if it has one."""
    if name not in plan.arrays:
        raise InputError(f"The cube does not hold {name}. {suggest(name, plan.arrays)}")
    if "policy" not in plan.arrays[name].dimensions:
        return ()
    if policy is None and len(plan.policies) == 1:
        return (0,)
    if policy not in plan.policies:
        raise InputError(f"The cube has no policy {policy}. {suggest(str(policy), plan.policies)}")
    return (plan.policies.index(policy),)
