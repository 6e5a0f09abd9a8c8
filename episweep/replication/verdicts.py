"""Judge our value against the published one, and against the independent implementation."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum

from episweep.replication.measuring import Measurement, measure
from episweep.replication.published import Kind, Row
from episweep.replication.reasons import UNEXPLAINED
from episweep.solvers import Backend, Model

# An optimal policy's objective may exceed the independent one, and fall short by this much.
_OBJECTIVE_SLACK = {"welfare": 1e-4, "objective_gain_pct": 1e-3}


class Verdict(StrEnum):
    REPRODUCED = "reproduced"
    AGREES = "agrees"  # as near, but the row is not a printed result
    DIFFERS = "differs"
    FAILED = "failed"  # the solve gave no value


@dataclass(frozen=True)
class Comparison:
    row: Row
    ours: float
    verdict: Verdict
    reason: str
    """A key of REASONS if the verdict is `DIFFERS`, and otherwise empty."""
    matches_independent: bool


def compare(model: type[Model], rows: Sequence[Row], backend: Backend) -> list[Comparison]:
    return list(map(judge, rows, measure(model, rows, backend)))


def judge(row: Row, ours: Measurement) -> Comparison:
    """A known miss stays a miss, even if rounding happens to bring our value within tolerance."""
    same = _matches_independent(row, ours)
    near = same if row.published is None else abs(ours.value - row.published) <= row.tolerance
    if not math.isfinite(ours.value):
        return Comparison(row, ours.value, Verdict.FAILED, "", False)
    if row.reason or not near:
        return Comparison(row, ours.value, Verdict.DIFFERS, row.reason or UNEXPLAINED, same)
    verdict = Verdict.REPRODUCED if row.kind == Kind.RESULT else Verdict.AGREES
    return Comparison(row, ours.value, verdict, "", same)


def tally(comparisons: Iterable[Comparison]) -> dict[Kind, Counter[Verdict]]:
    counts: dict[Kind, Counter[Verdict]] = {kind: Counter() for kind in Kind}
    for each in comparisons:
        counts[each.row.kind][each.verdict] += 1
    return counts


def _is_optimal(row: Row) -> bool:
    """Whether the row's scenario has a planner choose the policy."""
    rule = row.overrides.get("mitigation_rule", "")
    return bool(row.overrides.get("optimal_tax")) or rule.startswith("optimal")


def _matches_independent(row: Row, ours: Measurement) -> bool:
    excess = ours.value - row.independent
    if not _is_optimal(row):
        # This cost divides by the small difference of two tolls.
        relative = 1e-3 if row.outcome == "cost_per_life_saved" else 1e-5
        return abs(excess) <= relative * ours.size + 1e-6
    # The objective is flat at the top, so it is sharp and all else is not.
    if row.outcome in _OBJECTIVE_SLACK:
        return excess >= -_OBJECTIVE_SLACK[row.outcome]
    if row.outcome.startswith("welfare_gain"):
        return abs(excess) <= 0.01
    return abs(excess) <= max(0.01 * abs(row.independent), row.tolerance)
