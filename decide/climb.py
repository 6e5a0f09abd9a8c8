"""A local search of the unit cube without derivatives, of which many run in step.

Each round tries a stencil about the best point, fits a quadratic to it and tries that quadratic's
summits. The stencil starts wide and shrinks only when that stops paying, as in implicit filtering
(Kelley 2011), so stairs, kinks and a few failed solves do not trap it.
"""

import itertools
from collections.abc import Callable, Generator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from episweep.decide.levers import snapped
from episweep.decide.quadratic import Quadratic, best_step
from episweep.solvers.distributions import Floats

MOST_ROUNDS = 40
_WIDEST = 0.25
_REACHES = (4.0, 1.5, 0.5)  # of the steps tried, in widths of the stencil
_NOISE = 1e-11  # relative; smaller gains are rounding


class Merit(NamedTuple):
    """A point's `value`, the `slack` of its limit, and the `share` of draws that meet the limit."""

    value: float
    slack: float = 0.0
    share: float = 1.0

    @property
    def feasible(self) -> bool:
        return self.slack >= 0

    @property
    def rank(self) -> tuple[float, float, float]:
        """More is better. Meeting the limit, or coming nearer to it, goes before any value."""
        return (0.0, 1.0, self.value) if self.feasible else (self.slack, self.share, self.value)

    def beats(self, other: "Merit") -> bool:
        return self._replace(value=self.value - _NOISE * abs(self.value)).rank > other.rank


class Summit(NamedTuple):
    point: Floats
    merit: Merit
    converged: bool = True


Climb = Generator[Floats, Sequence[Merit], Summit]
"""Yields points, is sent their merits, and returns the best that it found."""

Judge = Callable[[Floats, NDArray[np.intp]], Sequence[Merit]]
"""The merits of points, given for each the number of the climb that asks."""


def climb(start: Floats, cells: Floats, width: float, tolerance: float) -> Climb:
    """Go up from `start` until the stencil is narrower than `tolerance`."""
    best = Summit(start, Merit(-np.inf, -np.inf, -np.inf))
    for turn in range(MOST_ROUNDS):
        centre, widths = best.point, np.maximum(width, cells)
        stencil = snapped(centre + _stencil(centre, widths, turn), cells)
        merits = yield stencil
        found = [Summit(*pair) for pair in zip(stencil, merits, strict=True)]
        found += yield from _try_summits(stencil, merits, widths, cells)
        top = max(found, key=lambda each: each.merit.rank)
        best = top if top.merit.beats(merits[0]) else found[0]
        moved = float(np.abs(best.point - centre).max())
        if moved < width and width / 2 < tolerance:
            return best
        width = min(max(moved, width / 4), 2 * width, _WIDEST) if moved else width / 2
    return best._replace(converged=False)


def in_step(climbs: Sequence[Climb], judge: Judge) -> list[Summit]:
    """Run the climbs side by side, so that what all of them ask for is judged in one batch."""
    asked = {number: next(each) for number, each in enumerate(climbs)}
    summits = {}
    while asked:
        owners = np.repeat(list(asked), [len(points) for points in asked.values()])
        merits = iter(judge(np.concatenate(list(asked.values())), owners))
        for number, points in list(asked.items()):
            try:
                asked[number] = climbs[number].send(list(itertools.islice(merits, len(points))))
            except StopIteration as end:
                summits[number] = end.value
                del asked[number]
    return [summits[number] for number in range(len(climbs))]


def _stencil(centre: Floats, widths: Floats, turn: int) -> Floats:
    """The steps that fix a quadratic: none, two along each axis, one for each pair of axes."""
    size = len(centre)
    # Ridges run in any direction, so the diagonals change sides from turn to turn.
    sides = np.where((turn >> np.arange(size) % 3) & 1, -widths, widths)
    first = np.where(np.abs(centre + sides - 0.5) <= 0.5 + 1e-9, sides, -sides)
    second = np.where(np.abs(centre - first - 0.5) <= 0.5 + 1e-9, -first, 2 * first)
    axes = np.diag(first)
    rows, columns = np.triu_indices(size, k=1)
    return np.vstack([np.zeros(size), axes, np.diag(second), axes[rows] + axes[columns]])


def _try_summits(
    stencil: Floats, merits: Sequence[Merit], widths: Floats, cells: Floats
) -> Generator[Floats, Sequence[Merit], list[Summit]]:
    centre = stencil[0]
    steps = (stencil - centre) / widths
    values, slacks, _ = np.array(merits).T
    value = Quadratic.through(steps, values)
    slack = Quadratic.through(steps, _finite(slacks)) if slacks.any() else None

    def summit(reach: float, slack: Quadratic | None) -> Floats:
        low, high = np.maximum(-centre / widths, -reach), np.minimum((1 - centre) / widths, reach)
        point = snapped(centre + widths * best_step(value, slack, low, high), cells)
        if cells.any() and not cells.all():
            # Rounding moved the whole levers, so the others must adapt.
            held = (point - centre) / widths
            low, high = np.where(cells, held, low), np.where(cells, held, high)
            point = snapped(centre + widths * best_step(value, slack, low, high), cells)
        return point

    reaches: list[float] = []
    points: list[Floats] = []
    for reach in _REACHES:
        if not points or np.abs((points[-1] - centre) / widths).max() > reach:
            reaches.append(reach)
            points.append(summit(reach, slack))
    found = [Summit(*pair) for pair in zip(points, (yield np.array(points)), strict=True)]
    if slack is None:
        return found
    # A summit lies on the fitted limit, so it often just breaks the true one. Aim further inside.
    again = []
    for reach, (point, merit, _) in zip(reaches, found, strict=True):
        if -np.inf < merit.slack < 0:
            miss = slack((point - centre) / widths) - merit.slack / slack.scale
            again.append(summit(reach, replace(slack, level=slack.level - 1.5 * miss - 1e-6)))
    if again:
        found += [Summit(*pair) for pair in zip(again, (yield np.array(again)), strict=True)]
    return found


def _finite(slacks: Floats) -> Floats:
    """Infinite slacks, as failed solves have, brought to just beyond the others."""
    finite = np.append(slacks[np.isfinite(slacks)], 0.0)
    span = float(np.ptp(finite)) or 1.0
    return np.clip(slacks, finite.min() - span, finite.max() + span)
