"""Whether a peer and the engine did the same work."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from benchmarks.workloads import Outputs
from episweep.solvers import Solution


class DisagreementError(Exception):
    """A speed means nothing if the answers differ, so this fails the run."""


def gaps_by_draw(ours: Outputs, theirs: Outputs) -> NDArray[np.float64]:
    """Each of the peer's draws' largest difference in any output, relative to that output's size.

    Outputs near 0 are held to a millionth of their largest draw instead. The time of the peak may
    be a step out, as two steps can tie for it. A NaN on either side is an infinite gap.
    """
    draws, gaps = len(theirs["deaths"]), []
    for name, values in ours.items():
        mine, other = values[:draws].reshape(draws, -1), np.reshape(theirs[name], (draws, -1))
        difference, size = np.abs(mine - other).max(axis=1), np.abs(mine).max(axis=1)
        if name == "peak_time":
            difference = np.maximum(difference - 1, 0)
        gaps.append(difference / np.maximum(size, max(1e-6 * np.nanmax(size), 1e-300)))
    return np.nan_to_num(np.max(gaps, axis=0), nan=np.inf, posinf=np.inf)


def require_agreement(label: str, ours: Outputs, theirs: Outputs, tolerance: float) -> float:
    """The largest gap, if it is within `tolerance` in every draw."""
    gaps = gaps_by_draw(ours, theirs)
    if gaps.max() > tolerance:
        raise DisagreementError(
            f"{label} differs from the engine by over {tolerance:g} in {(gaps > tolerance).sum()} "
            f"of {len(gaps)} draws; in draw {gaps.argmax()} by {gaps.max():.2g}."
        )
    return float(gaps.max())


def require_same_bits(label: str, reference: Solution, other: Solution) -> None:
    """The engine promises this of any two back ends and thread counts."""
    for name in (*reference.series, *reference.outcomes):
        if not np.array_equal(reference[name], other[name], equal_nan=True):
            raise DisagreementError(f"{label} differs from the CPU's reference run in {name}.")


def require_same_gradient(label: str, ours: tuple[Any, Any], theirs: tuple[Any, Any]) -> None:
    """Each is an objective and its gradient. The margins allow for a fixed point's tolerance."""
    for what, mine, other, margin in zip(
        ("value", "gradient"), ours, theirs, (1e-9, 1e-4), strict=True
    ):
        gap = np.max(np.abs(mine - other)) / np.max(np.abs(mine))
        if not gap <= margin:
            raise DisagreementError(f"{label} differs from the engine in its {what} by {gap:.2g}.")
