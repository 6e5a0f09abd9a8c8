"""Welfare in `eichenbaum`, and its gradient by the weekly tax, in numba.

The equilibrium starts from the last one. Each week is then linearised once, so that the fixed point
of the multipliers, which run both ways because households look ahead, costs only multiplications.
"""

import math
from typing import Any

import numpy as np

from benchmarks.peers import eichenbaum
from benchmarks.peers import sir_macro as macro
from benchmarks.peers.anderson import anderson_rows, fixed_point_of
from benchmarks.peers.compiling import as_tuple, compiled, inlined, parameters_of, table_of
from benchmarks.policies import Floats, Objective
from benchmarks.workloads import Values

_Parameters = parameters_of("eichenbaum")
_COUNT = len(_Parameters._fields)

# Further rows of the tape. Each of the first five begins the slopes of risk, us, ui and ur by one
# input. _RATES_BY_I is what a rise in i does to the value of the infected through their rates.
_BY_S, _BY_I, _BY_R, _BY_GAP, _BY_TAX = range(macro.ROWS, macro.ROWS + 20, 4)
_LEAVING_BY_I, _RECOVERING_BY_I, _RATES_BY_I = range(macro.ROWS + 20, macro.ROWS + 23)
_GAP, _ON_US, _ON_UI, _ON_UR, _SLOPE, _ROWS = range(macro.ROWS + 23, macro.ROWS + 29)


@inlined
def _linearise_choices(c: Any, tape: Any, t: int) -> None:
    h, policy, gap = c.household, eichenbaum.policy_on(tape, t), tape[_GAP, t]
    s, i, alive = tape[macro.SUSCEPTIBLE, t], tape[macro.INFECTED, t], 1 - tape[macro.DEATHS, t]
    r, tax, income = alive - s - i, policy[0] + policy[1] * i, tape[macro.OUTPUT, t]
    m, background = eichenbaum.market(np, c, (s, 1.0, r, 0.0), gap, policy)  # for each infected
    q, g = 1 / (1 + tax), tax * income / alive
    shopping, working = q * q * m.shopping, m.working / h.phi
    root_r, root_i = math.sqrt(g * g + 4), math.sqrt(g * g + 4 * h.phi * h.phi)
    nr, yi = 0.5 * (root_r - g), 0.5 * (root_i - g)
    nr_g, yi_g = -nr / root_r, -yi / root_i
    bought, exposure = shopping * (yi + g), shopping * (yi + g) + working * yi
    z = m.fear * i * exposure
    root_s = math.sqrt((g - z) * (g - z) + 4)
    ns = max(0.5 * (root_s - g - z), 0.0)
    exposure_g, ns_z = shopping * (yi_g + 1) + working * yi_g, (ns > 0) * -(ns + g) / root_s
    ns_g = (ns > 0) * -(ns + z) / root_s + ns_z * m.fear * i * exposure_g
    per_budget = 1 / (alive - tax * (s * ns_g + i * yi_g + r * nr_g))

    # Each output's slopes in ns, g, log q and i, with the others of those held.
    risk_g = i * (exposure_g * ns + shopping * (yi_g + 1) * g + bought)
    risk_i, free = exposure * ns + bought * g + background, 1.0 * (tape[macro.RISK, t] < 1)
    outputs = (
        (free * i * exposure, free * risk_g, free * 2 * i * bought * (ns + g), free * risk_i),
        (1 / (ns + g) - ns, 1 / (ns + g), 1.0, 0.0),
        (0.0, 1 / (yi + g), 1.0, 0.0),  # the infected and the recovered are at their optimum
        (0.0, 1 / (nr + g), 1.0, 0.0),
    )
    for k in range(4):
        by_ns, by_g, by_log_q, by_i = outputs[k]
        by_budget = (by_g + by_ns * ns_g) * per_budget
        by_z = (by_ns + by_budget * tax * s) * ns_z
        by_tax = by_budget * income - q * (by_log_q + by_z * m.fear * i * 2 * bought)
        by_i += by_z * m.fear * exposure + by_tax * policy[1]
        tape[_BY_S + k, t], tape[_BY_R + k, t] = (
            by_budget * (tax * ns - g),
            by_budget * (tax * nr - g),
        )
        tape[_BY_I + k, t], tape[_BY_TAX + k, t] = by_i + by_budget * (tax * yi - g), by_tax
        tape[_BY_GAP + k, t] = by_z * i * exposure * (c.seek_infection if gap < 0 else 1.0)


