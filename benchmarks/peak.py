"""The arithmetic that each model gets done, as a share of the core's measured FMA peak.

Operations are counted in the traced equations: +, -, ×, ÷ and √ as one each, and exp and log as
20. The fixed point's own arithmetic, comparisons, and all that a `shortcut` can skip are left out,
as is what depends on time alone, so the share is a lower bound. The peak needs every operation to
be half of a fused multiply-add.
"""

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np

from benchmarks.timing import best_times
from benchmarks.workloads import WORKLOADS, Values, Workload
from episweep.gpukernels.graph import Node, Tier
from episweep.gpukernels.program import Launch, Program
from episweep.solvers import Backend, select_backend
from episweep.solvers.batch import checked_batch
from episweep.solvers.system import System

_COSTS = dict(add=1, sub=1, mul=1, div=1, sqrt=1, exp=20, expm1=20, log=20)

# Enough independent chains to hide the latency on two units, and few enough for 16 registers.
_CHAINS, _TURNS, _PEAK_DRAWS = 12, 100_000, 256
_ONLY_FMA = Program(
    "peak",
    f"""DEVICE void run(const Job& job, index begin, index end, Rows) {{
  for (index first = begin; first < end; first += LANES) {{
    const Draws draws = draws_from(first, end);
    const real half = load(job.half, draws, 0);
    real x[{_CHAINS}], sum = number(0);
    UNROLL for (int k = 0; k < {_CHAINS}; ++k) x[k] = half + number(k);
    for (index turn = 0; turn < job.turns; ++turn) {{
      UNROLL for (int k = 0; k < {_CHAINS}; ++k) x[k] = fma(x[k], half, half);
    }}
    UNROLL for (int k = 0; k < {_CHAINS}; ++k) sum += x[k];
    store(job.sum, draws, 0, sum);
  }}
}}""",
    integers=("turns",),
    inputs=("half",),
    outputs=("sum",),
)


def main(quick: bool) -> None:
    backend, draws = select_backend("cpu", threads=1), 512 if quick else 4096
    print(f"{backend.description}; the work of the topic `models`; CPU time.")
    print(f"{'model':<13}{'flops a draw':>14}{'GFLOP/s':>9}{'peak':>7}{'share':>7}")
    for name, workload in WORKLOADS.items():
        values = workload.draws(draws)
        contenders: dict[str, Any] = {
            "peak": partial(multiply_and_add, backend),
            "model": partial(workload.solve, values, backend),
        }
        times = best_times(contenders, 1 if quick else 5)
        seconds, solution = times["model"]
        sweeps = 0 if solution.iterations is None else solution.iterations.mean()
        flops = flops_per_draw(_system_of(workload, values), sweeps)
        reached, peak = flops * draws / seconds, times["peak"].result / times["peak"].seconds
        print(
            f"{name:<13}{flops:>14,.0f}{reached / 1e9:>9.1f}{peak / 1e9:>7.1f}"
            f"{reached / peak:>7.0%}"
        )


def multiply_and_add(backend: Backend) -> int:
    """Run nothing but fused multiply-adds on registers, and return the flops done."""
    inputs = {"half": np.full((1, 1), 0.5)}
    backend.run(Launch(_ONLY_FMA, _PEAK_DRAWS, {"turns": _TURNS}, inputs, {"sum": 1}))
    return 2 * _CHAINS * _TURNS * _PEAK_DRAWS


def flops_per_draw(system: System, sweeps: float) -> float:
    """Those of `sweeps` iterations of the fixed point, and of the pass that yields the outputs."""
    loop = system.needed_for(system.unknowns)
    iterated = [each.following for each in (*loop.states.values(), *loop.values.values())]
    iterated += [path.update for path in system.unknowns.values()]
    moving = [each.following for each in system.states.values()]
    recorded = [*system.series.values(), *(each.following for each in system.totals.values())]
    last_pass = _flops([*moving, *recorded]) + (system.substeps - 1) * _flops(moving)
    return system.steps * (sweeps * _flops(iterated) + last_pass)


def _system_of(workload: Workload, values: Values) -> System:
    return checked_batch(workload.model, values).trace.system(list(workload.outputs))


def _flops(roots: Iterable[Node]) -> int:
    seen, waiting = set(), list(roots)
    while waiting:
        node = waiting.pop()
        if node not in seen and node.tier >= Tier.FORWARD:
            seen.add(node)
            waiting += node.args[: {"branch": 2, "root": 1}.get(node.op)]
    return sum(_COSTS.get(node.op, 0) for node in seen)
