"""Score policies on the test draws, and put them in the form in which they are stored."""

from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np

from episweep.decide.estimates import estimate, spread, tail_terms
from episweep.decide.failures import Penalties
from episweep.decide.levers import Lever
from episweep.decide.problem import Problem
from episweep.decide.results import Choice, PolicyRecord
from episweep.decide.trials import SCORE, SLACK, Sample, Table, Trials, limit_outputs
from episweep.solvers.distributions import Floats

_MOST_STUDY_POLICIES = 8


def choice_record(
    problem: Problem, point: Floats, bounds: Mapping[int, Literal["low", "high"]]
) -> Choice:
    levers = problem.levers.each
    values = {name: float(value) for name, value in problem.levers.values(point).items()}
    return Choice(
        values=values,
        shown={lever.name: shown(problem, lever, values[lever.name]) for lever in levers},
        at_bound={levers[number].name: side for number, side in bounds.items()},
    )


def shown(problem: Problem, lever: Lever, value: float) -> str:
    """A lever's value for a reader: a date, or a number to a thousandth of its range."""
    if lever.is_time and abs(value) < 1e5:  # later ones stand for "never", and may have no date
        return str(problem.experiment.calendar.date_of(value))
    decimals = 3 - int(np.floor(np.log10(lever.high - lever.low) + 0.5))
    return f"{round(value, max(decimals, 0)) + 0.0:.10g}"


def score_study_policies(trials: Trials, test: Sample) -> dict[str, Table]:
    """The first of the study's policies, but for those that adapt to each draw's parameters."""
    problem, tables = trials.problem, {}
    for name in list(problem.experiment.policies)[:_MOST_STUDY_POLICIES]:
        offer = problem.experiment.describe(name)
        needed = {*problem.objective.outputs, *trials.tradeoff, *limit_outputs(problem)}
        if needed <= {*offer.outcomes, *offer.series} and not offer.free_controls:
            tables[name] = trials.named(name, test, trials.columns)
    return tables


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
