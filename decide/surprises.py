"""Welfare is valued from a policy's announcement, so two announcements may not be comparable."""

from collections.abc import Iterable

import numpy as np

from episweep.decide.ranking import Objective
from episweep.solvers import Backend
from episweep.sweeps.experiment import Experiment, Policy

_SAME = 1e-7  # relative; equilibria are found to about 1e-8


def valued_alike(
    experiment: Experiment, objective: Objective, steps: Iterable[int | None], backend: Backend
) -> bool:
    """Whether announcing nothing scores the same at each of `steps`, for the median draw."""
    distinct = {step or None for step in steps}
    if len(distinct) < 2 or not {*objective.outputs} <= {*experiment.describe().outcomes}:
        return True
    middle = experiment.from_unit(np.full((1, len(experiment.varied)), 0.5))
    solutions = (
        experiment.solve(middle, Policy({}, step), outputs=objective.outputs, backend=backend)
        for step in distinct
    )
    scores = np.array([objective.score(solution.__getitem__) for solution in solutions])
    return not np.ptp(scores) > _SAME * np.abs(scores).max()


def announcement_warnings(
    experiment: Experiment, objective: Objective | None, backend: Backend
) -> list[str]:
    """A warning if the study ranks its policies by values that count from different times."""
    steps = [policy.announced for policy in experiment.policies.values()]
    if objective is None or valued_alike(experiment, objective, steps, backend):
        return []
    return [
        f"The policies are announced at different times, and {', '.join(objective.outputs)} is "
        "valued from each one's announcement, so their ranking is not like for like. Give them "
        "all the same announced, even one that changes nothing."
    ]
