"""Maximise many functions at once within bounds, from several starts each.

The method is L-BFGS on the variables that no bound holds. In place of a line search, a step is
capped by a radius, and every evaluation teaches the model of curvature, even one that is turned
down. So each round is one batched evaluation, and a kink shows up as a steep bend to move along.
All arithmetic is row by row: a problem's answer does not depend on its batch.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from episweep.solvers.distributions import Floats

MEMORY = 5
MAX_EVALUATIONS = 600
# A search ends when the gain still in sight is below the first share of the gain made. At a kink
# the gradient never vanishes, so it also ends when PATIENCE evaluations add less than the second.
SMOOTH_TOLERANCE, STALL_TOLERANCE = 1e-8, 1e-5
PATIENCE = 15
_ROUNDING = 1e-14
_FIRST_RADIUS = 0.1  # of the distance between the bounds


class Sample(NamedTuple):
    """A function at some points. `value` is NaN where it failed."""

    value: Floats
    gradient: Floats
    curvature: Floats
    """A guess at the Hessian's diagonal, up to a factor."""
    hint: Floats
    """Handed back with the next point, to speed its evaluation up."""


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


@dataclass
class _Searches:
    """One row for each search that is still going."""

    problem: NDArray[np.intp]
    lower: Floats
    upper: Floats
    point: Floats
    value: Floats
    gradient: Floats
    curvature: Floats
    hint: Floats
    radius: Floats
    moves: Floats
    bends: Floats
    """How much the gradient fell along each of the recent `moves`."""
    earlier_values: Floats

    def keep(self, rows: NDArray[np.bool_]) -> None:
        for each in fields(self):
            setattr(self, each.name, getattr(self, each.name)[rows])


def maximise(function: Function, starts: Floats, lower: Floats, upper: Floats) -> Best:
    """`starts` has the shape (problems, starts, variables); the bounds lack the middle axis."""
    problems, tries, size = starts.shape
    problem = np.repeat(np.arange(problems), tries)
    points = starts.reshape(-1, size).copy()
    first = function(problem, points, None)
    origin = np.where(np.isfinite(first.value[::tries]), first.value[::tries], 0)
    best = Best(
        starts[:, 0].copy(),
        np.full(problems, -np.inf),
        np.zeros(problems, dtype=bool),
        np.full(problems, tries),
        np.full(problems, np.nan),
    )
    going = _Searches(
        *(problem, lower[problem], upper[problem], points, *first),
        radius=np.full(len(problem), _FIRST_RADIUS),
        moves=np.zeros((len(problem), MEMORY, size)),
        bends=np.zeros((len(problem), MEMORY, size)),
        earlier_values=np.full((len(problem), PATIENCE), -np.inf),
    )
    going.keep(np.isfinite(first.value))
    for turn in range(MAX_EVALUATIONS + 1):
        direction, in_sight = _direction(going, turn)
        ended = _conclude(going, best, origin, in_sight, turn)
        if ended.all():
            break
        if ended.any():
            going.keep(~ended)
        _try_step(going, direction[~ended], function, turn)
        np.add.at(best.evaluations, going.problem, 1)
    return best


def _dot(a: Floats, b: Floats) -> Floats:
    return np.einsum("ij,ij->i", a, b)


def _direction(going: _Searches, turn: int) -> tuple[Floats, Floats]:
    """The quasi-Newton step by the two-loop recursion, and the gain that it promises."""
    gradient = going.gradient
    free = np.where(gradient > 0, going.point < going.upper, going.point > going.lower)
    free = free.astype(float)
    metric = free / going.curvature
    direction = gradient * free
    scale = np.zeros(len(free))
    terms = []
    for age in range(min(turn, MEMORY)):
        slot = (turn - 1 - age) % MEMORY
        move, bend = going.moves[:, slot], going.bends[:, slot] * free
        along = _dot(move, bend)
        concave = along > 1e-300
        weight = concave / np.where(concave, along, 1)
        if not scale.all():
            newest = concave & (scale == 0)
            scale[newest] = along[newest] / _dot(bend * metric, bend)[newest]
        share = weight * _dot(move, direction)
        direction -= share[:, None] * bend
        terms.append((move, bend, weight, share))
    # Until a bend has been seen, only the radius sets the length of the step.
    direction *= metric * np.where(scale > 0, scale, 1e30)[:, None]
    for move, bend, weight, share in reversed(terms):
        direction += (share - weight * _dot(bend, direction))[:, None] * move
    direction *= free
    return direction, _dot(direction, gradient) / 2


def _try_step(going: _Searches, direction: Floats, function: Function, turn: int) -> None:
    width = going.upper - going.lower
    width = np.where(np.isfinite(width) & (width > 0), width, 1 + np.abs(going.point))
    reach = (np.abs(direction) / width).max(axis=1)
    length = np.minimum(reach, going.radius)
    trial = going.point + direction * (length / reach)[:, None]
    np.clip(trial, going.lower, going.upper, out=trial)
    sample = function(going.problem, trial, going.hint)

    move, finite = trial - going.point, np.isfinite(sample.value)
    going.moves[:, turn % MEMORY] = move
    going.bends[:, turn % MEMORY] = np.where(finite[:, None], going.gradient - sample.gradient, 0)
    going.earlier_values[:, turn % PATIENCE] = going.value
    better = sample.value > going.value
    going.radius = np.where(better, np.maximum(going.radius, 2 * length), length / 2)
    going.point[better] = trial[better]
    for name, new in sample._asdict().items():
        getattr(going, name)[better] = new[better]


def _conclude(
    going: _Searches, best: Best, origin: Floats, in_sight: Floats, turn: int
) -> NDArray[np.bool_]:
    """Which searches end now. Those that beat their problem's best so far take its place."""
    gain = np.abs(going.value - origin[going.problem])
    noise = _ROUNDING * np.abs(going.value) + 1e-300
    recent = going.value - going.earlier_values[:, turn % PATIENCE]
    smooth = in_sight <= SMOOTH_TOLERANCE * gain + noise
    converged = smooth | (recent <= STALL_TOLERANCE * gain + noise)
    # At its recent pace, a search that trails a finished one would not catch up in time.
    hopeless = going.value + recent * (MAX_EVALUATIONS / PATIENCE) < best.value[going.problem]
    ended = converged | hopeless | (turn == MAX_EVALUATIONS)
    residual = np.where(smooth, in_sight, recent) / np.maximum(gain, noise)
    for row in np.flatnonzero(ended):
        problem = going.problem[row]
        if going.value[row] > best.value[problem]:
            best.point[problem], best.value[problem] = going.point[row], going.value[row]
            best.converged[problem], best.residual[problem] = converged[row], residual[row]
    return ended
