"""Every model beside its peers, on one core: draws a second, ratios, and whether they agree.

python -m benchmarks.models [--quick] [MODEL ...] [--peers numba ...]
"""

import argparse
from collections.abc import Sequence
from functools import partial

import numpy as np

from benchmarks.agreement import DisagreementError, require_agreement, require_same_bits
from benchmarks.peers.roster import KINDS, peer_of
from benchmarks.timing import best_times, wall_time
from benchmarks.workloads import WORKLOADS, Outputs, Values, Workload, count_draws, take
from episweep.solvers import Backend, select_backend

_ROW = "{:<13}{:<10}{:>7}{:>12}{:>15}{:>13}"


def main(quick: bool, models: Sequence[str] = (), kinds: Sequence[str] = KINDS) -> None:
    backend = select_backend("cpu", threads=1)
    print(f"{backend.description}; the deaths series and the common outcomes; CPU time.")
    print(_ROW.format("model", "solver", "draws", "draws/s", "episweep / it", "largest gap"))
    for name in models or WORKLOADS:
        _compare(WORKLOADS[name], backend, kinds, *((512, 1) if quick else (4096, 5)))
    device = select_backend()
    if device.name == "cuda":
        print(f"\n{device.description}; wall time, with transfers; the CPU's results to the bit.")
        for name in models or WORKLOADS:
            on_device(WORKLOADS[name], device, 4096 if quick else max(device.batch_draws, 4096))


def _compare(
    workload: Workload, backend: Backend, kinds: Sequence[str], draws: int, rounds: int
) -> None:
    values = workload.draws(draws)
    peers = {kind: peer for kind in kinds if (peer := peer_of(workload.name, kind, values))}
    contenders = {"episweep": partial(_outputs, workload, values, backend)}
    for kind, peer in peers.items():
        contenders[kind] = partial(peer.solve, take(values, slice(peer.most_draws)))
    times = best_times(contenders, rounds)
    seconds, ours = times["episweep"]
    rate = draws / seconds
    print(_ROW.format(workload.name, "episweep", f"{draws:,}", f"{rate:,.0f}", "", "").rstrip())
    for kind, peer in peers.items():
        seconds, theirs = times[kind]
        gap = require_agreement(f"{workload.name} in {kind}", ours, theirs, peer.tolerance)
        count = len(theirs["deaths"])
        figures = f"{count:,}", f"{count / seconds:,.0f}", f"{rate * seconds / count:,.1f}"
        print(_ROW.format("", kind, *figures, f"{gap:.0e}"), flush=True)


def _outputs(workload: Workload, values: Values, backend: Backend) -> Outputs:
    solution = workload.solve(values, backend)
    if solution.status.any():
        failed = f"{np.count_nonzero(solution.status)} of {count_draws(values)}"
        raise DisagreementError(f"The engine fails on {failed} draws of {workload.name}.")
    return solution.series | solution.outcomes


def on_device(workload: Workload, device: Backend, draws: int) -> None:
    values = workload.draws(draws)
    seconds, theirs = wall_time(partial(workload.solve, values, device), rounds=3)
    ours = workload.solve(values, select_backend("cpu"))
    require_same_bits(f"{workload.name} on CUDA", ours, theirs)
    print(_ROW.format(workload.name, "cuda", f"{draws:,}", f"{draws / seconds:,.0f}", "", "0"))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("models", nargs="*", metavar="MODEL", help=", ".join(WORKLOADS))
    parser.add_argument("--peers", nargs="*", choices=KINDS, default=KINDS)
    parser.add_argument("--quick", action="store_true")
    arguments = parser.parse_args()
    if unknown := set(arguments.models) - set(WORKLOADS):
        parser.error(f"there is no model {unknown.pop()}; choose from {', '.join(WORKLOADS)}")
    main(arguments.quick, arguments.models, arguments.peers)
