"""Which parameters drive each outcome and each policy difference: sensitivity.json."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from episweep.solvers import Backend
from episweep.solvers.distributions import Floats
from episweep.sweeps.cube import Cube
from episweep.sweeps.designs import SobolPoints
from episweep.sweeps.experiment import Experiment
from episweep.sweeps.indices import (
    FEWEST_DRAWS,
    Bins,
    given_data,
    rank_bins,
    saltelli_points,
    sobol_indices,
)
from episweep.sweeps.launches import solve_policies
from episweep.sweeps.plan import Plan
from episweep.sweeps.progress import Progress
from episweep.sweeps.records import Sensitivity, Target
from episweep.sweeps.sampling import Sample
from episweep.sweeps.sizing import some_policies, work_per_draw

_TASK = "Measuring sensitivity"
_GIVEN_DRAWS, _FEWEST_GIVEN_DRAWS = 2**15, 2**12
_SOBOL_POLICIES = 8
_MOST_SAMPLES, _FEWEST_SAMPLES = 2048, 64
_ALLOWANCE = 2**17
"""Work, in forward solves, that the Sobol indices may take however small the sweep."""
_ROUNDING = 1e-12

_GIVEN_METHOD = (
    "Each share is the correlation ratio, Var(E[y | x]) / Var(y), estimated from the sweep's own "
    "draws: the part of the variance that learning that parameter alone would remove."
)
_CORRELATED_METHOD = (
    "It is valid for correlated draws, which Sobol indices are not. A parameter is credited with "
    "what it reveals of others, so the shares may add up to more than 1."
)
_SOBOL_METHOD = (
    "The parameters are independent, so first-order and total Sobol indices are estimated too, "
    "from further solves on a Saltelli design (SALib). Total indices include interactions."
)


class SaltelliSize(NamedTuple):
    """The extent of the further solves for Sobol indices; no samples if there are none."""

    samples: int
    policies: list[str]
    solves: int


def saltelli_size(plan: Plan, experiment: Experiment, asked: bool | int) -> SaltelliSize:
    """By default it costs no more than the sweep itself, or than a few seconds."""
    if not asked or plan.given or not plan.parameters or not _outcomes(plan):
        return SaltelliSize(0, [], 0)
    rows = len(plan.parameters) + 2
    if asked is True:
        policies = some_policies(plan.policies, _SOBOL_POLICIES)
        affordable = max(plan.draws, _ALLOWANCE // work_per_draw(experiment, policies)) // rows
        samples = min(2 ** max(affordable.bit_length() - 1, 0), _MOST_SAMPLES)
    else:
        policies, samples = plan.policies, 2 ** (asked - 1).bit_length()
    if samples < _FEWEST_SAMPLES:
        return SaltelliSize(0, [], 0)
    return SaltelliSize(samples, policies, samples * rows * len(policies))


def measure_sensitivity(
    cube: Cube, experiment: Experiment, asked: bool | int, backend: Backend, progress: Progress
) -> Sensitivity:
    """Given-data indices for every target, and Sobol indices where the draws are independent."""
    plan, outcomes = cube.plan, _outcomes(cube.plan)
    found = Sensitivity(
        parameters=plan.parameters, independent=not plan.given, method="", notes=[], targets=[]
    )
    if not (asked and plan.parameters and outcomes):
        reason = "no outcome is stored" if plan.parameters else "nothing is varied"
        reason = reason if asked else "sweep.sensitivity is false"
        found["notes"] = [f"Sensitivity was not measured: {reason}."]
        return found
    size = saltelli_size(plan, experiment, asked)
    further = _solve_saltelli(plan, experiment, size, backend, progress)
    sample = Sample(cube, max(_FEWEST_GIVEN_DRAWS, _GIVEN_DRAWS // -(-len(plan.policies) // 8)))
    bins = {name: rank_bins(sample[name]) for name in plan.parameters}
    for done, outcome in enumerate(outcomes):
        progress(_TASK, done, len(outcomes))
        own = dict(zip(plan.policies, sample[outcome].T, strict=True))
        found["targets"] += _targets(plan, outcome, bins, own, further.get(outcome, {}))
    progress(_TASK, len(outcomes), len(outcomes))
    second = _CORRELATED_METHOD if plan.given else _SOBOL_METHOD if size.samples else ""
    found["method"] = f"{_GIVEN_METHOD} {second}".strip()
    found["notes"] = list(_notes(plan, size, found["targets"]))
    return found


def _outcomes(plan: Plan) -> list[str]:
    return [name for name in plan.outcomes if name not in plan.flags]


def _solve_saltelli(
    plan: Plan, experiment: Experiment, size: SaltelliSize, backend: Backend, progress: Progress
) -> dict[str, dict[str, Floats]]:
    """The values on the Saltelli design, by outcome and policy."""
    if not size.samples:
        return {}
    pairs = SobolPoints(2 * len(plan.parameters), plan.seed, "saltelli").take(
        slice(0, size.samples)
    )
    points = saltelli_points(pairs)
    names = _outcomes(plan)
    values = {n: {p: np.full(len(points), np.nan) for p in size.policies} for n in names}
    step = max(plan.block_draws, backend.batch_draws)
    for first in range(0, len(points), step):
        progress("Solving for Sobol indices", first, len(points))
        unit = points[first : first + step]
        draws = experiment.from_unit(unit)
        for policy, results in solve_policies(
            experiment, plan, draws, len(unit), backend, policies=size.policies, names=names
        ):
            for name in plan.outputs(policy, names):
                values[name][policy][first : first + step] = results[name]
    progress("Solving for Sobol indices", len(points), len(points))
    return values


def _targets(
    plan: Plan,
    outcome: str,
    bins: Mapping[str, Bins],
    own: Mapping[str, Floats],
    further: Mapping[str, Floats],
) -> Iterator[Target]:
    """The outcome under each policy that gives it, then each difference from the baseline."""
    baseline = plan.policies[0]
    policies = [policy for policy in plan.policies if plan.outputs(policy, [outcome])]
    pairs: list[tuple[str, str | None]] = [(policy, None) for policy in policies]
    pairs += [(policy, baseline) for policy in policies[1:] if baseline in policies]
    for policy, minus in pairs:
        values, note = _difference(own, policy, minus)
        sobol = None
        if policy in further:
            further_values, unusable = _difference(further, policy, minus)
            sobol = None if unusable else sobol_indices(plan.parameters, further_values)
        yield Target(
            outcome=outcome,
            policy=policy,
            minus=minus,
            given_data=None if note else given_data(bins, values),
            sobol=sobol,
            note=note,
        )


def _difference(
    values: Mapping[str, Floats], policy: str, minus: str | None
) -> tuple[Floats, str | None]:
    """A target's values, and the reason if they cannot be analysed."""
    target = values[policy] if minus is None else values[policy] - values[minus]
    finite = np.isfinite(target)
    if np.count_nonzero(finite) < FEWEST_DRAWS:
        return target, f"Fewer than {FEWEST_DRAWS} draws have a value."
    if np.ptp(target[finite]) <= _ROUNDING * np.abs(values[policy][finite]).max():
        return target, "It is the same in every draw."
    return target, None


