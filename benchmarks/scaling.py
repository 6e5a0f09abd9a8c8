"""Speed by the number of threads, and by the number of draws from 1 to a million."""

import time
from functools import partial

import numpy as np

from benchmarks.agreement import require_same_bits
from benchmarks.timing import best_times, wall_time
from benchmarks.workloads import WORKLOADS, Values, Workload, take
from episweep.solvers import Backend, select_backend, solve

_MODELS = ("glover", "eichenbaum")


def main(quick: bool) -> None:
    cpu, device = select_backend("cpu"), select_backend()
    print("By threads: the deaths series and the common outcomes, equal to the bit; wall time.")
    print(f"{'model':<13}{'threads':>8}{'draws/s':>12}{'speed-up':>10}{'efficiency':>12}")
    for name in _MODELS:
        _by_threads(WORKLOADS[name], cpu.threads, quick)
    for backend in (cpu, device) if device.name == "cuda" else (cpu,):
        print(f"\nBy draws: one call for the common outcomes on {backend.description}; wall time.")
        print(f"{'model':<13}{'draws':>10}{'ms':>12}{'draws/s':>12}")
        for name in _MODELS:
            _by_draws(WORKLOADS[name], backend, 10**3 if quick else 10**6)


def thread_counts(cores: int) -> list[int]:
    """The powers of two below `cores`, and then all of them."""
    return [2**k for k in range((cores - 1).bit_length())] + [cores]


def _by_threads(workload: Workload, cores: int, quick: bool) -> None:
    draws = (512 if quick else 8192) * min(cores, 16)
    values = workload.draws(draws)
    contenders = {
        threads: partial(workload.solve, values, select_backend("cpu", threads))
        for threads in thread_counts(cores)
    }
    times = best_times(contenders, 1 if quick else 5, time.perf_counter)
    for threads, (seconds, solution) in times.items():
        require_same_bits(f"{workload.name} on {threads} threads", times[1].result, solution)
        gain = times[1].seconds / seconds
        print(
            f"{workload.name:<13}{threads:>8}{draws / seconds:>12,.0f}{gain:>10.2f}"
            f"{gain / threads:>12.0%}"
        )


def _by_draws(workload: Workload, backend: Backend, most: int) -> None:
    """Outcomes alone, because the series of a million draws would fill the memory."""

    def count_failures(values: Values) -> int:
        solution = solve(workload.model, values, outputs=workload.outcomes, backend=backend)
        return int(np.count_nonzero(solution.status))

    values, draws = workload.draws(most), 1
    while draws <= most:
        call = partial(count_failures, take(values, slice(draws)))
        seconds, failed = wall_time(call, rounds=1 if draws > 10**4 else 3)
        print(
            f"{workload.name:<13}{draws:>10,}{1000 * seconds:>12,.2f}{draws / seconds:>12,.0f}"
            + (f"  ({failed:,} failed)" if failed else "")
        )
        draws *= 10
