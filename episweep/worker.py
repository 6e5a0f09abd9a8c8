"""What Dask workers and SLURM jobs run. All that they need is in the run folder."""

import logging
import os
from collections.abc import Callable, Sequence
from pathlib import Path

from episweep.errors import EpisweepError, InputError
from episweep.slurm import time_limit
from episweep.solvers import select_backend
from episweep.stored import load_definition, load_experiment
from episweep.sweeps.blocks import run_blocks
from episweep.sweeps.cube import Cube
from episweep.sweeps.folder import RunFolder
from episweep.sweeps.progress import Progress, no_progress
from episweep.terminal import print_lines, progress_bars

log = logging.getLogger("episweep")

_SECONDS_FOR_THE_LOCK = 300
"""A job may start while `episweep submit`, or the job before it, still holds the folder."""


def run_stored_blocks(
    run_path: str,
    blocks: Sequence[int],
    backend_name: str = "auto",
    threads: int | None = None,
    progress: Progress = no_progress,
    should_stop: Callable[[], bool] = lambda: False,
) -> int:
    """Solve those of a run's `blocks` that are not done, and return how many that were."""
    folder = RunFolder(run_path)
    experiment, backend = load_experiment(folder), select_backend(backend_name, threads)
    log.info("Solving on %s.", backend.description)
    return run_blocks(folder, experiment, blocks, backend, progress, should_stop)


def work(
    run: Path,
    *,
    task: int | None = None,
    tasks: int | None = None,
    step: str | None = None,
    backend: str = "auto",
    threads: int | None = None,
    max_restarts: int = 0,
) -> None:
    """`episweep work`: one share of the blocks, or the `step` "prepare" or "finish"."""
    folder, threads = RunFolder.existing(run), threads or time_limit.allotted_cpus()
    if step is None and task is not None and tasks is not None and 0 <= task < tasks:
        _solve_share(folder, slice(task, None, tasks), backend, threads, max_restarts)
    elif step in ("prepare", "finish") and task is None and tasks is None:
        with time_limit.requeueing_when_warned(max_restarts):
            _do_step(folder, step, backend, threads)
    else:
        raise InputError("Give --task I --tasks N with 0 <= I < N, or --step prepare or finish.")


def _solve_share(
    folder: RunFolder, share: slice, backend: str, threads: int | None, max_restarts: int
) -> None:
    with time_limit.stopping_between_blocks() as signals, progress_bars() as progress:
        cube = Cube(folder.cube_path)
        blocks = range(cube.plan.blocks)[share]
        if os.environ.get("SLURM_JOB_GPUS") and select_backend(backend, threads).name != "cuda":
            log.warning("This job has a GPU and does not use it. `episweep doctor` says why.")
        run_stored_blocks(str(folder.path), blocks, backend, threads, progress, signals.should_stop)
    left = len(cube.missing(blocks))
    print_lines([f"{len(blocks) - left:,} of this task's {len(blocks):,} blocks are done."])
    if left and signals.only_warned:
        time_limit.requeue(max_restarts)
    if left:
        # SLURM would show a task that stops early and exits 0 as completed.
        raise EpisweepError(f"Stopped with {left:,} blocks left. Submit the study again.")


def _do_step(folder: RunFolder, step: str, backend: str, threads: int | None) -> None:
    # Only these steps need the other stages, which are slow to load.
    from episweep.running.conduct import carry_out
    from episweep.running.pipeline import Resources
    from episweep.running.regions import ManyRegions, pipeline_for
    from episweep.running.reporting import finding

    with folder.lock(wait=_SECONDS_FOR_THE_LOCK), progress_bars() as progress:
        definition, resources = load_definition(folder), Resources(backend, threads)
        pipeline = pipeline_for(definition, folder, resources, progress)
        if step == "prepare":
            with pipeline.claim():
                pipeline.run(["calibrate"])
                pipeline.prepare_sweep()
            return
        if "sweep" in definition.stages and not isinstance(pipeline, ManyRegions):
            # This job runs however the array ended, and is not sized to do the array's work.
            Cube(folder.cube_path).require_whole()
        carry_out(definition, folder, [*definition.stages, "report"], resources, False, progress)
    print_lines(finding(folder))
