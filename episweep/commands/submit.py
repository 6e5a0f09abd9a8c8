"""`episweep submit`: the work of `episweep run` as a chain of SLURM jobs."""

import logging
import shlex
import sys
from pathlib import Path

from episweep.errors import InputError
from episweep.running.changes import changes_between
from episweep.running.claiming import stored_manifest
from episweep.running.conduct import run_folder
from episweep.running.done import finished_stages
from episweep.running.pipeline import Pipeline, Resources
from episweep.running.regions import ManyRegions, pipeline_for
from episweep.slurm import submit as slurm
from episweep.slurm.client import require_slurm
from episweep.slurm.jobs import Job, active_jobs, cancel, job_states, recorded_jobs
from episweep.slurm.scripts import Script, require_usable_path
from episweep.study.definition import define_file
from episweep.sweeps.cube import Cube
from episweep.sweeps.folder import FolderBusyError
from episweep.terminal import print_lines

log = logging.getLogger("episweep")

_BACKENDS = ("auto", "cpu", "cuda")
_SECONDS_FOR_THE_LOCK = 10
"""A job that was just cancelled takes a moment to let go of the folder."""


def submit(
    study: Path,
    *,
    out: Path | None = None,
    backend: str = "auto",
    dry_run: bool = False,
    force: bool = False,
) -> None:
    """Submit what is neither done nor queued. `backend` is that of the jobs, not of this node."""
    if backend not in _BACKENDS:
        raise InputError(f"--backend is {backend}; choose from {', '.join(_BACKENDS)}.")
    definition = define_file(study)
    folder = run_folder(definition, out)
    require_usable_path(folder.path.resolve())
    pipeline = pipeline_for(definition, folder, Resources("cpu", threads=1))
    outdated = pipeline.outdated(force)
    has_cube = "sweep" in definition.stages and not isinstance(pipeline, ManyRegions)
    blocks = pipeline.needs.sweep.blocks if has_cube else 0
    section = definition.keys.slurm
    # -P keeps files in the job's working folder from shadowing modules.
    command = [sys.executable, "-P", "-m", "episweep", "work", str(folder.path.resolve())]
    command += ["--backend", backend]
    if dry_run:
        # The scripts need run.json, but a dry run changes nothing on which results or jobs rest.
        if not outdated and not recorded_jobs(folder):
            _claim(pipeline, has_cube=False, force=False)
        scripts = slurm.write_scripts(folder, section, command, blocks=blocks)
        estimate = pipeline.estimate_sweep().lines() if has_cube else []
        print_lines([*estimate, *map(_script_line, scripts), "Nothing was submitted."])
        return
    require_slurm()
    _make_ready(pipeline, has_cube, force)
    if {*definition.stages, "report"} <= {*finished_stages(folder)}:
        print_lines([f"Nothing to submit: {folder.path / 'report.html'} is up to date."])
        return
    submission = slurm.submit(folder, section, command, blocks=blocks)
    print_lines(
        [
            *(f"Still queued: {_job_words(job)}" for job in submission.still_queued),
            *(f"Submitted: {_job_words(job)}" for job in submission.submitted),
            f"Follow it with: {shlex.join(['episweep', 'status', str(folder.path)])}",
        ]
    )


def _make_ready(pipeline: Pipeline, has_cube: bool, force: bool) -> None:
    """Record the study in its folder, unless jobs of the same study are at work there."""
    folder, stored = pipeline.folder, stored_manifest(pipeline.folder)
    queued = bool(active_jobs(job_states(folder)))
    if queued and stored and (changes := changes_between(stored, pipeline.manifest)):
        if not force:
            raise InputError(
                f"Jobs are queued for {folder.path}, of a study that differs from this one "
                f"({changes[0].text}). Cancel them, or use --force to replace them."
            )
        cancel(folder)
        queued = False
    try:
        with folder.lock(wait=0 if queued else _SECONDS_FOR_THE_LOCK):
            _claim(pipeline, has_cube, force)
    except FolderBusyError:
        if not queued:
            raise


def _claim(pipeline: Pipeline, has_cube: bool, force: bool) -> None:
    with pipeline.claim(force):
        for warning in pipeline.manifest["warnings"]:
            log.warning("%s", warning)
        if not has_cube:
            return
        if pipeline.calibration is None or Cube.exists(pipeline.folder.cube_path):
            pipeline.prepare_sweep()
        else:
            pipeline.require_room()


def _script_line(script: Script) -> str:
    array = f", an array of {len(script.tasks):,} tasks" if script.tasks else ""
    return f"Wrote {script.path}{array}"


def _job_words(job: Job) -> str:
    array = f", {len(job.tasks):,} of {job.of:,} tasks" if job.tasks else ""
    return f"job {job.id} ({job.step}{array})"
