"""The jobs that were submitted for a run, and what has become of them.

SLURM's states only say whether work is still to come. What is done is the cube's to say.
"""

from dataclasses import asdict, dataclass

from episweep.slurm import client
from episweep.slurm.scripts import Step
from episweep.sweeps.folder import RunFolder

JOBS_FILE = "slurm/jobs.json"
FORGOTTEN = "NO_LONGER_KNOWN"
"""The state of a job that the controller has purged, which says nothing of how it ended."""

_ENDED = {
    *("COMPLETED", "COMPLETING", "CANCELLED", "FAILED", "TIMEOUT", "OUT_OF_MEMORY", "NODE_FAIL"),
    *("PREEMPTED", "BOOT_FAIL", "DEADLINE", "REVOKED", FORGOTTEN),
}


@dataclass(frozen=True)
class Job:
    """One entry of slurm/jobs.json. An array ran `tasks`, each a share in `of` of `blocks`."""

    run: str
    step: Step
    id: str
    cluster: str | None
    name: str
    tasks: list[int]
    of: int
    blocks: int


@dataclass(frozen=True)
class JobState:
    """The state of a job, or of one task of an array."""

    job: Job
    task: int | None
    state: str
    reason: str = ""

    @property
    def active(self) -> bool:
        """Whether it is queued or running."""
        return self.state not in _ENDED


def recorded_jobs(folder: RunFolder) -> list[Job]:
    """The jobs submitted so far. Those that a copied folder names work on the original."""
    jobs = [Job(**entry) for entry in folder.read_json(JOBS_FILE) or []]
    return [job for job in jobs if job.run == str(folder.path.resolve())]


def record(folder: RunFolder, job: Job) -> None:
    """Add a job that has just been submitted."""
    folder.write_json(JOBS_FILE, [asdict(each) for each in (*recorded_jobs(folder), job)])


def job_states(folder: RunFolder) -> list[JobState]:
    """Each job's and task's state, oldest first. SLURM is asked only if there are jobs."""
    jobs = recorded_jobs(folder)
    # The name is part of the key because a cluster uses an id again in time.
    queue = {
        (cluster, entry.job, entry.task, entry.name): (entry.state, entry.reason)
        for cluster in {job.cluster for job in jobs}
        for entry in client.squeue([job.id for job in jobs if job.cluster == cluster], cluster)
    }
    return [
        JobState(job, task, *queue.get((job.cluster, job.id, task, job.name), (FORGOTTEN, "")))
        for job in jobs
        for task in job.tasks or [None]  # type: ignore[list-item]
    ]


def active_jobs(states: list[JobState]) -> list[Job]:
    """The jobs with a task that is queued or running, oldest first."""
    return _jobs_of([state for state in states if state.active])


def cancel(folder: RunFolder) -> list[Job]:
    """Cancel the run's queued and running jobs, and return them. Finished blocks stay."""
    # A job that has requeued itself shows as COMPLETING until its node has let it go.
    jobs = _jobs_of([s for s in job_states(folder) if s.active or s.state == "COMPLETING"])
    # Last first: the end of the array would otherwise release the job that waits for it.
    for job in reversed(jobs):
        client.scancel(job.id, job.cluster)
    return jobs


def _jobs_of(states: list[JobState]) -> list[Job]:
    return list({(s.job.cluster, s.job.id): s.job for s in states}.values())
