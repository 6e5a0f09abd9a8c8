"""What a failed solve counts as: worse than any that succeeded, so failing never pays."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from episweep.decide.trials import SCORE, SLACK, Sample, Table, Trials
from episweep.errors import EpisweepError, InputError
from episweep.solvers import Status, why_failed
from episweep.solvers.distributions import Floats

_PROBES = 3
_MARGIN = 0.01  # of the range of all results


@dataclass(frozen=True)
class Penalties:
    """For each column, the lowest and the highest result under some very different policies."""

    ranges: Mapping[str, tuple[float, float]]

    def fill(self, table: Table) -> Table:
        """`table` with each failure as a low score, high deaths and loss, and a broken limit."""
        return {
            name: np.where(np.isnan(values), self._worst(name, values), values)
            for name, values in table.items()
        }

    def _worst(self, column: str, values: Floats) -> float:
        if column == SLACK:
            return -np.inf
        seen = np.append(values[~np.isnan(values)], self.ranges[column])
        margin = _MARGIN * (float(np.ptp(seen)) or abs(seen[0]) or 1.0)
        return float(seen.min() - margin if column == SCORE else seen.max() + margin)


def survey(trials: Trials, points: Floats, *samples: Sample) -> tuple[list[Sample], Penalties]:
    """The samples without the draws that none of `points` solves, and the penalties for the rest.

    Such a draw, with invalid parameters say, tells nothing about which policy is better.
    """
    columns, kept, tables = trials.columns, [], []
    for sample in samples:
        tables.append(trials.crossed(points[:_PROBES], sample, columns))
        solved = _solved(tables[-1])
        if not solved.all():
            tables.append(trials.crossed(points, sample[np.flatnonzero(~solved)], columns))
            solved[~solved] = _solved(tables[-1])
        if not solved.any():
            raise _nothing_solved(trials, points, sample.head(1))
        kept.append(sample[np.flatnonzero(solved)])
    ranged = [name for name in columns if name != SLACK]
    seen = {name: np.concatenate([table[name].ravel() for table in tables]) for name in ranged}
    return kept, Penalties({name: (np.nanmin(x), np.nanmax(x)) for name, x in seen.items()})


def _solved(table: Table) -> NDArray[np.bool_]:
    """The draws that at least one policy solves."""
    return np.count_nonzero(~np.isnan(table[SCORE]), axis=0) > 0


def _nothing_solved(trials: Trials, points: Floats, one: Sample) -> EpisweepError:
    """The error, with the reason why the last of `points` fails under one draw."""
    experiment = trials.problem.experiment
    policy, paths = trials.problem.policy_at(points[-1:])
    outputs = trials.problem.objective.outputs
    solution = experiment.solve(
        one.draws, policy, outputs=outputs, backend=trials.backend, controls=paths
    )
    status, values = int(solution.status[0]), experiment.values(one.draws, policy)
    reason = "A result is NaN or infinite."
    if status == Status.INVALID or (status != Status.OK and not paths):
        reason = why_failed(experiment.model, values, status, preset=experiment.preset)
    return (InputError if status == Status.INVALID else EpisweepError)(
        f"optimize: none of {len(points)} policies within the bounds could be solved under any "
        f"draw. {reason} Check [optimize.choose], policy and the study's values."
    )
