"""`run.json`: the record of what a run folder holds, and all that a report needs of the model."""

import os
import platform
from importlib import metadata
from typing import Any, TypedDict

from episweep.calibrate.section import LIKELIHOOD_NAMES
from episweep.study.assembly import experiment_as_written
from episweep.study.definition import Definition, Needs
from episweep.sweeps.experiment import Experiment
from episweep.sweeps.files import as_json
from episweep.sweeps.folder import FORMAT_VERSION, RunFolder

MANIFEST_FILE = "run.json"
_PACKAGES = ("episweep", "numpy", "scipy", "xarray", "zarr", "optuna")
_SECTIONS = {"calibrate", "sweep", "claims", "report", "optimize", "slurm"}


class Source(TypedDict):
    """The study as its author wrote it, from which cluster jobs carry it on."""

    keys: dict[str, Any]
    base: str | None  # where its paths start, relative to the run folder; null if it has none


class Manifest(TypedDict):
    format_version: int
    study: dict[str, Any]  # resolved: recipe applied, dates as steps, policy grids spelled out
    source: Source
    model: dict[str, Any]  # `Description.as_json()`, on the study's calendar
    values: dict[str, Any]  # of every parameter and setting, where nothing is drawn
    outputs: list[str]  # what a sweep stores
    ranking: dict[str, float] | None  # the weights of the outcomes in what "best" maximises
    data_hash: str | None
    design_hash: str | None  # of a user's file of draws
    model_fingerprint: str | None  # of a user's model file
    versions: dict[str, str]
    backend: str | None  # null until something is solved; "cuda, cpu" if both had a part
    command: str
    warnings: list[str]
    counterfactuals: list[str]


def draft_manifest(
    folder: RunFolder,
    definition: Definition,
    experiment: Experiment,
    needs: Needs,
    data_hash: str | None,
) -> Manifest:
    """The manifest of a study's run, as it reads back, but for what only solving can tell."""
    keys, base = definition.keys, definition.origin.base
    fingerprint = definition.model_fingerprint
    has_paths = fingerprint or keys.sweep.design_file or (keys.calibrate and keys.calibrate.data)
    relative = os.path.relpath(base.resolve(), folder.path.resolve()) if has_paths else None
    manifest = Manifest(
        format_version=FORMAT_VERSION,
        study=_resolved(definition, experiment),
        source=Source(keys=dict(definition.given), base=relative),
        model=_model(experiment),
        values=experiment.background,
        outputs=needs.sweep.series + needs.sweep.outcomes,
        ranking=dict(needs.ranking.weights) if needs.ranking else None,
        data_hash=data_hash,
        design_hash=needs.sweep.given_hash,
        model_fingerprint=fingerprint,
        versions={"python": platform.python_version()}
        | {package: metadata.version(package) for package in _PACKAGES},
        backend=None,
        command=definition.origin.command,
        warnings=[],
        counterfactuals=[],
    )
    return as_json(manifest)


def _resolved(definition: Definition, experiment: Experiment) -> dict[str, Any]:
    as_given = experiment_as_written(definition.experiment)
    given = as_given["set"] | as_given["vary"]
    return {
        "model": definition.keys.model,
        **experiment_as_written(experiment),
        "likelihood": {name: given[name] for name in LIKELIHOOD_NAMES if name in given},
        **definition.keys.model_dump(mode="json", include=_SECTIONS),
    }


def _model(experiment: Experiment) -> dict[str, Any]:
    """The model in words, with the outputs that only some policy's settings give."""
    model = experiment.describe().as_json()
    for offer in {
        id(each): each for each in map(experiment.describe, experiment.policies)
    }.values():
        under_policy = offer.as_json()
        for kind in ("series", "outcomes", "flags"):
            model[kind] |= under_policy[kind]
    model["calendar"]["start"] = experiment.calendar.start
    return model
