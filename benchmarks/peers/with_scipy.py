"""SciPy peers: a loop over draws around `solve_ivp` or `root`, with equations on plain floats."""

import math
from collections.abc import Callable
from itertools import pairwise
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import root

from benchmarks.peers import eichenbaum, glover
from benchmarks.peers import sir_macro as macro
from benchmarks.peers.arrays import outputs_of
from benchmarks.workloads import Outputs, Values, count_draws, take

# Several times quicker on one number than NumPy's functions.
_FLOATS = SimpleNamespace(exp=math.exp, log=math.log, sqrt=math.sqrt, maximum=max, minimum=min)
_ACCURACY = dict(method="LSODA", rtol=1e-5, atol=1e-13)


def looped(solve_one: Callable[[Any], dict[str, Any]], values: Values) -> Outputs:
    draws = (take(values, draw).items() for draw in range(count_draws(values)))
    plain = ({name: np.asarray(value).item() for name, value in draw} for draw in draws)
    results = [solve_one(SimpleNamespace(**draw)) for draw in plain]
    return {name: np.array([result[name] for result in results]) for name in results[0]}


def solve_glover(p: Any) -> dict[str, Any]:
    """Adaptive steps, in pieces between the switch days, to about the accuracy of the engine's."""
    c = glover.constants(p, p.overload_smoothing > 0)

    def rates(day: float, x: Any, now: glover.Regime) -> Any:
        return glover.rates(_FLOATS, c, x.tolist(), (now, glover.planned(_FLOATS, p, float(day))))

    switches = (round(day) for day in (p.distancing_day, p.policy_day, p.vaccine_day))
    pieces = [np.array(glover.initial(p))[:, None]]
    for start, end in pairwise(sorted({0, p.horizon, *(min(day, p.horizon) for day in switches)})):
        days, now = np.arange(start + 1, end + 1), glover.regime(_FLOATS, p, c, start, 1)
        x = pieces[-1][:, -1]
        pieces.append(solve_ivp(rates, (start, end), x, t_eval=days, args=(now,), **_ACCURACY).y)
    x, year = np.hstack(pieces), min(365, p.horizon)
    lost = x[glover.LOST_OUTPUT, year] / year
    return outputs_of(np, x[glover.DEAD], glover.infected_in(tuple(x)), x[:3, -1].sum(), lost)


def solve_eichenbaum(p: Any) -> dict[str, Any]:
    solver, c = eichenbaum.SOLVER, eichenbaum.constants(_FLOATS, p)
    policies = [macro.policy(_FLOATS, p, t) for t in range(p.horizon)]
    guess = eichenbaum.first_guess(c)
    states: list[Any] = []
    output: list[float] = []

    def moves(gaps: Any) -> Any:
        states[:], output[:], weeks, mapped = [c.start], [], [], []
        for gap, policy in zip(gaps.tolist(), policies, strict=True):
            x, kept, spent = eichenbaum.week(_FLOATS, c, states[-1], gap, policy, any(policy[:2]))
            states.append(x)
            weeks.append(kept)
            output.append(spent)
        ahead = macro.final_values(c.household, c.ifr)
        for kept in reversed(weeks):
            mapped.append(macro.gap_of(c.household, ahead))
            ahead = macro.earlier_values(c.household, ahead, kept)
        return np.array(mapped[::-1]) - gaps

    options = dict(
        fatol=solver.tolerance * (1 + abs(guess)),
        line_search=None,
        jac_options=dict(M=solver.depth, alpha=solver.damping, w0=1e-5),
    )
    root(moves, np.full(p.horizon, guess), method="anderson", options=options)
    s, i, _, d = np.array(states).T  # the last call was at the answer
    return outputs_of(np, d, i, s[-1], 1 - sum(output[:52]) / 52)
