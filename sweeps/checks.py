"""How the solves went, and where they failed: checks.json."""

from collections.abc import Iterator

import numpy as np

from episweep.solvers import Backend, Status
from episweep.sweeps.cube import Cube
from episweep.sweeps.experiment import Experiment
from episweep.sweeps.indices import bin_edges
from episweep.sweeps.progress import Progress
from episweep.sweeps.records import STATUS_NAMES, Checks, FailureRegion, PolicyChecks
from episweep.sweeps.sampling import Sample
from episweep.sweeps.step_check import check_step

_TASK = "Checking the sweep"
_LISTED_FAILURES = 5
_BINS = 10
_EDGE_SAMPLE = 2**14
_TELLING = 0.05
"""A parameter that explains less of who fails is not named as a cause."""


def check_sweep(cube: Cube, experiment: Experiment, backend: Backend, progress: Progress) -> Checks:
    """Count and locate failures and flags, a block at a time, and try a halved step."""
    plan = cube.plan
    tally = _Tally(cube)
    for block in range(plan.blocks):
        progress(_TASK, block, plan.blocks)
        tally.add(plan.span(block))
    checks = Checks(
        design=plan.design,
        draws=plan.draws,
        draws_failed=tally.draws_failed,
        solves_failed=int(tally.by_status[1:].sum()),
        policies={policy: tally.of(column) for column, policy in enumerate(plan.policies)},
        failure_regions=_failure_regions(cube) if tally.draws_failed else [],
        halved_step=check_step(cube, experiment, backend),
        warnings=[],
    )
    checks["warnings"] = list(_warnings(checks, cube, experiment))
    progress(_TASK, plan.blocks, plan.blocks)
    return checks


class _Tally:
    """Running counts over blocks, with one column for each policy."""

    def __init__(self, cube: Cube) -> None:
        self.cube, policies = cube, len(cube.plan.policies)
        self.draws_failed = 0
        self.by_status = np.zeros((max(Status) + 1, policies), int)
        self.flags = {flag: np.zeros(policies, int) for flag in cube.plan.flags}
        self.first_failed: list[list[int]] = [[] for _ in range(policies)]
        self.residual = np.full(policies, np.nan)
        self.most_iterations = np.full(policies, -1)
        self.iterations = np.zeros(policies, int)

    def add(self, span: slice) -> None:
        status = self.cube.read("status", span)
        ok = status == Status.OK
        self.draws_failed += int(np.count_nonzero(~ok.all(axis=1)))
        for code, counts in enumerate(self.by_status):
            counts += np.count_nonzero(status == code, axis=0)
        for listed, column in zip(self.first_failed, ok.T, strict=True):
            room = _LISTED_FAILURES - len(listed)
            listed += (span.start + np.flatnonzero(~column)[:room]).tolist()
        for flag, counts in self.flags.items():
            counts += np.count_nonzero(self.cube.read(flag, span) == 1, axis=0)
        if self.cube.plan.iterated:
            iterations = np.where(ok, self.cube.read("iterations", span), -1)
            residuals = np.where(ok, self.cube.read("residual", span), np.nan)
            self.residual = np.fmax(self.residual, np.fmax.reduce(residuals))
            self.most_iterations = np.maximum(self.most_iterations, iterations.max(axis=0))
            self.iterations += np.maximum(iterations, 0).sum(axis=0)

    def of(self, column: int) -> PolicyChecks:
        plan, counts = self.cube.plan, self.by_status[:, column].tolist()
        iterated = self.most_iterations[column] >= 0
        flags = plan.outputs(plan.policies[column], plan.flags)
        return PolicyChecks(
            status={STATUS_NAMES[code]: count for code, count in enumerate(counts)},
            flags={flag: int(self.flags[flag][column]) for flag in flags},
            first_failed=self.first_failed[column],
            max_residual=float(self.residual[column]) if iterated else None,
            max_iterations=int(self.most_iterations[column]) if iterated else None,
            mean_iterations=float(self.iterations[column] / counts[0]) if iterated else None,
        )


