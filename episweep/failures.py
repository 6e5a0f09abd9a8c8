"""Warn of failed draws, and show a model's author the line at which one stops being finite."""

import logging

import numpy as np
from numpy.typing import NDArray

from episweep.models.catalog import BUILT_IN
from episweep.solvers import Backend, Model, Status, why_failed
from episweep.solvers.inputs import Inputs
from episweep.study.probes import probe_draws
from episweep.sweeps.experiment import Experiment
from episweep.sweeps.folder import RunFolder
from episweep.sweeps.records import CHECKS_FILE, STATUS_NAMES

log = logging.getLogger("episweep")


def warn_of_batch(
    model: type[Model], values: Inputs, preset: str | None, status: NDArray[np.int8]
) -> None:
    """Count the draws of a batch that failed, and explain the first that is not finite."""
    if not status.any():
        return
    codes, counts = np.unique(status[status != Status.OK], return_counts=True)
    kinds = [
        f"{n:,} {STATUS_NAMES[c].replace('_', ' ')}" for c, n in zip(codes, counts, strict=True)
    ]
    failed = f"{counts.sum():,} of {len(status):,} draws failed"
    log.warning("%s (%s), and their results are NaN.", failed, ", ".join(kinds))
    if (draw := _first_not_finite(model, status)) is not None:
        _explain(f"Draw {draw}", model, values, preset, draw)


def warn_of_trial_draws(experiment: Experiment, backend: Backend) -> None:
    """Explain a few draws before a fit or a search, which would only find that all are useless."""
    if not _is_a_users(experiment.model):
        return
    draws = probe_draws(experiment)
    outputs = list(experiment.describe().series)
    status = experiment.solve(draws, outputs=outputs, backend=backend).status
    if (draw := _first_not_finite(experiment.model, status)) is not None:
        values = experiment.values(draws)
        _explain("A trial draw", experiment.model, values, experiment.preset, draw)


def warn_of_sweep(folder: RunFolder, experiment: Experiment) -> None:
    """Count the draws of a finished sweep that failed, and explain the first not finite."""
    checks = folder.read_json(CHECKS_FILE)
    if checks["draws_failed"]:
        log.warning("%s", checks["warnings"][0])
    policies = checks["policies"]
    policy = next((name for name, each in policies.items() if each["status"]["not_finite"]), None)
    if policy is None:
        return
    from episweep.sweeps.cube import Cube  # `simulate` has no other need of Zarr

    cube = Cube(folder.cube_path)
    for span in cube.plan.spans():
        status = cube.read("status", span, cube.plan.policies.index(policy))
        if (draw := _first_not_finite(experiment.model, status)) is not None:
            draws = {name: cube.read(name, span) for name in cube.plan.parameters}
            which = f"Draw {span.start + draw}" + f" under {policy}" * (len(policies) > 1)
            values = experiment.values(draws, policy)
            _explain(which, experiment.model, values, experiment.preset, draw)
            return


def _is_a_users(model: type[Model]) -> bool:
    return not model.__module__.startswith(tuple(f"episweep.models.{name}." for name in BUILT_IN))


def _first_not_finite(model: type[Model], status: NDArray[np.int8]) -> int | None:
    """None for a built-in model too: finding the line is slow, and its user cannot mend it."""
    (draws,) = np.nonzero(status == Status.NOT_FINITE)
    return int(draws[0]) if len(draws) and _is_a_users(model) else None


def _explain(which: str, model: type[Model], values: Inputs, preset: str | None, draw: int) -> None:
    drawn = [f"{name} = {each[draw]:.4g}" for name, each in values.items() if np.ndim(each)]
    why = why_failed(model, values, Status.NOT_FINITE, draw=draw, preset=preset)
    log.warning("%s%s is not finite. %s", which, f" ({', '.join(drawn)})" if drawn else "", why)
