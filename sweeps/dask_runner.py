"""Running a sweep's missing blocks on Dask workers that see the run folder at the same path."""

import contextlib
import logging
import queue
import signal
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from multiprocessing import resource_tracker
from typing import TYPE_CHECKING

from episweep.errors import EpisweepError, InputError
from episweep.sweeps.blocks import TASK
from episweep.sweeps.cube import Cube
from episweep.sweeps.folder import RunFolder
from episweep.sweeps.progress import Progress, no_progress

if TYPE_CHECKING:
    from distributed import Client, Future

Entry = Callable[[str, Sequence[int], str, int], int]
"""What a worker calls, with the run's path, some blocks, a backend's name and a thread count."""

PATIENCE = 45.0
"""Seconds for which a cluster may have no worker."""
_CONNECT_SECONDS = 15
_POLL_SECONDS = 0.5
_MANY_TASKS = 256
_MOST_BLOCKS_PER_TASK = 8


def run_on_dask(
    folder: RunFolder,
    entry: Entry,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    backend_name: str = "auto",
    threads: int | None = None,
    progress: Progress = no_progress,
    patience: float = PATIENCE,
) -> None:
    """Fill the cube with `workers` local processes, or with the cluster at `scheduler`.

    `threads` are those of each task: by default the local cores shared out, or 1 on a cluster,
    where a worker runs as many tasks as it has threads.
    """
    cube = Cube(folder.cube_path)
    todo = cube.missing()
    if not todo:
        return
    from dask.system import CPU_COUNT

    threads = threads or (max(1, CPU_COUNT // workers) if workers else 1)
    size = min(-(-len(todo) // _MANY_TASKS), _MOST_BLOCKS_PER_TASK)
    tasks = [todo[first : first + size] for first in range(0, len(todo), size)]
    path, total = str(folder.path.resolve()), cube.plan.blocks
    done = total - len(todo)
    progress(TASK, done, total)
    with _connect(workers and min(workers, len(tasks)), scheduler) as client:
        running = {
            client.submit(entry, path, blocks, backend_name, threads, pure=False): len(blocks)
            for blocks in tasks
        }
        for blocks in _completions(client, running, patience):
            done += blocks
            progress(TASK, done, total)
    if left := cube.missing():
        raise EpisweepError(
            f"Dask's workers are done, yet {len(left):,} blocks are not in {cube.path}. They "
            "must share this folder's file system."
        )


@contextlib.contextmanager
def _connect(workers: int | None, scheduler: str | None) -> Iterator["Client"]:
    from distributed import Client

    with contextlib.ExitStack() as stack:
        address = scheduler or stack.enter_context(local_cluster(workers or 1))
        try:
            client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (ValueError, TypeError) as error:
            raise InputError(
                f"--scheduler {address}: {error}. Give an address such as tcp://10.0.0.5:8786."
            ) from error
        except OSError as error:
            raise EpisweepError(
                f"No Dask scheduler answers at {address}. Check the address, and that it runs."
            ) from error
        yield stack.enter_context(client)


@contextlib.contextmanager
def local_cluster(workers: int) -> Iterator[str]:
    """Start single-threaded worker processes that listen on loopback only; yield the address."""
    from distributed import LocalCluster

    with contextlib.ExitStack() as stack:
        try:
            with _deaf_to_ctrl_c():
                cluster = LocalCluster(
                    n_workers=workers,
                    threads_per_worker=1,
                    host="127.0.0.1",
                    dashboard_address=None,
                    # Even without a dashboard, a web server would listen on every interface.
                    scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
                    worker_dashboard_address="127.0.0.1:0",
                    memory_limit=0,
                    silence_logs=logging.CRITICAL,
                )
                stack.enter_context(cluster)
        except (OSError, RuntimeError) as error:
            raise EpisweepError(
                f"Dask's workers did not start: {error} In a script, start the run under "
                '`if __name__ == "__main__":`.'
            ) from error
        yield cluster.scheduler_address


@contextlib.contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """Threads and processes that start in this block never hear Ctrl-C; the caller does after it.

    A terminal signals the workers too, and each would print a traceback. We close them instead.
    """
    if sys.platform == "win32":
        yield
        return
    resource_tracker.ensure_running()  # its own start would lift the mask
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _completions(client: "Client", running: dict["Future", int], patience: float) -> Iterator[int]:
    """The size of each task as it succeeds."""
    from distributed import KilledWorker

    ended: queue.SimpleQueue[Future] = queue.SimpleQueue()
    for future in running:
        future.add_done_callback(ended.put)
    crashed = 0
    while running:
        with _scheduler_answers():
            future = _next_ended(client, ended, patience)
            if future.cancelled():  # as all are when the scheduler goes; they hold no exception
                raise CancelledError
            error = future.exception()
        blocks = running.pop(future)
        # A task that is still held would run again if its worker died.
        future.release()
        if isinstance(error, KilledWorker):
            crashed += blocks
        elif error:
            raise EpisweepError(f"On a Dask worker: {error}") from error
        else:
            yield blocks
    if crashed:
        raise EpisweepError(
            f"{crashed:,} blocks killed every Dask worker that tried them, perhaps for lack of "
            "memory. Give the workers more, and run the same command again."
        )


def _next_ended(client: "Client", ended: "queue.SimpleQueue[Future]", patience: float) -> "Future":
    """Wait for a task to end. Dask alone would wait forever once all workers are gone."""
    alive_at = time.monotonic()
    while time.monotonic() - alive_at <= patience:
        with contextlib.suppress(queue.Empty):
            return ended.get(timeout=_POLL_SECONDS)
        if client.nthreads():
            alive_at = time.monotonic()
    raise EpisweepError(
        f"The Dask cluster has had no worker for {patience:g} seconds. Start some and run the "
        "same command again; finished blocks are kept."
    )


@contextlib.contextmanager
def _scheduler_answers() -> Iterator[None]:
    from distributed.client import ClosedClientError

    try:
        yield
    except (OSError, CancelledError, ClosedClientError) as error:
        raise EpisweepError(
            "The Dask scheduler went away. Run the same command again; finished blocks are kept."
        ) from error
