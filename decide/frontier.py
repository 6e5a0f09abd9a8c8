"""The frontier of deaths against output: the least expected loss for each expected toll.

Deaths are capped rather than priced. A price would jump over any part of the frontier that is not
convex, such as the one between mitigating an epidemic and suppressing it.
"""

import numpy as np

from episweep.decide.climb import Merit
from episweep.decide.estimates import spread
from episweep.decide.ranking import DEATHS, OUTPUT_LOSS
from episweep.decide.results import FrontierPoint
from episweep.decide.scoring import choice_record
from episweep.decide.search import FIRST_WIDTH, Board, Goal
from episweep.decide.trials import Sample, Table
from episweep.solvers.distributions import Floats

COLUMNS = (DEATHS, OUTPUT_LOSS)
_POINTS = 9
_TOLERANCE = 0.02
_TIE_BREAK = 1e-4


def trace_frontier(board: Board, test: Sample, starts: Floats) -> list[FrontierPoint]:
    """Policies found on `board` and scored on `test`, from the fewest deaths to the most."""
    deaths, loss = _means(board.table(starts))
    price = float(np.ptp(loss) or 1.0) / float(np.ptp(deaths) or 1.0)
    ends = [_priced(price / _TIE_BREAK), _priced(price * _TIE_BREAK)]
    fewest, most = _means(board.table(_summits(board, ends)))[0]
    caps = [_capped(cap) for cap in np.linspace(fewest, most, _POINTS)[1:-1]]
    _summits(board, caps)
    # One search may have passed a better start for another.
    goals = [ends[0], *caps, ends[1]]
    points = _summits(board, goals)

    table = board.trials.crossed(points, test, COLUMNS)
    deaths, loss = _means(board.penalties.fill(table))
    frontier, least_loss = [], np.inf
    for row in np.lexsort((loss, deaths)):
        if loss[row] < least_loss:
            least_loss = loss[row]
            frontier.append(
                FrontierPoint(
                    choice=choice_record(board, goals[row], points[row]),
                    deaths_per_1000=spread(table[DEATHS][row]),
                    output_loss_first_year=spread(table[OUTPUT_LOSS][row]),
                    failed=int(np.isnan(table[DEATHS][row]).sum()),
                )
            )
    return frontier


def _summits(board: Board, goals: list[Goal]) -> Floats:
    """For each goal, the end of a search from the best policy tried so far."""
    starts = np.array([board.ranked(board.tried, goal)[0].point for goal in goals])
    return np.array(
        [each.point for each in board.climb(starts, goals, FIRST_WIDTH / 2, _TOLERANCE)]
    )


def _means(table: Table) -> tuple[Floats, Floats]:
    return table[DEATHS].mean(axis=1), table[OUTPUT_LOSS].mean(axis=1)


def _priced(price: float) -> Goal:
    return lambda table: [
        Merit(-loss - price * dead) for dead, loss in zip(*_means(table), strict=True)
    ]


def _capped(cap: float) -> Goal:
    return lambda table: [
        Merit(-loss, cap - dead) for dead, loss in zip(*_means(table), strict=True)
    ]
