"""Whether optimal policies converge on wide draws, and how often L-BFGS-B finds a better one.

L-BFGS-B runs to a tight tolerance from no policy, a strong one and one between them. It uses the
numba adjoint where the model has one, and else the engine's gradient. A draw in which the engine
fails counts as gaining nothing.
"""

from functools import partial

import numpy as np

from benchmarks.peers.lbfgsb import best_paths
from benchmarks.peers.roster import WITH_ADJOINT, adjoint_of
from benchmarks.policies import PROBLEMS, ROUNDING, Floats, Objective, Problem, count_beaten
from benchmarks.workloads import Values, take
from episweep.solvers import Backend, select_backend

_ROW = "{:<12}{:>7}{:>11}{:>15}{:>11}{:>14}{:>16}{:>14}"
_TOLERANCE = 1e-9


def main(quick: bool) -> None:
    heads = (
        "converged",
        "below nothing",
        "compared",
        "behind by 1%",
        "behind at most",
        "ahead by 1%",
    )
    print(_ROW.format("model", "draws", *heads))
    for problem in PROBLEMS.values():
        _assess(problem, select_backend(), *((32, 4) if quick else (1000, 100)))


def _assess(problem: Problem, backend: Backend, draws: int, compared: int) -> None:
    name, values = problem.workload.name, problem.workload.draws(draws)
    solution = problem.solve(values, backend)
    gains = problem.gains(values, problem.paths_in(solution), backend)

    some, ours = take(values, slice(compared)), gains[:compared]
    objective_of = adjoint_of(name) if name in WITH_ADJOINT else partial(_by_engine, problem)
    found = best_paths(problem, objective_of, some, problem.starts, _TOLERANCE)
    theirs = problem.gains(some, found.paths, backend)
    shortfalls = (theirs - np.nan_to_num(ours) - ROUNDING) / np.fmax(theirs, ROUNDING)
    print(
        _ROW.format(
            name,
            f"{draws:,}",
            f"{np.mean(solution.status == 0):.1%}",
            np.sum(gains < -ROUNDING),
            compared,
            count_beaten(ours, theirs, 0.01),
            f"{np.nanmax(shortfalls, initial=0):.3%}",
            count_beaten(theirs, ours, 0.01),
        )
    )


def _by_engine(problem: Problem, values: Values) -> Objective:
    backend = select_backend("cpu", threads=1)

    def objective(path: Floats) -> tuple[float, Floats]:
        found = problem.evaluate(values, path, backend)
        return found.value[0], found.paths[problem.control][0]

    return objective
