"""NumPy peers: Python loops over time, and every operation on a contiguous array of draws.

A parameter that is the same in all draws stays a scalar, and so does all that follows from it.
"""

from types import SimpleNamespace
from typing import Any

import numpy as np

from benchmarks.peers import eichenbaum, glover
from benchmarks.peers import sir_macro as macro
from benchmarks.peers.arrays import accelerated, glover_substep, outputs_of
from benchmarks.workloads import Outputs, Values, count_draws, take


def solve_glover(values: Values) -> Outputs:
    p = SimpleNamespace(**values)
    c, x = glover.constants(p, bool(np.any(p.overload_smoothing))), glover.initial(p)
    deaths, infected = np.zeros((2, p.horizon + 1, count_draws(values)))
    infected[0], year = glover.infected_in(x), min(365, p.horizon)
    for day in range(1, p.horizon + 1):
        for step in range((day - 1) * p.steps_per_day, day * p.steps_per_day):
            x = glover_substep(np, p, c, x, step, p.steps_per_day)
        deaths[day], infected[day] = x[glover.DEAD], glover.infected_in(x)
        if day == year:
            lost = x[glover.LOST_OUTPUT] / year
    return outputs_of(np, deaths, infected, sum(x[:3]), lost)


def solve_eichenbaum(values: Values) -> Outputs:
    """Draws leave the batch as they converge."""
    solver, active = eichenbaum.SOLVER, np.arange(count_draws(values))
    guess = eichenbaum.first_guess(eichenbaum.constants(np, SimpleNamespace(**values)))
    gaps = np.full((values["horizon"] + 1, len(active)), guess)
    scale = 1 + np.abs(gaps[0])
    results: dict[str, Any] = {}
    residuals, proposals = [np.zeros_like(gaps)], [np.zeros_like(gaps)]
    age, squared_before = np.zeros(len(active)), np.full(len(active), np.inf)
    for iteration in range(solver.max_iterations):
        mapped, paths = _sweep(SimpleNamespace(**take(values, active)), gaps)
        residual = (mapped - gaps) / scale
        going = np.abs(residual).max(axis=0) >= solver.tolerance
        _retire(results, active, ~going, paths)
        if not going.any():
            break
        squared, proposal = (residual**2).sum(axis=0), gaps + solver.damping * (mapped - gaps)
        age = np.where(solver.restart & (squared > 4 * squared_before), np.minimum(age, 1), age)
        # Each list holds the latest path, then its changes, newest first.
        columns = min(iteration, solver.depth)
        residuals = [residual, residual - residuals[0], *residuals[1:]][: 1 + columns]
        proposals = [proposal, proposal - proposals[0], *proposals[1:]][: 1 + columns]
        gaps = accelerated(np, residuals[1:], proposals[1:], residual, proposal, age)
        age, squared_before = age + 1, squared
        if not going.all():
            active, scale, age, squared_before, gaps = _kept(
                going, active, scale, age, squared, gaps
            )
            residuals, proposals = _kept(going, *residuals), _kept(going, *proposals)
    return results


def _kept(going: Any, *arrays: Any) -> list[Any]:
    return [np.compress(going, array, axis=-1) for array in arrays]


def _sweep(p: Any, gaps: Any) -> tuple[Any, Any]:
    c, weeks = eichenbaum.constants(np, p), []
    x, (deaths, infected), spent = c.start, np.empty((2, *gaps.shape)), 0.0
    for t in range(p.horizon):
        deaths[t], infected[t], policy = x[3], x[1], macro.policy(np, p, t)
        taxed = bool(np.any(policy[0] + policy[1]))
        x, kept, output = eichenbaum.week(np, c, x, gaps[t], policy, taxed)
        weeks.append(kept)
        spent = spent + output if t < 52 else spent
    deaths[-1], infected[-1] = x[3], x[1]
    mapped, ahead = gaps.copy(), macro.final_values(c.household, c.ifr)
    for t in reversed(range(p.horizon)):
        mapped[t] = macro.gap_of(c.household, ahead)
        ahead = macro.earlier_values(c.household, ahead, weeks[t])
    return mapped, (deaths, infected, x[0], 1 - spent / 52)


def _retire(results: dict[str, Any], active: Any, done: Any, paths: Any) -> None:
    for name, value in outputs_of(np, *_kept(done, *paths)).items():
        if name not in results:  # in the first iteration, when all draws are active
            results[name] = np.full((len(active), *value.shape[1:]), np.nan)
        results[name][active[done]] = value