def _notes(plan: Plan, size: SaltelliSize, targets: Sequence[Target]) -> Iterator[str]:
    if not plan.given and not size.samples:
        yield (
            "Sobol indices would cost more than the sweep itself. To have them, set "
            "sweep.sensitivity to a number of base samples, such as 256."
        )
    elif 0 < len(size.policies) < len(plan.policies):
        yield (
            f"Sobol indices cover {len(size.policies)} of the {len(plan.policies)} policies. To "
            f"cover all, set sweep.sensitivity to a number of base samples, such as {size.samples}."
        )
    given = [each["given_data"] for each in targets if each["given_data"]]
    if most := max((each["left_out"] for each in given), default=0):
        total = given[0]["draws"] + given[0]["left_out"]
        yield (
            f"Up to {most:,} of {total:,} draws failed or have no value, and are left out. The "
            "shares describe the draws that remain."
        )
    solved = [each for each in targets if each["policy"] in size.policies and not each["note"]]
    if most := max((each["sobol"]["left_out"] for each in solved if each["sobol"]), default=0):
        yield (
            f"Up to {most:,} of the {size.samples:,} base samples of the Sobol indices hold a "
            "failed solve and are left out. Where failure depends on several parameters at once, "
            "that biases the indices; narrow the ranges to remove it."
        )
    if lacking := sum(each["sobol"] is None for each in solved):
        yield f"Too few base samples have a value for the Sobol indices of {lacking} quantities."
