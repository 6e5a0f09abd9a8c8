"""What a whole sweep costs beyond its kernel: rate, peak memory, and the gain from a second thread.

A sweep is timed from creating the cube to writing its checks and sensitivity indices, with every
block flushed to the disk that holds the temporary folder. The bare kernel solves the same draws,
made beforehand, for the outcomes alone and keeps nothing. Each run is a new process, timed after a
small sweep has loaded the libraries and compiled the kernels. The runs take turns for five rounds,
and each figure is the median of the rounds'.
"""

import multiprocessing
import re
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from episweep.models.catalog import load_model
from episweep.solvers import Backend, select_backend
from episweep.sweeps.designs import Design
from episweep.sweeps.experiment import Experiment
from episweep.sweeps.folder import RunFolder
from episweep.sweeps.section import SweepSection
from episweep.sweeps.stage import check_sweep_section, finish_sweep, prepare_sweep, run_blocks

KNOBS = (
    "r0",
    "asymptomatic_share",
    "ifr_young",
    "ifr_old",
    "icu_beds_per_100k",
    "overload_death_multiplier",
)
SERIES = ["deaths", "infected", "output"]
BARE_BATCH = 32768


class Measured(NamedTuple):
    """Of one run, or arrays over the rounds."""

    seconds: Any
    cpu_seconds: Any
    megabytes: Any


def main(quick: bool) -> None:
    draws, rounds = (200_000, 1) if quick else (1_000_000, 5)
    runs = [(_bare_kernel, 2), (_sweep, [], 2), (_sweep, SERIES, 2), (_sweep, [], 1)]
    turns = [[in_new_process(work, draws, *rest) for work, *rest in runs] for _ in range(rounds)]
    bare, outcomes, with_series, single = (
        Measured(*np.array(each).T) for each in zip(*turns, strict=True)
    )
    rate = np.median(draws / bare.seconds)
    print(f"{draws:,} draws of glover on 2 threads; the bare kernel solves {rate:,.0f} a second.")
    print(
        f"{'stored':<22}{'draws/s':>9}{'of kernel':>11}{'by CPU time':>13}{'target':>8}"
        f"{'peak MB':>9}{'a tenth':>9}"
    )
    rows = ("outcomes", outcomes, [], 0.8), ("+ 3 series, weekly", with_series, SERIES, 0.6)
    for label, whole, series, target in rows:
        tenth = in_new_process(_sweep, draws // 10, series, 2)
        print(
            f"{label:<22}{np.median(draws / whole.seconds):>9,.0f}"
            f"{np.median(bare.seconds / whole.seconds):>11.0%}"
            f"{np.median(bare.cpu_seconds / whole.cpu_seconds):>13.0%}{target:>8.0%}"
            f"{np.median(whole.megabytes):>9,.0f}{tenth.megabytes:>9,.0f}"
        )
    gain = np.median(single.seconds / outcomes.seconds)
    print(f"Two threads give {gain:.2f} times one (target 1.7).")
    print("Peak memory should be under 1,000 MB, and within 20% of that for a tenth of the draws.")
    if (cores := np.median(bare.cpu_seconds / bare.seconds)) < 1.8:
        print(f"The kernel got only {cores:.1f} cores, so trust CPU time and memory alone.")
    if quick:
        print("The targets are for a million draws, of which the fixed costs are a smaller share.")


def in_new_process(function: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def _glover() -> tuple[Experiment, list[str]]:
    """The paper's knobs over their plausible ranges, and the outcomes that a sweep stores."""
    model = load_model("glover")
    varied: Any = {name: model.parameters[name].plausible for name in KNOBS}
    fixed = {"size_at_switch": 0.006817}
    experiment = Experiment(model=model, calendar=model.calendar, fixed=fixed, varied=varied)
    return experiment, check_sweep_section(experiment, SweepSection()).outcomes


def _bare_kernel(draws: int, threads: int) -> Measured:
    (experiment, outcomes), backend = _glover(), select_backend("cpu", threads)
    design = Design("sobol", experiment.varied, draws, experiment.seed)
    starts = range(0, draws, BARE_BATCH)
    batches = [design.take(slice(start, min(start + BARE_BATCH, draws))) for start in starts]
    experiment.solve(batches[0], outputs=outcomes, backend=backend)

    def solve_all() -> None:
        for batch in batches:
            experiment.solve(batch, outputs=outcomes, backend=backend)

    return _measure(solve_all)


def _sweep(draws: int, series: list[str], threads: int) -> Measured:
    (experiment, outcomes), backend = _glover(), select_backend("cpu", threads)
    stored: dict[str, Any] = {"outputs": outcomes + series, "stride": 7}
    _measure_sweep(experiment, SweepSection(draws=64, sensitivity=64, **stored), backend)
    return _measure_sweep(experiment, SweepSection(draws=draws, **stored), backend)


def _measure_sweep(experiment: Experiment, section: SweepSection, backend: Backend) -> Measured:
    def sweep() -> None:
        prepare_sweep(folder, experiment, section)
        run_blocks(folder, experiment, None, backend)
        finish_sweep(folder, experiment, section, backend)

    with tempfile.TemporaryDirectory() as path:
        folder = RunFolder(path)
        return _measure(sweep)


def _measure(work: Callable[[], None]) -> Measured:
    wall, cpu = time.perf_counter(), time.process_time()
    work()
    return Measured(time.perf_counter() - wall, time.process_time() - cpu, peak_megabytes())


def peak_megabytes() -> float:
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    # On Linux, getrusage would include the peak of the process that started this one.
    (kibibytes,) = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    return int(kibibytes) * 1024 / 1e6


if __name__ == "__main__":
    main(quick="--quick" in sys.argv)
