"""The study of a run folder, rebuilt for the workers and cluster jobs that carry it on.

This loads the model, which runs a user's model file, so only solving may use it: opening a run and
reporting on it never do. A model file that has changed since raises InputError.
"""

from pathlib import Path

from episweep.errors import InputError, raise_problems
from episweep.models.catalog import load_model, model_fingerprint
from episweep.solvers import Calendar
from episweep.study.assembly import assemble
from episweep.study.definition import Definition, Origin, define
from episweep.study.problems import Problems
from episweep.study.schema import as_written, read_keys
from episweep.study.values import ValueReader
from episweep.sweeps.experiment import Experiment
from episweep.sweeps.folder import RunFolder

_EXPERIMENT_KEYS = ("model", "preset", "seed", "day_zero", "set", "vary", "derive", "policies")


def load_experiment(folder: RunFolder) -> Experiment:
    """The experiment that run.json records, with a fit's recipe applied. It reads no data."""
    base, problems = _checked_base(folder), Problems()
    study = folder.manifest["study"]
    keys = read_keys(as_written({key: study[key] for key in _EXPERIMENT_KEYS}), problems)
    model = load_model(study["model"], base)
    reader = ValueReader(model, Calendar(study["day_zero"], model.calendar.days_per_step))
    experiment = assemble(keys, reader, study["calibrate"] is not None, problems)
    raise_problems(str(folder.path / "run.json"), problems)
    return experiment


def load_definition(folder: RunFolder) -> Definition:
    """The study as it was written when the run was started, whatever its file says now."""
    manifest = folder.manifest
    label = str(folder.path / "run.json")
    origin = Origin(label, folder.path.name, _checked_base(folder), manifest["command"])
    return define(manifest["source"]["keys"], origin)


def _checked_base(folder: RunFolder) -> Path:
    """The folder from which the study's paths start, once the model file is seen to be the same."""
    manifest = folder.manifest
    base = (folder.path.resolve() / (manifest["source"]["base"] or "")).resolve()
    model = manifest["study"]["model"]
    if model_fingerprint(model, base) != manifest["model_fingerprint"]:
        raise InputError(
            f"{base / model} has changed since {folder.path} was started. Restore it, or run the "
            "study again with --force."
        )
    return base
