"""Whether a continuous model's integration step is small enough for the draws of a sweep."""

import dataclasses
import functools
from typing import Any

import numpy as np

from episweep.solvers import Backend, Model, Status
from episweep.solvers.distributions import Floats
from episweep.sweeps.cube import Cube
from episweep.sweeps.experiment import Experiment
from episweep.sweeps.launches import solve_policies
from episweep.sweeps.records import StepCheck, StepError
from episweep.sweeps.sampling import Sample
from episweep.sweeps.sizing import some_policies, work_per_draw

_POLICIES = 4
_MOST_DRAWS, _FEWEST_DRAWS = 128, 16
_WORK = 2**13
_TOLERANCE = 0.01
_WHOLE_STEPS = ("day", "week", "step", "days", "weeks", "steps")
"""The units of outcomes, such as the day of a peak, that the least change moves by a whole step."""


def check_step(cube: Cube, experiment: Experiment, backend: Backend) -> StepCheck | None:
    """Solve a sample again with the step halved. None if there is no step, or nothing solves."""
    plan = cube.plan
    policies = some_policies(plan.policies, _POLICIES)
    descriptions = [experiment.describe(policy) for policy in policies]
    # A backward step ties a model to whole steps.
    if not descriptions[0].continuous or experiment.model.backward is not Model.backward:
        return None
    sample = Sample(
        cube, min(max(_WORK // work_per_draw(experiment, policies), _FEWEST_DRAWS), _MOST_DRAWS)
    )
    draws = {name: sample[name] for name in plan.parameters}
    model: Any = experiment.model
    finer = dataclasses.replace(experiment, model=_with_halved_step(model))
    usual, halved = (
        dict(solve_policies(each, plan, draws, sample.count, backend, policies=policies))
        for each in (experiment, finer)
    )
    jumpy = {n for each in descriptions for n, q in each.outcomes.items() if q.unit in _WHOLE_STEPS}
    errors = {}
    for name in plan.series + plan.outcomes:
        having = [policy for policy in policies if name in usual[policy]]
        if having and name not in plan.flags and plan.renamed.get(name, name) not in jumpy:
            both = [np.concatenate([each[p][name] for p in having]) for each in (usual, halved)]
            if error := _error(*both):
                errors[name] = error
    ok = [np.stack([each[p]["status"] == Status.OK for p in policies]) for each in (usual, halved)]
    if not np.any(ok):
        return None
    worst = max((error["worst"] for error in errors.values()), default=0.0)
    rescued = np.mean(ok[1] & ~ok[0])
    return StepCheck(
        draws=sample.count,
        policies=policies,
        outputs=errors,
        worst=worst,
        status_changes=int(np.count_nonzero(ok[0] != ok[1])),
        verdict="coarse" if max(worst, rescued) > _TOLERANCE else "fine",
    )


@functools.cache
def _with_halved_step(model: Any) -> type[Model]:
    """Cached, because the engine keeps its traces and kernels by class."""

    class Finer(model):
        __module__ = model.__module__
        name = model.name

        @property
        def substeps(p) -> int:
            return 2 * super().substeps

    return Finer


def _error(usual: Floats, halved: Floats) -> StepError | None:
    usual, halved = (each.reshape(len(each), -1) for each in (usual, halved))
    both = np.isfinite(usual).all(axis=1) & np.isfinite(halved).all(axis=1)
    if not both.any():
        return None
    size = np.abs(halved[both]).max() or 1.0
    moves = np.abs(usual[both] - halved[both]).max(axis=1) / size
    return StepError(median=float(np.median(moves)), worst=float(moves.max()))
