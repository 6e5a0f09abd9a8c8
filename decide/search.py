"""Find the one policy that is best on a sample of draws."""

from collections.abc import Callable, Sequence
from typing import Literal

import numpy as np

from episweep.decide.climb import Merit, Summit, climb, in_step
from episweep.decide.estimates import tail_terms
from episweep.decide.failures import Penalties
from episweep.decide.levers import snapped
from episweep.decide.limit import Limit
from episweep.decide.trials import SCORE, SLACK, Sample, Table, Trials
from episweep.solvers.distributions import Floats
from episweep.sweeps.designs import SobolPoints

Goal = Callable[[Table], list[Merit]]
"""The merit of each row of a table of policies by draws."""

FIRST_WIDTH = 0.125
_COARSE, _FINE = 0.07, 0.002  # tolerances, as shares of each lever's range
_APART = 0.2


class Board:
    """The results of policies on one sample. It solves none twice, and fills in the failures."""

    def __init__(
        self, trials: Trials, penalties: Penalties, sample: Sample, columns: Sequence[str]
    ) -> None:
        self.trials, self.penalties, self.sample, self.columns = trials, penalties, sample, columns
        self.cells = trials.problem.levers.cells
        self._rows: dict[tuple[float, ...], Floats] = {}

    @property
    def tried(self) -> Floats:
        return np.array(list(self._rows))

    def table(self, points: Floats) -> Table:
        keys = [tuple(point) for point in points.tolist()]
        if new := [key for key in dict.fromkeys(keys) if key not in self._rows]:
            table = self.trials.crossed(np.array(new), self.sample, self.columns)
            rows = np.stack(list(self.penalties.fill(table).values()), axis=1)
            self._rows.update(zip(new, rows, strict=True))
        columns = np.stack([self._rows[key] for key in keys], axis=1)
        return dict(zip(self.columns, columns, strict=True))

    def ranked(self, points: Floats, goal: Goal) -> list[Summit]:
        """The points, best first."""
        return best_first(list(map(Summit, points, goal(self.table(points)))))

    def climb(
        self, starts: Floats, goals: Sequence[Goal], width: float, tolerance: float
    ) -> list[Summit]:
        """Where a local search from each start ends, under the goal of the same number."""

        def judge(points: Floats, owners: np.ndarray) -> list[Merit]:
            self.table(points)
            tables = (
                (goals[each], self.table(points[owners == each])) for each in np.unique(owners)
            )
            return [merit for goal, table in tables for merit in goal(table)]

        return in_step([climb(start, self.cells, width, tolerance) for start in starts], judge)


def criterion(worst: float = 1.0, limit: Limit | None = None) -> Goal:
    """The mean of the lowest share `worst` of the scores, subject to `limit`."""

    def goal(table: Table) -> list[Merit]:
        values = tail_terms(table[SCORE], worst).mean(axis=1).tolist()
        if limit is None:
            return list(map(Merit, values))
        slacks, shares = limit.overall(table[SLACK]), (table[SLACK] >= 0).mean(axis=1)
        return list(map(Merit, values, slacks.tolist(), shares.tolist()))

    return goal


def scatter(cells: Floats, count: int, seed: int) -> Floats:
    """The lowest and highest corner, the centre, and up to `count` points that fill the cube."""
    fixed = np.repeat([[0.0], [1.0], [0.5]], len(cells), axis=1)
    spread = SobolPoints(len(cells), seed, "policies").take(slice(0, count))
    # The best policy often lies on a face of the cube, so some of the points are put there.
    points = snapped(np.vstack([fixed, 1.2 * spread - 0.1]), cells)
    return points[np.sort(np.unique(points, axis=0, return_index=True)[1])]


def best_policy(
    board: Board,
    scouts: Board,
    goal: Goal,
    points: Floats,
    starts: int,
    rivals: Sequence[Floats] = (),
) -> Summit:
    """The best policy on `board`, which is no worse there than any of `rivals`.

    Epidemics often have two optima, to mitigate and to suppress. So rough searches set out from
    the best of `points` on the few draws of `scouts`, and the best two ends are then refined.
    """
    first = _apart(scouts.ranked(points, goal), starts)
    rough = scouts.climb(first, [goal] * len(first), FIRST_WIDTH, _COARSE)
    second = _apart(best_first(rough), max(2, starts // 2))
    ends = board.climb(second, [goal] * len(second), _COARSE, _COARSE / 2)
    ends += board.ranked(np.array(rivals), goal) if len(rivals) else []
    # Where solves are cheap, as on a single draw, every end is worth refining.
    last = _apart(best_first(ends), 1 if board.sample.count > 1 else starts)
    return best_first(board.climb(last, [goal] * len(last), _COARSE / 2, _FINE))[0]


def binding_bounds(board: Board, goal: Goal, point: Floats) -> dict[int, Literal["low", "high"]]:
    """The levers that lie on a bound and do worse just inside it. An idle lever is not bound."""
    held = np.flatnonzero((point == 0) | (point == 1))
    inward = np.diag(np.maximum(board.cells, 0.01) * (1 - 2 * point))[held]
    here, *inside = goal(board.table(snapped(np.vstack([point, point + inward]), board.cells)))
    return {
        lever: "high" if point[lever] else "low"
        for lever, merit in zip(held.tolist(), inside, strict=True)
        if here.beats(merit)
    }


def best_first(summits: Sequence[Summit]) -> list[Summit]:
    return sorted(summits, key=lambda each: each.merit.rank, reverse=True)


def _apart(summits: Sequence[Summit], count: int) -> Floats:
    """The first `count` points that are neither close to an earlier one nor on its plateau."""
    kept: list[Summit] = []
    for each in summits:
        if len(kept) < count and all(
            np.abs(each.point - other.point).max() > _APART and other.merit.beats(each.merit)
            for other in kept
        ):
            kept.append(each)
    return np.array([each.point for each in kept])
