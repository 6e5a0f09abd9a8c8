"""JAX peers: jit, vmap and scan in float64, on one core, in chunks of the size that is fastest."""

import os
from collections.abc import Callable
from functools import partial
from types import SimpleNamespace
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from benchmarks.peers import eichenbaum, glover
from benchmarks.peers import sir_macro as macro
from benchmarks.peers.arrays import accelerated, glover_substep, outputs_of
from benchmarks.timing import best_times
from benchmarks.workloads import Outputs, Values, count_draws, take

_CHUNKS = (64, 256, 1024)
_FAST_CODE = "--xla_cpu_enable_fast_math=true --xla_cpu_prefer_vector_width=512"
_SETTINGS = ("horizon", "steps_per_day", "overload_smoothing")


def _start_on_one_core() -> None:
    """XLA sizes its thread pool by the cores that it may use when it starts."""
    os.environ.setdefault("XLA_FLAGS", _FAST_CODE)
    jax.config.update("jax_platforms", "cpu")
    jax.config.update("jax_enable_x64", True)
    jax.config.update("jax_cpu_enable_async_dispatch", False)
    if hasattr(os, "sched_setaffinity"):
        cores = os.sched_getaffinity(0)
        os.sched_setaffinity(0, {min(cores)})
        jax.devices()
        os.sched_setaffinity(0, cores)


_start_on_one_core()


def tuned(solve_one: Callable[[Any], Any], values: Values) -> Callable[[Values], Outputs]:
    """`solve_one(p)` over all draws, in chunks of the size that is fastest on `values`."""
    settings = {name: values[name] for name in _SETTINGS if name in values}
    numbers = [
        name for name in values if name not in settings and not isinstance(values[name], str)
    ]
    axes = {name: 0 if np.ndim(values[name]) else None for name in numbers}
    batched = jax.jit(
        jax.vmap(lambda p: solve_one(SimpleNamespace(**p, **settings)), (axes,), axis_name="draws")
    )

    def in_chunks(size: int, values: Values) -> Outputs:
        shared = jax.device_put({name: float(values[name]) for name in axes if axes[name] is None})
        varied = {name: values[name] for name in axes if name not in shared}
        starts = range(0, count_draws(values), size)
        parts = [batched(shared | take(varied, slice(start, start + size))) for start in starts]
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}

    sample = take(values, slice(max(_CHUNKS)))
    sizes = [size for size in _CHUNKS if size <= count_draws(sample)]
    times = best_times({size: partial(in_chunks, size, sample) for size in sizes}, rounds=2)
    return partial(in_chunks, min(times, key=lambda size: times[size].seconds))


def solve_glover(p: Any) -> dict[str, Any]:
    c, substeps = glover.constants(p, p.overload_smoothing > 0), p.steps_per_day

    def substep(x: Any, step: Any) -> tuple[Any, None]:
        return glover_substep(jnp, p, c, x, step, substeps), None

    def day(x: Any, steps: Any) -> tuple[Any, Any]:
        seen = x[glover.DEAD], glover.infected_in(x), x[glover.LOST_OUTPUT], sum(x[:3])
        return lax.scan(substep, x, steps)[0], seen

    steps = jnp.arange((p.horizon + 1.0) * substeps).reshape(-1, substeps)
    _, (deaths, infected, lost, susceptible) = lax.scan(day, glover.initial(p), steps)
    year = min(365, p.horizon)
    return outputs_of(jnp, deaths, infected, susceptible[-1], lost[year] / year)


def solve_eichenbaum(p: Any) -> dict[str, Any]:
    solver, c = eichenbaum.SOLVER, eichenbaum.constants(jnp, p)
    guess = eichenbaum.first_guess(c)
    start, nothing = jnp.full(p.horizon, guess), [jnp.zeros(p.horizon)] * (1 + solver.depth)

    def iterate(state: Any) -> Any:
        iteration, _, gaps, residuals, proposals, age, squared_before = state
        move = _backward(c, _forward(p, c, gaps)[1][0]) - gaps
        residual, proposal = move / (1 + abs(guess)), gaps + solver.damping * move
        going, squared = jnp.abs(residual).max() >= solver.tolerance, (residual**2).sum()
        age = jnp.where(solver.restart & (squared > 4 * squared_before), jnp.minimum(age, 1), age)
        residuals = [residual, residual - residuals[0], *residuals[1:-1]]
        proposals = [proposal, proposal - proposals[0], *proposals[1:-1]]
        following = accelerated(jnp, residuals[1:], proposals[1:], residual, proposal, age)
        gaps = jnp.where(going, following, gaps)
        return iteration + 1, going, gaps, residuals, proposals, age + 1, squared

    gaps = lax.while_loop(
        lambda state: state[1] & (state[0] < solver.max_iterations),
        iterate,
        (0, True, start, nothing, nothing, 0, jnp.inf),
    )[2]
    last, (_, deaths, infected, output) = _forward(p, c, gaps)
    deaths, infected = jnp.append(deaths, last[3]), jnp.append(infected, last[1])
    return outputs_of(jnp, deaths, infected, last[0], 1 - output[:52].mean())


def _forward(p: Any, c: eichenbaum.Constants, gaps: Any) -> Any:
    policy = macro.policy(jnp, p, jnp.arange(float(p.horizon)))
    # One condition for the whole chunk stays a branch under vmap, so untaxed weeks skip Newton.
    taxed = lax.psum(policy[0] + policy[1], "draws") > 0

    def week(x: Any, given: Any) -> Any:
        gap, policy, taxed = given
        either = [partial(eichenbaum.week, jnp, c, taxed=case) for case in (True, False)]
        following, kept, output = lax.cond(taxed, *either, x, gap, policy)
        return following, (kept, x[3], x[1], output)

    return lax.scan(week, c.start, (gaps, policy, taxed))


def _backward(c: eichenbaum.Constants, weeks: Any) -> Any:
    def week(ahead: Any, kept: Any) -> Any:
        return macro.earlier_values(c.household, ahead, kept), macro.gap_of(c.household, ahead)

    return lax.scan(week, macro.final_values(c.household, c.ifr), weeks, reverse=True)[1]
