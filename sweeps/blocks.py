"""Running blocks: the one function behind threads, Dask and SLURM."""

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from episweep.errors import EpisweepError
from episweep.solvers import Backend
from episweep.sweeps.cube import Cube
from episweep.sweeps.designs import Design
from episweep.sweeps.experiment import Draws, Experiment
from episweep.sweeps.folder import RunFolder
from episweep.sweeps.launches import Results, launch_size, solve_policies
from episweep.sweeps.plan import Plan
from episweep.sweeps.planning import fingerprint
from episweep.sweeps.progress import Progress, no_progress

TASK = "Sweeping"
_THREADS_PER_WRITER = 4
_MOST_WRITERS = 4


def run_blocks(
    folder: RunFolder,
    experiment: Experiment,
    blocks: Iterable[int] | None,
    backend: Backend,
    progress: Progress = no_progress,
    should_stop: Callable[[], bool] = lambda: False,
) -> int:
    """Solve and store those of `blocks` (None: all) that are not done, and return how many.

    It takes no lock: two writers of one block write the same bytes. `should_stop` is asked after
    each launch's blocks, so every call gets somewhere.
    """
    cube = Cube(folder.cube_path)
    plan = cube.plan
    if fingerprint(experiment) != plan.experiment:
        raise EpisweepError(f"{cube.path} belongs to another study than the one being run.")
    wanted = list(range(plan.blocks) if blocks is None else blocks)
    todo = cube.missing(wanted)
    if not todo:
        return 0
    design = design_of(plan, experiment)
    together = max(1, launch_size(plan, backend) // plan.block_draws)
    done_before, finished = len(wanted) - len(todo), 0
    progress(TASK, done_before, len(wanted))
    with _Writers(min(-(-backend.threads // _THREADS_PER_WRITER), _MOST_WRITERS)) as writers:
        while group := todo[finished : finished + together]:
            draws = [_block_draws(cube, design, block) for block in group]
            _run_group(cube, experiment, group, draws, backend, writers)
            finished += len(group)
            progress(TASK, done_before + finished, len(wanted))
            if should_stop():
                break
        writers.wait()
    return finished


def design_of(plan: Plan, experiment: Experiment) -> Design:
    """The design of the parameters that no table or posterior gives."""
    varied = {name: each for name, each in experiment.varied.items() if name not in plan.given}
    return Design("sobol" if plan.given else plan.design, varied, plan.draws, plan.seed)


def _block_draws(cube: Cube, design: Design, block: int) -> Draws:
    return design.take(cube.plan.span(block)) | (cube.read_given(block) if cube.plan.given else {})


class _Writers(ThreadPoolExecutor):
    """Threads that write while the next launch computes. A slow disk holds the launches back."""

    def __init__(self, threads: int) -> None:
        super().__init__(threads, thread_name_prefix="episweep-writer")
        self.threads = threads
        self.pending: deque[Future[None]] = deque()

    def add(self, write: Callable[..., None], *arguments: object) -> Future[None]:
        self.pending.append(self.submit(write, *arguments))
        return self.pending[-1]

    def wait(self, leaving: int = 0) -> None:
        """Wait for all but the latest writes, and raise what they raised."""
        while len(self.pending) > leaving:
            self.pending.popleft().result()


def _run_group(
    cube: Cube,
    experiment: Experiment,
    blocks: Sequence[int],
    draws: Sequence[Draws],
    backend: Backend,
    writers: _Writers,
) -> None:
    """Solve some blocks as one batch, and hand their arrays to the writers."""
    plan = cube.plan
    sizes = [span.stop - span.start for span in map(plan.span, blocks)]
    count = sum(sizes)
    rows = [slice(end - size, end) for size, end in zip(sizes, np.cumsum(sizes), strict=True)]
    joined = {name: np.concatenate([each[name] for each in draws]) for name in plan.parameters}
    scalars = _blank(plan, count, [name for name in plan.arrays if name not in plan.series])
    for name, values in (joined | experiment.derive(joined)).items():
        scalars[name][:] = values
    series_writes = []
    for policy, results in solve_policies(experiment, plan, joined, count, backend):
        column = plan.policies.index(policy)
        for name in results.keys() - plan.series:
            scalars[name][:, column] = results[name]
        writers.wait(leaving=writers.threads - 1)
        if plan.series:
            series_writes.append(writers.add(_write_series, cube, blocks, rows, column, results))
        del results
    writers.add(_commit, cube, blocks, rows, scalars, series_writes)


def _blank(plan: Plan, count: int, names: list[str]) -> Results:
    arrays = plan.arrays
    return {n: np.full(plan.shape(n, count), arrays[n].fill, arrays[n].dtype) for n in names}


def _write_series(
    cube: Cube, blocks: Sequence[int], rows: Sequence[slice], policy: int, results: Results
) -> None:
    for name in cube.plan.series:
        # Taken out of `results`, to be freed as soon as it is written.
        values = results.pop(name, None)
        for block, own in zip(blocks, rows, strict=True):
            stored = np.array(np.nan) if values is None else values[own]
            cube.write_series(block, policy, {name: stored})


def _commit(
    cube: Cube,
    blocks: Sequence[int],
    rows: Sequence[slice],
    scalars: Results,
    series_writes: Sequence[Future[None]],
) -> None:
    for write in series_writes:
        write.result()
    for block, own in zip(blocks, rows, strict=True):
        cube.commit(block, {name: values[own] for name, values in scalars.items()})
