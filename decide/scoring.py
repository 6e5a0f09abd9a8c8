"""Score policies on the test draws, and put them in the form in which they are stored."""

from collections.abc import Sequence

import numpy as np

from episweep.decide.estimates import estimate, spread, tail_terms
from episweep.decide.failures import Penalties
from episweep.decide.idle import from_announcement, idle_levers
from episweep.decide.levers import Lever
from episweep.decide.problem import Problem
from episweep.decide.results import Choice, PolicyRecord
from episweep.decide.search import Board, Goal, binding_bounds
from episweep.decide.surprises import valued_alike
from episweep.decide.trials import SCORE, SLACK, Sample, Table, Trials, limit_outputs
from episweep.solvers.distributions import Floats
from episweep.sweeps.experiment import Policy

_MOST_STUDY_POLICIES = 8


def choice_record(board: Board, goal: Goal, point: Floats) -> Choice:
    """The policy at `point`, with the levers that a bound holds back and those that are idle."""
    point = from_announcement(board.trials, board.sample, point)
    problem, bounds = board.trials.problem, binding_bounds(board, goal, point)
    levers, idle = problem.levers.each, idle_levers(board.trials, board.sample, point)
    values = {name: float(value) for name, value in problem.levers.values(point).items()}
    return Choice(
        values=values,
        shown={
            lever.name: "any" if lever.name in idle else shown(problem, lever, values[lever.name])
            for lever in levers
        },
        idle=idle,
        at_bound={levers[number].name: side for number, side in bounds.items()},
    )


def shown(problem: Problem, lever: Lever, value: float) -> str:
    """A lever's value for a reader: a date, or a number to a thousandth of its range.

    One that is small beside its range keeps two digits.
    """
    if lever.is_time and abs(value) < 1e5:  # later ones stand for "never", and may have no date
        return str(problem.experiment.calendar.date_of(value))
    decimals = 3 - int(np.floor(np.log10(lever.high - lever.low) + 0.5))
    if abs(value) > 1e-9 * (lever.high - lever.low):
        decimals = max(decimals, 1 - int(np.floor(np.log10(abs(value)))))
    return f"{round(value, max(decimals, 0)) + 0.0:.10g}"


def score_study_policies(trials: Trials, test: Sample) -> tuple[dict[str, Table], dict[str, str]]:
    """The results of the study's policies, and for each that cannot be compared, the reason."""
    problem, reasons = trials.problem, {}
    tables: dict[str, Table] = {}
    experiment, announced = problem.experiment, problem.base.announced
    needed = {*problem.objective.outputs, *trials.tradeoff, *limit_outputs(problem)}
    for name, policy in experiment.policies.items():
        offer = experiment.describe(policy)
        if not policy.overrides:
            policy = Policy({}, announced)  # no news is the same on any day
        if offer.free_controls:
            reasons[name] = "it adapts to each draw's parameters"
        elif lacking := sorted(needed - {*offer.outcomes, *offer.series}):
            reasons[name] = f"it gives no {lacking[0]}"
        elif len(tables) == _MOST_STUDY_POLICIES:
            break
        elif not valued_alike(
            experiment, problem.objective, [policy.announced, announced], trials.backend
        ):
            reasons[name] = "it is announced at another time, from which its objective is valued"
        else:
            tables[name] = trials.named(policy, test, trials.columns)
    return tables, reasons


def policy_records(
    problem: Problem,
    penalties: Penalties,
    tables: Sequence[Table],
    choices: Sequence[Choice | None],
) -> list[PolicyRecord]:
    """A record for each policy's results by draw. Regret is against the first."""
    scores = penalties.fill({SCORE: np.array([table[SCORE] for table in tables])})[SCORE]
    terms = tail_terms(scores, problem.worst)
    return [
        PolicyRecord(
            choice=choice,
            criterion=estimate(terms[row]),
            expected=estimate(scores[row]),
            regret=estimate(terms[0] - terms[row]),
            score=spread(table[SCORE]),
            outcomes={name: spread(table[name]) for name in table if name not in (SCORE, SLACK)},
            limit_holds=estimate((table[SLACK] >= 0).astype(float)) if problem.limit else None,
            failed=int(np.isnan(table[SCORE]).sum()),
        )
        for row, (table, choice) in enumerate(zip(tables, choices, strict=True))
    ]
