"""The engine's fixed-point algorithm for one draw, in numba. Loops over a path vectorise."""

import math
from typing import Any

from benchmarks.peers.compiling import compiled, inlined
from episweep.solvers import Anderson


def anderson_rows(solver: Anderson, paths: int = 1) -> int:
    """The rows of scratch space that `fixed_point_of` needs. The unknown paths come first."""
    return paths * (4 + 2 * solver.depth) + 2


def fixed_point_of(sweep: Any, solver: Anderson, paths: int = 1) -> Any:
    """`solve(c, tape, work, guesses, scales, warm)`, which says whether it converged.

    `sweep(c, tape, x, mapped)` maps paths of the shape (paths, times). Its last call is at the
    answer, so `tape` then describes the equilibrium. With `warm`, the last answer is the start.
    """
    depth, tolerance, restart = solver.depth, solver.tolerance, solver.restart
    attempts = (
        (solver.max_iterations, float(solver.damping), depth),
        (solver.retry_iterations, float(solver.retry_damping), 0),
    )

    @compiled
    def solve(c: Any, tape: Any, work: Any, guesses: Any, scales: Any, warm: bool) -> bool:
        x, mapped = work[:paths], work[paths : 2 * paths]
        history, gram, system = work[2 * paths : -2], work[-2], work[-1]
        for limit, damping, most_columns in attempts:
            for k in range(0 if warm else paths):
                x[k, :] = mapped[k, :] = guesses[k]
            columns, squared_before, warm = 0, math.inf, False
            for iteration in range(limit):
                sweep(c, tape, x, mapped)
                newest = iteration % depth
                too_large, squared = _record(x, mapped, history, newest, scales, damping, tolerance)
                if not too_large:
                    return True
                if restart and squared > 4 * squared_before:
                    columns = min(columns, 1)
                _accelerate(x, history, gram, system, newest, columns, depth, paths)
                columns, squared_before = min(columns + 1, most_columns), squared
        return False

    return solve


# `history` holds the last residual and proposal, then a ring of their changes, path by path.


@inlined
def _record(
    x: Any, mapped: Any, history: Any, slot: int, scales: Any, damping: float, tolerance: float
) -> tuple[bool, float]:
    paths, too_large, squared = len(scales), 0, 0.0
    for k in range(paths):
        residuals, proposals, inverse_scale = history[k], history[paths + k], 1 / scales[k]
        residual_changes = history[(2 + 2 * slot) * paths + k]
        proposal_changes = history[(3 + 2 * slot) * paths + k]
        path, image = x[k], mapped[k]
        for t in range(len(path) - 1):
            move = image[t] - path[t]
            residual, proposal = move * inverse_scale, path[t] + damping * move
            residual_changes[t], residuals[t] = residual - residuals[t], residual
            proposal_changes[t], proposals[t] = proposal - proposals[t], proposal
            too_large += abs(residual) >= tolerance
            squared += residual * residual
    return too_large > 0, squared


@inlined
def _accelerate(
    x: Any, history: Any, gram: Any, system: Any, newest: int, columns: int, depth: int, paths: int
) -> None:
    """Least squares by the normal equations, of which only the newest row is computed."""
    steps, weights = x.shape[1] - 1, system[depth * depth :]
    for j in range(columns):
        slot, product, overlap = (newest - j) % depth, 0.0, 0.0
        for k in range(paths):
            column, residuals = history[(2 + 2 * slot) * paths + k], history[k]
            latest = history[(2 + 2 * newest) * paths + k]
            for t in range(steps):
                product += column[t] * latest[t]
                overlap += column[t] * residuals[t]
        gram[slot * depth + newest], weights[j] = product, overlap
        gram[newest * depth + slot] = product
    for j in range(columns):
        for k in range(j + 1):
            system[j * depth + k] = gram[(newest - j) % depth * depth + (newest - k) % depth]
        system[j * depth + j] = system[j * depth + j] * (1 + 1e-10) + 1e-300
    _eliminate(system, weights, columns, depth)
    for k in range(paths):
        path, proposals = x[k], history[paths + k]
        for t in range(steps):
            path[t] = proposals[t]
        for j in range(columns):
            weight, column = weights[j], history[(3 + 2 * ((newest - j) % depth)) * paths + k]
            for t in range(steps):
                path[t] -= weight * column[t]


@inlined
def _eliminate(a: Any, b: Any, size: int, stride: int) -> None:
    """Solve in place, given the lower triangle of a symmetric matrix."""
    for k in range(size):
        for j in range(k + 1, size):
            factor = a[j * stride + k] / a[k * stride + k]
            for m in range(k + 1, j + 1):
                a[j * stride + m] -= factor * a[m * stride + k]
            b[j] -= factor * b[k]
    for k in range(size - 1, -1, -1):
        for j in range(k + 1, size):
            b[k] -= a[j * stride + k] * b[j]
        b[k] /= a[k * stride + k]
