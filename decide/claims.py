"""Test a study's claims on every draw."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from episweep.solvers.distributions import Floats
from episweep.sweeps.expressions import Expression, Lookup

Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class ClaimResult:
    """Where a claim holds. Each array has an entry for every draw."""

    solved: Flags
    """Solved under every policy that the claim names."""
    tested: Flags
    """Solved, and all that it compares is a number: 0 / 0 makes it neither true nor false."""
    holds: Flags
    sides: dict[str, Floats]
    """The quantities that it compares, by their formulas; NaN where the draw was not tested."""

    @property
    def share(self) -> float:
        """The share of the tested draws in which it holds; NaN if there is none."""
        tested = int(self.tested.sum())
        return int(self.holds.sum()) / tested if tested else float("nan")


def judge_claim(
    claim: Expression, lookup: Lookup, solved_under: Callable[[str | None], Flags]
) -> ClaimResult:
    """Test `claim` on the draws that were solved under the policies it names.

    `solved_under(None)` gives the draws that count for a claim that names no policy.
    """
    policies: list[str | None] = [reference.policy for reference in claim.references] or [None]
    solved = np.logical_and.reduce([solved_under(policy) for policy in policies])
    sides = {side.text: side.evaluate(lookup).astype(float) for side in claim.sides}
    tested = solved.copy()
    for values in sides.values():
        tested &= ~np.isnan(values)
    holds = tested & claim.evaluate(lookup).astype(bool)
    tested_sides = {text: np.where(tested, values, np.nan) for text, values in sides.items()}
    return ClaimResult(solved, tested, holds, tested_sides)
