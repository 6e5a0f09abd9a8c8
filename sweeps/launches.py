"""Solving the same draws under several policies, in as few launches as fill the backend."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from episweep.solvers import Backend, Instead, Solution, solve
from episweep.sweeps.experiment import Draws, Experiment
from episweep.sweeps.plan import Plan
from episweep.sweeps.sizing import solve_bytes

_LAUNCH_BYTES = 2**30

Results = dict[str, NDArray[Any]]
"""One policy's arrays under the cube's names, with draws along the first axis."""


def launch_size(plan: Plan, backend: Backend) -> int:
    """How many solves to gather into one launch, where there are that many."""
    return max(1, min(backend.batch_draws, _LAUNCH_BYTES // solve_bytes(plan)))


def solve_policies(
    experiment: Experiment,
    plan: Plan,
    draws: Draws,
    count: int,
    backend: Backend,
    *,
    policies: Sequence[str] | None = None,
    names: list[str] | None = None,
) -> Iterator[tuple[str, Results]]:
    """Each policy's results for `count` draws, in no set order: the plan's outputs, or `names`."""
    together = max(1, launch_size(plan, backend) // count)
    alike: dict[Hashable, list[str]] = {}
    for policy in policies or plan.policies:
        alike.setdefault(_kind(experiment, policy), []).append(policy)
    for group in alike.values():
        outputs = plan.outputs(group[0], names)
        for first in range(0, len(group), together):
            batch = group[first : first + together]
            solution = _launch(experiment, batch, draws, count, outputs, plan.stride, backend)
            arrays = _arrays(solution, outputs, count * len(batch))
            for place, policy in enumerate(batch):
                rows = slice(place * count, (place + 1) * count)
                yield policy, {name: array[rows] for name, array in arrays.items()}
            del solution, arrays  # before the next launch allocates as much again


def _kind(experiment: Experiment, name: str) -> Hashable:
    """Policies of one kind differ only in parameter values, and so can share a launch."""
    policy, model = experiment.policies[name], experiment.model
    if policy.announced is not None:
        return name
    stand_ins = [each for each in model.parameters.values() if isinstance(each, Instead)]
    tied = {each.name for each in stand_ins} | {each.of for each in stand_ins}
    settings = {key: value for key, value in policy.overrides.items() if key in model.settings}
    return frozenset(settings.items()), frozenset(tied.intersection(policy.overrides))


def _launch(
    experiment: Experiment,
    policies: Sequence[str],
    draws: Draws,
    count: int,
    outputs: Mapping[str, str],
    stride: int,
    backend: Backend,
) -> Solution:
    wanted = list(outputs.values())
    if len(policies) == 1:
        return experiment.solve(draws, policies[0], outputs=wanted, backend=backend, stride=stride)
    each = [experiment.values(draws, policy) for policy in policies]
    stacked = {name: value for values in each for name, value in values.items()}
    for name in stacked.keys() - experiment.model.settings:
        columns = [(values if name in values else experiment.background)[name] for values in each]
        stacked[name] = np.concatenate([np.broadcast_to(c, count) for c in columns], dtype=float)
    model, preset = experiment.model, experiment.preset
    return solve(model, stacked, preset=preset, outputs=wanted, backend=backend, stride=stride)


def _arrays(solution: Solution, outputs: Mapping[str, str], rows: int) -> Results:
    arrays: Results = {name: solution[output] for name, output in outputs.items()}
    arrays["status"] = solution.status
    if solution.iterations is not None and solution.residual is not None:
        arrays |= {"iterations": solution.iterations, "residual": solution.residual}
    # Where nothing is drawn, one solve stands for all.
    return {name: np.broadcast_to(each, (rows, *each.shape[1:])) for name, each in arrays.items()}
