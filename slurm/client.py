"""SLURM's own commands: sbatch, squeue, scancel and scontrol. None of them goes through a shell."""

import os
import re
import shutil
import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from episweep.errors import EpisweepError, InputError

DEFAULT_ARRAY_LIMIT = 1001
_TIMEOUT_SECONDS = 60
_WITHOUT_SLURM = (
    "Use the cluster's login node; `episweep submit --dry-run` and `episweep run` need no SLURM."
)
_UNREACHABLE = re.compile("contact slurm controller|configuration (source|file)|timed out", re.I)
# A user's defaults that would hide our jobs, spare them from scancel, or make sbatch wait for them.
_UNWANTED_VARIABLES = re.compile(r"SQUEUE_\w+|SCANCEL_\w+|SBATCH_WAIT")


class QueueEntry(NamedTuple):
    """One job, or one task of an array, as the controller knows it."""

    job: str
    task: int | None
    state: str
    reason: str
    name: str


def require_slurm() -> None:
    """Raise EpisweepError if jobs cannot be submitted from this machine."""
    if shutil.which("sbatch") is None:
        raise EpisweepError(f"SLURM's sbatch is not on the PATH. {_WITHOUT_SLURM}")


def sbatch(script: Path, options: Sequence[str]) -> tuple[str, str | None]:
    """Submit a script. Returns the job's id, and its cluster where a site has several."""
    done = _call("sbatch", "--parsable", *options, str(script))
    if done.returncode and not _UNREACHABLE.search(done.stderr):
        raise InputError(
            f"SLURM refused {script}. Check the study's [slurm] section.\n{_said(done)}"
        )
    # A site's submit filter may print lines of its own.
    found = re.findall(r"^([0-9]+)(?:;(\S+))?$", _checked(done), re.MULTILINE)
    if not found:
        raise EpisweepError(f"sbatch gave no job id for {script}. It said: {done.stdout.strip()}")
    job, cluster = found[-1]
    return job, cluster or None


def squeue(jobs: Sequence[str], cluster: str | None) -> list[QueueEntry]:
    """The entries of these jobs. One that ended some minutes ago is no longer known."""
    shown = ["--noheader", "--array", "--all", "--states=all", "--format=%i|%T|%r|%j"]
    done = _call("squeue", *_on(cluster), *shown, f"--jobs={','.join(jobs)}")
    if "Invalid job id" in done.stderr:
        return []
    lines = re.findall(
        r"^([0-9]+)(?:_([0-9]+))?\|(\w+)\|(.*?)\|(.*)$", _checked(done), re.MULTILINE
    )
    return [QueueEntry(job, int(task) if task else None, *rest) for job, task, *rest in lines]


def scancel(job: str, cluster: str | None) -> None:
    """Cancel a job or a whole array. One that has just ended is no error."""
    _checked(_call("scancel", "--quiet", *_on(cluster), job))


def requeue(job: str) -> None:
    """Stop a running job, or the task `job_task` of an array, and put it back in the queue."""
    _checked(_call("scontrol", "requeue", job))


def array_limit() -> int:
    """The most tasks that one array may have, numbered from 0."""
    configuration = _call("scontrol", "show", "config").stdout
    limits = re.findall(r"\b(?:MaxArraySize|max_array_tasks) *= *([0-9]+)", configuration)
    # Every task also counts as a job of the whole cluster, so leave room for others.
    jobs = re.findall(r"\bMaxJobCount *= *([0-9]+)", configuration)
    found = [*map(int, limits), *(int(count) // 2 for count in jobs)]
    return max(1, min(found, default=DEFAULT_ARRAY_LIMIT))


def _on(cluster: str | None) -> list[str]:
    return [f"--clusters={cluster}"] if cluster else []


def _call(*command: str) -> "subprocess.CompletedProcess[str]":
    try:
        return subprocess.run(
            command,
            env={k: v for k, v in os.environ.items() if not _UNWANTED_VARIABLES.fullmatch(k)},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_TIMEOUT_SECONDS,
        )
    except OSError as error:
        raise EpisweepError(
            f"SLURM's {command[0]} cannot be run here ({error.strerror}). {_WITHOUT_SLURM}"
        ) from error
    except subprocess.TimeoutExpired as error:
        # sbatch sleeps and retries for as long as the cluster's table of jobs is full.
        raise EpisweepError(
            f"{command[0]} did not answer in {_TIMEOUT_SECONDS} seconds. The controller may be "
            "down or its queue full; try the same command later."
        ) from error


def _checked(done: "subprocess.CompletedProcess[str]") -> str:
    if done.returncode:
        raise EpisweepError(f"{done.args[0]} failed.\n{_said(done)}")
    return done.stdout


def _said(done: "subprocess.CompletedProcess[str]") -> str:
    return "\n".join(f"  {line}" for line in done.stderr.strip().splitlines())
