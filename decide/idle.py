"""Find the levers that make no difference, such as the end of a lockdown that shuts nothing."""

from collections.abc import Collection

import numpy as np

from episweep.decide.levers import snapped
from episweep.decide.search import scatter
from episweep.decide.trials import Sample, Trials
from episweep.solvers.distributions import Floats

_POINTS = 8
_DRAWS = 32
_ROUNDING = 1e-11


def idle_levers(trials: Trials, sample: Sample, point: Floats) -> list[str]:
    """Levers that can all move at once from `point`, and change nothing.

    Of a level of 0 and a length of 0, either is idle but not both. Times are tried first, since
    "none, until any day" is plainer than "any, until the first day".
    """
    levers, others = trials.problem.levers.each, _others(trials)
    idle = np.zeros(len(levers), dtype=bool)
    tried: set[tuple[bool, ...]] = set()
    order = sorted(range(len(levers)), key=lambda each: not levers[each].is_time)
    # Twice, since a start may be free to move only once its end is.
    for number in order * 2:
        moved = idle | (np.arange(len(levers)) == number)
        if tuple(moved) not in tried:
            tried.add(tuple(moved))
            if _alike(trials, sample, point[None], np.where(moved, others, point)):
                idle = moved
    return [lever.name for lever, is_idle in zip(levers, idle, strict=True) if is_idle]


def from_announcement(trials: Trials, sample: Sample, point: Floats) -> Floats:
    """`point`, with each time before the announcement moved up to it where that is the same."""
    problem = trials.problem
    for number, lever in enumerate(problem.levers.each):
        share = ((problem.base.announced or lever.low) - lever.low) / (lever.high - lever.low)
        if lever.is_time and point[number] < share <= 1:
            later = snapped(
                np.where(np.arange(len(point)) == number, share, point), problem.levers.cells
            )
            if _alike(trials, sample, point[None], later[None]):
                point = later
    return point


def dead_levers(trials: Trials, sample: Sample, suspects: Collection[str]) -> list[str]:
    """Those of `suspects` that are idle wherever the other levers stand."""
    points, levers = _others(trials), trials.problem.levers.each
    return [
        lever.name
        for lever, moved in zip(levers, np.eye(len(levers), dtype=bool), strict=True)
        if lever.name in suspects
        and _alike(trials, sample, points, np.where(moved, points < 0.5, points))
    ]


def _others(trials: Trials) -> Floats:
    problem = trials.problem
    return scatter(problem.levers.cells, _POINTS, problem.experiment.seed)


def _alike(trials: Trials, sample: Sample, points: Floats, others: Floats) -> bool:
    """Whether the two sets of policies have the same results, wherever both are solved."""
    first, second = (
        np.array([*trials.crossed(each, sample.head(_DRAWS), trials.columns).values()])
        for each in (points, others)
    )
    compared = ~np.isnan(first) & ~np.isnan(second) & (points != others).any(axis=1)[:, None]
    return bool(compared.any() and np.isclose(first, second, _ROUNDING, 0)[compared].all())
