"""Submitting a run as a chain of jobs: prepare, an array for the sweep, and finish."""

from collections.abc import Sequence
from dataclasses import dataclass

from filelock import FileLock

from episweep.slurm import client
from episweep.slurm.jobs import Job, JobState, active_jobs, cancel, job_states, record
from episweep.slurm.scripts import Script, Step
from episweep.slurm.section import SlurmSection
from episweep.sweeps.cube import Cube
from episweep.sweeps.files import atomic_write, writing
from episweep.sweeps.folder import RunFolder


@dataclass(frozen=True)
class Submission:
    """The new jobs, and the earlier ones that still count."""

    submitted: list[Job]
    still_queued: list[Job]


def write_scripts(
    folder: RunFolder, section: SlurmSection, command: Sequence[str], *, blocks: int
) -> list[Script]:
    """Write the scripts of the whole chain, which skip what is done. This needs no SLURM."""
    run = folder.path.resolve()
    of = min(section.tasks, blocks, client.DEFAULT_ARRAY_LIMIT)
    scripts = [
        Script(run, "prepare", section, command),
        Script(run, "sweep", section, command, range(of), of),
    ]
    scripts = [*(scripts if blocks else []), Script(run, "finish", section, command)]
    for script in scripts:
        _write(script)
    return scripts


def submit(
    folder: RunFolder, section: SlurmSection, command: Sequence[str], *, blocks: int
) -> Submission:
    """Submit the work that is neither done nor queued.

    `command` starts the worker on this folder. `blocks` is the number that the cube will have, or
    0 if the run has no cube to fill, and the last job does everything.
    """
    with writing(folder.path):
        (folder.path / "slurm").mkdir(parents=True, exist_ok=True)
    # Not the run's own lock, which a running job may hold for hours.
    with FileLock(folder.path / "slurm" / "submit.lock"):
        # The queue before the cube, so that no task can end unseen between the two looks.
        states = _with_a_future(folder, job_states(folder), blocks)
        scripts = _scripts(folder, section, command, blocks, states)
        queued = active_jobs(states)
        if scripts:
            for job in [job for job in queued if job.step == "finish"]:
                client.scancel(job.id, job.cluster)  # it would not wait for the new jobs
                queued.remove(job)
        submitted: list[Job] = []
        for script in scripts:
            submitted.append(_submit(folder, script, blocks, [*queued, *submitted]))
        return Submission(submitted, queued)


def _with_a_future(folder: RunFolder, states: list[JobState], blocks: int) -> list[JobState]:
    """The active states, after cancelling jobs that wait for a cube which nothing will create."""
    active = [state for state in states if state.active]
    preparing = any(state.job.step == "prepare" for state in active)
    if active and blocks and not preparing and not Cube.exists(folder.cube_path):
        cancel(folder)
        return []
    return active


def _scripts(
    folder: RunFolder,
    section: SlurmSection,
    command: Sequence[str],
    blocks: int,
    active: list[JobState],
) -> list[Script]:
    def script(step: Step, tasks: Sequence[int] = (), of: int = 0) -> Script:
        return Script(folder.path.resolve(), step, section, command, tasks, of)

    under_way = {state.job.step for state in active}
    scripts = []
    missing: Sequence[int] = range(blocks)
    if blocks and Cube.exists(folder.cube_path):
        cube = Cube(folder.cube_path)
        blocks, missing = cube.plan.blocks, cube.missing()
    elif blocks and "prepare" not in under_way:
        scripts.append(script("prepare"))
    # Tasks that are still queued keep their shares, so the blocks are dealt out as before.
    queued = [state for state in active if state.job.step == "sweep"]
    of = queued[0].job.of if queued else min(section.tasks, blocks, client.array_limit())
    if tasks := {block % of for block in missing} - {state.task for state in queued}:
        scripts.append(script("sweep", sorted(tasks), of))
    if scripts or "finish" not in under_way:
        scripts.append(script("finish"))
    return scripts


def _submit(folder: RunFolder, script: Script, blocks: int, earlier: list[Job]) -> Job:
    _write(script)
    # The options go on the command line too, or SBATCH_* variables would override the study.
    options = [*script.options(), *_dependency(script.step, earlier)]
    number, cluster = client.sbatch(script.path, options)
    tasks = list(script.tasks)
    job = Job(str(script.run), script.step, number, cluster, script.name, tasks, script.of, blocks)
    record(folder, job)
    return job


def _dependency(step: Step, earlier: list[Job]) -> list[str]:
    if step == "sweep" and (preparing := [job.id for job in earlier if job.step == "prepare"]):
        # Without the second option, the array would wait forever for a job that has failed.
        return [f"--dependency=afterok:{':'.join(preparing)}", "--kill-on-invalid-dep=yes"]
    if step == "finish" and earlier:
        # Not afterok, which holds for any job that SLURM has forgotten: the job checks the cube.
        return [f"--dependency=afterany:{':'.join(job.id for job in earlier)}"]
    return []


def _write(script: Script) -> None:
    atomic_write(script.path, script.text())
    with writing(script.logs):
        script.logs.mkdir(exist_ok=True)
