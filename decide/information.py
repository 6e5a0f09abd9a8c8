"""The value of information: how much better a planner does, on average, who knows parameters.

Each value is the gain of a rule that is learnt on the search's draws and then carried out on the
test draws. So noise in the learning can only lower it, where taking the maximum of fitted values,
as is usual, would raise it.
"""

import numpy as np
from numpy.typing import NDArray

from episweep.decide.climb import Merit, climb, in_step
from episweep.decide.estimates import estimate
from episweep.decide.levers import snapped
from episweep.decide.results import Estimate, Information, ParameterValue
from episweep.decide.search import FIRST_WIDTH, Board
from episweep.decide.trials import SCORE, Sample
from episweep.solvers.distributions import Floats
from episweep.sweeps.designs import stream

METHOD = (
    "Each policy's score is regressed on the one parameter over the search's draws (Strong, Oakley "
    "and Brennan 2014), which holds for correlated draws too. The rule that takes the best fitted "
    "policy is then scored on the test draws, so its gain is a lower bound. A gain within two "
    "standard errors of 0 is given as 0."
)
_MENU_DRAWS = 24
_KNOTS = (2, 3, 5, 9)
_DRAWS_PER_KNOT = 8
_TOLERANCE = 0.04  # the last quadratic's summit is far nearer than the stencil is wide
_ROUNDING = 1e-9


def value_of_information(
    board: Board, scouts: Board, test: Sample, neutral: Floats, names: list[str]
) -> Information:
    """What knowing all parameters, and knowing each, adds to the expected score of `neutral`."""
    menu = _menu(board, scouts, neutral)
    board.table(snapped(np.vstack([menu, (menu + neutral) / 2]), board.cells))
    options = board.tried
    scores = board.table(options)[SCORE]
    # Were a better single policy among the options, its gain would pass for that of knowledge.
    uninformed = options[scores.mean(axis=1).argmax()]
    base = board.trials.crossed(uninformed[None], test, [SCORE])[SCORE][0]
    test, base = test[np.flatnonzero(~np.isnan(base))], base[~np.isnan(base)]

    picks, gains = [np.tile(uninformed, (test.count, 1))], [np.zeros(test.count)]
    for name in names:
        picks.append(options[learnt_rule(board.sample.draws[name], scores, test.draws[name])])
        gains.append(_scores(board, picks[-1], test) - base)
    rounding = _ROUNDING * float(np.abs(base).mean())
    values = [
        _judged(name, estimate(gain), rounding) for name, gain in zip(names, gains[1:], strict=True)
    ]
    best_picks = np.array(picks)[np.argmax(gains, axis=0), np.arange(test.count)]
    return Information(
        perfect=_perfect(board, test, menu, best_picks, np.max(gains, axis=0)),
        parameters=sorted(values, key=lambda each: -each["value"]),
        method=METHOD,
    )


def no_information(names: list[str]) -> Information:
    """Where nothing is uncertain there is nothing to learn."""
    nothing = Estimate(value=0.0, error=0.0)
    values = [_judged(name, nothing, 0.0) for name in names]
    return Information(perfect=nothing, parameters=values, method=METHOD)


def learnt_rule(seen: Floats, scores: Floats, new: Floats) -> NDArray[np.intp]:
    """For each `new` value of a parameter, the policy whose fitted score is highest.

    `scores` is (policies, draws), at the values `seen`. The fit is a linear spline, with as many
    knots as gain most when each draw in turn is left out.
    """
    advantage = (scores - scores[scores.mean(axis=1).argmax()]).T

    def fit(count: int) -> tuple[float, Floats, Floats]:
        knots = np.unique(np.quantile(seen, np.linspace(0, 1, count)))
        basis = _hats(seen, knots)
        inverse = np.linalg.pinv(basis)
        weights = inverse @ advantage
        leverage = np.einsum("ij,ji->i", basis, inverse)[:, None]
        left_out = (basis @ weights - leverage * advantage) / np.maximum(1 - leverage, 1e-6)
        return advantage[np.arange(len(seen)), left_out.argmax(axis=1)].mean(), knots, weights

    counts = [count for count in _KNOTS if count * _DRAWS_PER_KNOT <= len(seen)] or _KNOTS[:1]
    _, knots, weights = max(map(fit, counts), key=lambda each: each[0])
    return (_hats(new, knots) @ weights).argmax(axis=1)


def _hats(values: Floats, knots: Floats) -> Floats:
    return np.column_stack([np.interp(values, knots, corner) for corner in np.eye(len(knots))])


def _judged(name: str, gain: Estimate, rounding: float) -> ParameterValue:
    distinct = gain["value"] > max(2 * gain["error"], rounding)
    return ParameterValue(
        name=name, value=gain["value"] if distinct else 0.0, gain=gain, distinct=distinct
    )


def _menu(board: Board, scouts: Board, neutral: Floats) -> Floats:
    """The best policies of some single draws: what a planner who knew more might want."""
    tried = np.vstack([neutral, scouts.tried])
    starts = tried[scouts.table(tried)[SCORE].argmax(axis=0)][:_MENU_DRAWS]
    return np.unique(_own_optima(board, scouts.sample.head(_MENU_DRAWS), starts)[0], axis=0)


def _perfect(board: Board, test: Sample, menu: Floats, picks: Floats, gains: Floats) -> Estimate:
    """The mean gain of each draw's own optimum.

    `gains` are those of `picks`, the best policy yet known for each draw. What a full search adds
    to them is measured on a random part of the draws.
    """
    seed = board.trials.problem.experiment.seed
    order = np.random.default_rng(stream(seed, "information")).permutation(test.count)
    rows = np.sort(order[: max(board.sample.count // 2, 16)])
    part, known = test[rows], _scores(board, picks[rows], test[rows])
    on_menu = board.penalties.fill(board.trials.crossed(menu, part, [SCORE]))[SCORE]
    is_better = on_menu.max(axis=0) > known
    starts = np.where(is_better[:, None], menu[on_menu.argmax(axis=0)], picks[rows])
    added = _own_optima(board, part, starts)[1] - known
    terms = gains + added.mean()
    terms[rows] += (added - added.mean()) * test.count / len(rows)
    return estimate(terms)


def _own_optima(board: Board, sample: Sample, starts: Floats) -> tuple[Floats, Floats]:
    """Each draw's best policy and its score."""

    def judge(points: Floats, owners: NDArray[np.intp]) -> list[Merit]:
        return list(map(Merit, _scores(board, points, sample[owners]).tolist()))

    summits = in_step([climb(each, board.cells, FIRST_WIDTH, _TOLERANCE) for each in starts], judge)
    points, merits, _ = zip(*summits, strict=True)
    return np.array(points), np.array([merit.value for merit in merits])


def _scores(board: Board, points: Floats, sample: Sample) -> Floats:
    return board.penalties.fill(board.trials.paired(points, sample, [SCORE]))[SCORE]