@inlined
def _linearise(c: Any, tape: Any) -> float:
    """Fill in the slopes, and return welfare."""
    h, values = c.household, macro.final_values(c.household, c.ifr)
    for t in range(tape.shape[1] - 2, -1, -1):
        i, leaving = tape[macro.INFECTED, t], tape[macro.LEAVING, t]
        load, recovering = c.load_per_infected * i, tape[macro.RECOVERING, t]
        overload = c.extra_deaths * c.load_per_infected * load**3 / (1 + load**4)
        recovering_i = (recovering > 0) * -h.gamma * c.ifr * overload
        recovering_i /= math.sqrt(math.sqrt(1 + load**4))
        leaving_i = (leaving < 1) * 2 * c.kappa * i
        tape[_LEAVING_BY_I, t], tape[_RECOVERING_BY_I, t] = leaving_i, recovering_i
        change = recovering_i * values[2] - leaving_i * values[1]
        tape[_RATES_BY_I, t], tape[_GAP, t] = (
            h.beta * (1 - h.treatment) * change,
            macro.gap_of(h, values),
        )
        flows = tape[macro.US, t], tape[macro.UI, t], tape[macro.UR, t]
        values = macro.earlier_values(h, values, flows + (tape[macro.RISK, t], leaving, recovering))  # noqa: RUF005
    for t in range(tape.shape[1] - 1):
        _linearise_choices(c, tape, t)
    return c.start[0] * values[0] + c.start[1] * values[1] + c.start[2] * values[2]


@inlined
def _through(tape: Any, row: int, t: int, on: Any) -> float:
    first = tape[row, t] * on[0] + tape[row + 1, t] * on[1]
    return first + tape[row + 2, t] * on[2] + tape[row + 3, t] * on[3]


@inlined
def _sweep(c: Any, tape: Any, on_gaps: Any, mapped: Any) -> None:
    h, (on_us, on_ui, on_ur, _) = c.household, c.start
    unvaccinated, uncured = h.beta * (1 - h.vaccine), h.beta * (1 - h.treatment)
    for t in range(tape.shape[1] - 1):
        tape[_ON_US, t], tape[_ON_UI, t], tape[_ON_UR, t] = on_us, on_ui, on_ur
        moving = unvaccinated * (on_us * tape[macro.RISK, t] - on_gaps[0, t])
        cured = h.beta * h.treatment + uncured * tape[macro.RECOVERING, t]
        on_us, on_ui, on_ur = (
            unvaccinated * on_us - moving,
            uncured * (1 - tape[macro.LEAVING, t]) * on_ui + moving,
            h.beta * (on_ur + h.vaccine * on_us) + cured * on_ui,
        )
    on_s = on_i = on_r = 0.0
    for t in range(tape.shape[1] - 2, -1, -1):
        s, i = tape[macro.SUSCEPTIBLE, t], tape[macro.INFECTED, t]
        on_risk = (on_i - on_s) * s - tape[_ON_US, t] * tape[_GAP, t]
        on = on_risk, tape[_ON_US, t], tape[_ON_UI, t], tape[_ON_UR, t]
        mapped[0, t], tape[_SLOPE, t] = (
            _through(tape, _BY_GAP, t, on),
            _through(tape, _BY_TAX, t, on),
        )
        staying = 1 - tape[macro.LEAVING, t] - i * tape[_LEAVING_BY_I, t]
        recovering = tape[macro.RECOVERING, t] + i * tape[_RECOVERING_BY_I, t]
        rates = on_i * staying + on_r * recovering + on[2] * tape[_RATES_BY_I, t]
        on_s, on_i, on_r = (
            on_s + (on_i - on_s) * tape[macro.RISK, t] + _through(tape, _BY_S, t, on),
            rates + _through(tape, _BY_I, t, on),
            on_r + _through(tape, _BY_R, t, on),
        )


_multipliers = fixed_point_of(_sweep, eichenbaum.SOLVER)


@compiled
def _evaluate(row: Any, tape: Any, work: Any, path: Any, warm: bool) -> float:
    p = _Parameters(*as_tuple(row, _COUNT))
    c = eichenbaum.constants(np, p)
    macro.plan(np, p, tape)
    for t in range(len(path)):
        tape[macro.TAX, t] += path[t]
    guess = eichenbaum.first_guess(c)
    scale = 1 + abs(guess)
    eichenbaum.equilibrium(c, tape, work[0], (guess,), (scale,), warm)
    welfare = _linearise(c, tape)
    _multipliers(c, tape, work[1], (0.0,), (1e-3 * abs(welfare) / scale,), warm)
    return welfare


def objective_of(values: Values) -> Objective:
    """For the one draw in `values`."""
    row, times, warm = table_of(values, _Parameters._fields)[0], values["horizon"] + 1, False
    tape, work = np.zeros((_ROWS, times)), np.zeros((2, anderson_rows(eichenbaum.SOLVER), times))

    def objective(path: Floats) -> tuple[float, Floats]:
        nonlocal warm
        welfare = _evaluate(row, tape, work, path, warm)
        warm = math.isfinite(welfare)
        return welfare, tape[_SLOPE, :-1].copy()

    return objective
