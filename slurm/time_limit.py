"""Inside a job: hearing SLURM's signals, and going back into the queue before the time limit."""

import contextlib
import os
import signal
import sys
import time
from collections.abc import Callable, Iterator

from episweep.errors import EpisweepError
from episweep.slurm import client

_SECONDS_TO_BE_STOPPED = 30


class Signals:
    """What a job has heard: SIGUSR1 warns of the time limit, and SIGTERM ends the job."""

    def __init__(self) -> None:
        self.heard: set[int] = set()

    def should_stop(self) -> bool:
        """Whether to stop after the blocks at hand."""
        return bool(self.heard)

    @property
    def only_warned(self) -> bool:
        """Whether time is running out, and nobody has cancelled the job."""
        return bool(self.heard) and signal.SIGTERM not in self.heard


@contextlib.contextmanager
def stopping_between_blocks() -> Iterator[Signals]:
    """Note the two signals, for a worker that looks at them between blocks."""
    signals = Signals()
    with _handling(["SIGUSR1", "SIGTERM"], signals.heard.add):
        yield signals


@contextlib.contextmanager
def requeueing_when_warned(max_restarts: int) -> Iterator[None]:
    """Requeue at the warning, for work that resumes from wherever it is killed."""

    def warned(number: int) -> None:
        try:
            client.requeue(_requeueable_job(max_restarts))
        except EpisweepError as error:
            os.write(2, f"Going on until the time limit. {error}\n".encode())

    with _handling(["SIGUSR1"], warned):
        yield


def requeue(max_restarts: int) -> None:
    """Put this job back in the queue, which ends this process. Raises if it cannot."""
    job = _requeueable_job(max_restarts)
    print(f"The time limit is near: requeueing {job}.", file=sys.stderr, flush=True)
    client.requeue(job)
    time.sleep(_SECONDS_TO_BE_STOPPED)


def allotted_cpus() -> int | None:
    """The cores that SLURM gave this job, if it is one and asked for some."""
    cpus = os.environ.get("SLURM_CPUS_PER_TASK", "")
    return int(cpus) if cpus.isdigit() else None


def _requeueable_job(max_restarts: int) -> str:
    variables = os.environ
    if "SLURM_JOB_ID" not in variables:
        raise EpisweepError("This is not a SLURM job, so it cannot be requeued.")
    if int(variables.get("SLURM_RESTART_COUNT", 0)) >= max_restarts:
        raise EpisweepError(
            f"The job is out of time and has had its {max_restarts} restarts. Submit again, "
            "perhaps with a higher slurm.time, slurm.tasks or slurm.max_restarts."
        )
    if "SLURM_ARRAY_TASK_ID" in variables:
        # One task's SLURM_JOB_ID is that of the whole array, and would requeue every task.
        return f"{variables['SLURM_ARRAY_JOB_ID']}_{variables['SLURM_ARRAY_TASK_ID']}"
    return variables["SLURM_JOB_ID"]


@contextlib.contextmanager
def _handling(names: list[str], handle: Callable[[int], None]) -> Iterator[None]:
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    before = {each: signal.signal(each, lambda number, _: handle(number)) for each in numbers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
