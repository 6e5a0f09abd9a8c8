"""`episweep cancel`: stop a run's SLURM jobs."""

from pathlib import Path

from episweep.slurm import jobs
from episweep.sweeps.folder import RunFolder
from episweep.terminal import print_lines


def cancel(run: Path) -> None:
    """Cancel the queued and running jobs of a run. What they finished is kept."""
    folder = RunFolder.existing(run)
    lines = [f"Cancelled job {job.id} ({job.step})." for job in jobs.cancel(folder)]
    if lines:
        print_lines([*lines, "Finished blocks are kept; submit the study again to go on."])
    else:
        print_lines([f"No job is queued or running for {run}."])
