"""Solve a few draws to find what a study's author should be warned of."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from episweep.solvers import Backend, Model, Solution, Status, with_defaults
from episweep.solvers.distributions import Floats
from episweep.sweeps.experiment import Draws, Experiment
from episweep.sweeps.plan import Plan

_PROBES = 16
_MANY = 512
_ENDS = (0.001, 0.999)
# Above what rounding and an equilibrium's tolerance can move a result by, relative to its size.
_NOISE = 1e-6
_FLOOR = 1e-12


def probe_draws(experiment: Experiment, count: int = _PROBES) -> Draws:
    """A few draws that span the study's distributions."""
    return experiment.from_unit(_probe_points(experiment, count))


def idle_parameters(experiment: Experiment, plan: Plan, backend: Backend) -> list[str]:
    """A warning for each varied name that moves no stored output under any policy.

    Each is taken from one end of its range to the other, at several points of the others' ranges.
    """
    points, columns = _probe_points(experiment), list(experiment.varied)
    idle = list(columns)
    for policy in experiment.policies:
        if not idle:
            break
        unit = np.tile(points, (len(idle), len(_ENDS), 1, 1))
        for ends, name in zip(unit, idle, strict=True):
            ends[:, :, columns.index(name)] = np.array(_ENDS)[:, None]
        outputs = list(plan.outputs(policy).values())
        draws = experiment.from_unit(unit.reshape(-1, len(columns)))
        solution = experiment.solve(
            draws, policy, outputs=outputs, backend=backend, stride=plan.stride
        )
        acts = _acts(solution, outputs, len(idle))
        idle = [name for name, acting in zip(idle, acts, strict=True) if not acting]
    return [
        f"{name} is varied, but had no effect on any stored output at {_PROBES} trial points. "
        "Another value, or every policy, may switch it off."
        for name in idle
    ]


def counterfactuals(experiment: Experiment, last_step: int, backend: Backend) -> dict[str, str]:
    """The policies that rewrite a fit of the steps up to `last_step`, each with its warning."""
    draws = probe_draws(experiment)

    def deaths(policy: str | None) -> Floats:
        until = min(last_step, experiment.background["horizon"])
        solved = experiment.solve(draws, policy, outputs=["deaths"], backend=backend, until=until)
        return solved["deaths"]

    acting = {name: policy for name, policy in experiment.policies.items() if policy.overrides}
    as_fitted = deaths(None) if acting else np.empty(0)
    warnings = {}
    for name, policy in acting.items():
        if overridden := [each for each in experiment.varied if each in policy.overrides]:
            reason = f"it overrides the fitted {', '.join(overridden)}."
        elif (steps := np.flatnonzero(_differ(as_fitted, deaths(name)).any(axis=0))).size:
            first, last = map(experiment.calendar.date_of, (int(steps[0]), last_step))
            foreseen = experiment.describe().iterated and policy.announced is None
            reason = f"it changes deaths from {first} on, and the data run to {last}." + (
                " People foresee a policy from the start unless it is announced." * foreseen
            )
        else:
            continue
        warnings[name] = f"The policy {name} is a counterfactual: {reason}"
    return warnings


def derived_out_of_range(experiment: Experiment) -> dict[str, tuple[float, str]]:
    """For each derived parameter that leaves its valid range, in what share of draws, and how."""
    draws = probe_draws(experiment, _MANY)
    found = {}
    for name, values in experiment.derive(draws).items():
        if declared := experiment.model.parameters.get(name):
            outside = ~np.atleast_1d(declared.valid.holds(values))
            if outside.any():
                example = np.atleast_1d(values)[outside][0]
                how = f"gives values such as {example:g}, but {name} must be {declared.valid}"
                found[name] = (float(outside.mean()), how)
    return found


def rules_always_broken(experiment: Experiment, policy: str) -> list[str]:
    """What a policy's first draw breaks, if none of many draws keeps all the model's rules."""
    values = experiment.values(probe_draws(experiment, _MANY), policy)
    broken = []
    for draw in reversed(range(_MANY if experiment.varied else 1)):
        single = {name: each[draw] if np.ndim(each) else each for name, each in values.items()}
        if not (broken := _broken_rules(experiment.model, single, experiment.preset)):
            break
    return broken


def _broken_rules(model: type[Model], values: Mapping[str, Any], preset: str | None) -> list[str]:
    """The model's rules across parameters that one draw breaks, in the model's own words."""
    # NumPy's numbers, so that dividing by zero breaks a rule as it does in a kernel.
    numbers = {
        name: np.float64(value) if name in model.parameters else value
        for name, value in with_defaults(model, values, preset).items()
    }
    with np.errstate(all="ignore"):
        return [rule for rule, holds in model(numbers).rules().items() if not np.all(holds)]


def _probe_points(experiment: Experiment, count: int = _PROBES) -> Floats:
    """A Latin hypercube, the same for every seed so that the warnings are too."""
    levels = np.tile((np.arange(count) + 0.5) / count, (len(experiment.varied), 1))
    return np.random.default_rng(0).permuted(levels, axis=1).T


def _acts(solution: Solution, outputs: Iterable[str], names: int) -> NDArray[np.bool_]:
    """For each probed name, whether its ends differ. Where none solved, it is given the doubt."""
    status = solution.status.reshape(names, len(_ENDS), _PROBES)
    acts = (status[:, 0] != status[:, 1]).any(axis=1) | (status != Status.OK).all(axis=(1, 2))
    for output in outputs:
        values = solution[output].reshape(names, len(_ENDS), _PROBES, -1)
        acts |= _differ(values[:, 0], values[:, 1]).any(axis=(1, 2))
    return acts


def _differ(first: Floats, second: Floats) -> NDArray[np.bool_]:
    """Where two sets of paths differ by more than noise. A NaN differs from nothing."""
    size = np.abs(first).max(axis=-1, keepdims=True)
    return np.abs(first - second) > _NOISE * size + _FLOOR
