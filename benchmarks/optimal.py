"""Optimal policies a second on one core, beside SciPy's L-BFGS-B with a numba adjoint.

Both search from the same two starts. The engine scores both sets of paths, and the table counts
the draws in which either is behind the other by over 1% and by over 0.01% of the gain.
"""

from functools import partial

import numpy as np

from benchmarks.agreement import require_same_bits, require_same_gradient
from benchmarks.peers.lbfgsb import best_paths
from benchmarks.peers.roster import adjoint_of
from benchmarks.policies import PROBLEMS, Problem, count_beaten
from benchmarks.timing import best_times, wall_time
from benchmarks.workloads import Values, take
from episweep.solvers import Backend, select_backend

_MODELS = ("glover", "eichenbaum")
_ROW = "{:<12}{:<10}{:>6}{:>12}{:>15}{:>13}{:>11}{:>14}"
_MARGINS = (1e-2, 1e-4)
# The loosest power of ten at which the peer is within 1e-5 of the engine's gain in nine draws of
# ten. That is how near the engine's own test lets it stop at a kink.
_TOLERANCE = 1e-6


def main(quick: bool) -> None:
    backend, device = select_backend("cpu", threads=1), select_backend()
    print(f"{backend.description}; wide draws; CPU time.")
    heads = "policies/s", "episweep / it", "evaluations", "behind 1%", "behind 0.01%"
    print(_ROW.format("model", "solver", "draws", *heads))
    for name in _MODELS:
        _compare(PROBLEMS[name], backend, *((16, 1) if quick else (512, 4)))
    if device.name == "cuda":
        print(f"\n{device.description}; wall time, with transfers; the CPU's results to the bit.")
        for name in _MODELS:
            _on_device(PROBLEMS[name], device, 16 if quick else 2048)


def _compare(problem: Problem, backend: Backend, draws: int, rounds: int) -> None:
    name, values = problem.workload.name, problem.workload.draws(draws)
    check_adjoint(problem, take(values, slice(16)), backend)
    peer = partial(best_paths, problem, adjoint_of(name), values, problem.starts[:2], _TOLERANCE)
    times = best_times({"ours": partial(problem.solve, values, backend), "peer": peer}, rounds)
    (seconds, solution), (peer_seconds, found) = times["ours"], times["peer"]
    ours = problem.gains(values, problem.paths_in(solution), backend)
    theirs = problem.gains(values, found.paths, backend)

    figures = f"{draws / seconds:,.1f}", "", f"{solution.iterations.mean():.0f}"
    behind = (count_beaten(ours, theirs, margin) for margin in _MARGINS)
    print(_ROW.format(name, "episweep", draws, *figures, *behind))
    figures = f"{draws / peer_seconds:,.1f}", f"{peer_seconds / seconds:.1f}", f"{found.calls:.0f}"
    behind = (count_beaten(theirs, ours, margin) for margin in _MARGINS)
    print(_ROW.format("", "L-BFGS-B", draws, *figures, *behind))


def check_adjoint(problem: Problem, values: Values, backend: Backend) -> None:
    """The peer's welfare and gradient must be the engine's, at random paths."""
    name, paths = problem.workload.name, problem.nothing(values)
    chosen = paths[:, problem.steps]
    chosen[:] = np.random.default_rng(0).uniform(0, problem.most, chosen.shape)
    ours = problem.evaluate(values, paths, backend)
    for draw, path in enumerate(paths):
        mine = ours.value[draw], ours.paths[problem.control][draw]
        theirs = adjoint_of(name)(take(values, draw))(path)
        require_same_gradient(f"The numba adjoint of {name}, in draw {draw},", mine, theirs)


def _on_device(problem: Problem, device: Backend, draws: int) -> None:
    name, values = problem.workload.name, problem.workload.draws(draws)
    seconds, found = wall_time(partial(problem.solve, values, device), rounds=1)
    require_same_bits(f"{name} on CUDA", problem.solve(values, select_backend("cpu")), found)
    print(_ROW.format(name, "cuda", f"{draws:,}", f"{draws / seconds:,.1f}", *[""] * 4).rstrip())