def _failure_regions(cube: Cube) -> list[FailureRegion]:
    names, sample = cube.plan.parameters, Sample(cube, _EDGE_SAMPLE)
    edges = {name: bin_edges(sample[name], _BINS) for name in names}
    counts = {name: np.zeros((2, len(edges[name]) + 1), int) for name in names}
    ends: dict[str, list[float]] = {name: [] for name in names}
    failed_ends: dict[str, list[float]] = {name: [] for name in names}
    for span in cube.plan.spans():
        failed = cube.read("status", span).any(axis=1)
        for name in names:
            values = cube.read(name, span)
            bins = np.searchsorted(edges[name], values, "right")
            size = len(edges[name]) + 1
            counts[name] += [np.bincount(each, minlength=size) for each in (bins, bins[failed])]
            ends[name] = _widened(ends[name], values)
            failed_ends[name] = _widened(failed_ends[name], values[failed])
    regions = [
        FailureRegion(
            parameter=name,
            explains=_explained(*counts[name]),
            failed_range=failed_ends[name],
            edges=[ends[name][0], *edges[name].tolist(), ends[name][1]],
            draws=counts[name][0].tolist(),
            failed=counts[name][1].tolist(),
        )
        for name in names
    ]
    return sorted(regions, key=lambda region: -region["explains"])


def _widened(ends: list[float], values: np.ndarray) -> list[float]:
    joined = np.append(values, ends)
    return [float(joined.min()), float(joined.max())] if len(joined) else []


def _explained(draws: np.ndarray, failed: np.ndarray) -> float:
    """The correlation ratio of failure on the bins, less what chance would give."""
    total, rate = draws.sum(), failed.sum() / draws.sum()
    freedom = total - np.count_nonzero(draws)
    if rate == 1 or not freedom:
        return 0.0
    within = (failed * (1 - failed / np.maximum(draws, 1))).sum() / freedom
    return round(max(0.0, float(1 - within / (rate * (1 - rate) * total / (total - 1)))), 4)


def _warnings(checks: Checks, cube: Cube, experiment: Experiment) -> Iterator[str]:
    policies = checks["policies"]
    if checks["draws_failed"]:
        yield f"{_how_many_failed(checks)} {_where_they_lie(checks)}".strip()
    for flag in cube.plan.flags:
        policy = max(policies, key=lambda name: policies[name]["flags"].get(flag, 0))
        if count := policies[policy]["flags"].get(flag, 0):
            meaning = experiment.describe(policy).flags[cube.plan.renamed.get(flag, flag)].doc
            under = f" under {policy}" if len(policies) > 1 else ""
            yield (
                f"{count:,} of {checks['draws']:,} draws{under} raise the flag {flag}"
                + (f": {meaning.rstrip('.')}." if meaning else ".")
            )
    step = checks["halved_step"]
    if step and step["verdict"] == "coarse":
        yield (
            f"Halving the integration step moves results by up to {step['worst']:.1%} and changes "
            f"the status of {step['status_changes']} solves, in a sample of {step['draws']} draws. "
            "Take more steps (steps_per_day, or the model's substeps)."
        )


def _how_many_failed(checks: Checks) -> str:
    policies = checks["policies"].values()
    reasons = [
        f"{count:,} {name.replace('_', ' ')}"
        for code, name in STATUS_NAMES.items()
        if code > 0 and (count := sum(each["status"][name] for each in policies))
    ]
    first = sorted({draw for each in policies for draw in each["first_failed"]})[:3]
    under = " under at least one policy" if len(policies) > 1 else ""
    return (
        f"{checks['draws_failed']:,} of {checks['draws']:,} draws failed{under}, and are left out "
        f"(solves: {', '.join(reasons)}; first draws: {', '.join(map(str, first))})."
    )


def _where_they_lie(checks: Checks) -> str:
    regions = checks["failure_regions"]
    if not regions or checks["draws_failed"] == checks["draws"]:
        return ""
    region = regions[0]
    rates = np.divide(region["failed"], np.maximum(region["draws"], 1))
    worst = int(rates.argmax())
    # Rare failures explain little of anything, yet they may all lie at one end.
    gathered = region["failed"][worst] >= max(3, checks["draws_failed"] / 2)
    if region["explains"] < _TELLING and not (gathered and len(rates) == _BINS):
        return "No single parameter tells where they lie."
    low, high = region["failed_range"]
    return (
        f"They have {region['parameter']} from {low:.4g} to {high:.4g}; {rates[worst]:.1%} of the "
        f"draws fail from {region['edges'][worst]:.4g} to {region['edges'][worst + 1]:.4g}."
    )
