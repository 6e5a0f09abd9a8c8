"""Welfare in `glover`, and its gradient by the daily shutdown: the adjoint of RK4, in numba.

The forward pass keeps the state at every stage. Welfare feeds nothing back, so it is summed on the
way back. The days before `policy_day` are the same under every path, and are solved only once.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from benchmarks.peers import glover
from benchmarks.peers.compiling import as_tuple, compiled, inlined, parameters_of, table_of
from benchmarks.peers.stepping import State, moved
from benchmarks.policies import Floats, Objective
from benchmarks.workloads import Values

_Parameters = parameters_of("glover")
_COUNT, _STATES = len(_Parameters._fields), glover.DEAD + 1


class _Planner(NamedTuple):
    weights: tuple[float, float, float]
    beds_cost: float
    transfer_cost: float
    life: float
    flu_loss: float
    hospital_loss: float


@inlined
def _planner(p: Any, c: glover.Constants) -> _Planner:
    young = p.basic_share * p.weight_basic + (1 - p.basic_share) * p.weight_luxury
    total, life = p.young_share * young + (1 - p.young_share) * p.weight_old, p.value_of_life
    return _Planner(
        (p.weight_basic / total, p.weight_luxury / total, p.weight_old / total),
        p.bed_cost * c.capacity,
        p.transfer_cost,
        life,
        life * p.flu_utility_loss,
        life * p.hospital_utility_loss,
    )


@inlined
def _utility(u: _Planner, x: State, weights: Any, basic: float, luxury: float) -> tuple[float, ...]:
    """The weighted utility of being alive and consuming, given who works in the two sectors.

    Then its slopes in those workers, in the living of the two sectors, and in the dead.
    """
    (w0, w1, w2), tau = weights, u.transfer_cost
    alive, workers = 1 - x[glover.DEAD], basic + luxury
    working = w0 * basic + w1 * luxury
    living = (w0 - w2) * _alive(x, 0) + (w1 - w2) * _alive(x, 1) + w2 * alive
    per_worker, net = 1 / workers, workers - u.beds_cost
    dependants, both = alive * per_worker - 1, alive + workers
    root = math.sqrt(alive * alive + 2 * tau * net * dependants * both)
    nonworker = 2 * net / (alive + root)
    ratio = 1 + tau * nonworker * dependants
    premium, level = math.log(ratio), math.log(nonworker) + u.life

    d_dependants = working / ratio * tau * nonworker
    d_net = (living + d_dependants * dependants) / net
    d_root = -0.5 * d_net * nonworker
    d_square = d_root / root
    d_dependants += d_square * tau * net * both
    d_both = d_square * tau * net * dependants
    d_alive = d_root + d_square * alive + d_both + d_dependants * per_worker
    d_workers = d_net + d_square * tau * dependants * both + d_both
    d_workers -= d_dependants * alive * per_worker * per_worker
    return (
        working * premium + living * level,
        d_workers + w0 * premium,
        d_workers + w1 * premium,
        (w0 - w2) * level,
        (w1 - w2) * level,
        -d_alive - w2 * level,
    )


@inlined
def _alive(x: State, group: int) -> float:
    return x[group] + x[3 + group] + x[6 + group] + x[9 + group] + x[12 + group]


@inlined
def _pull_back(c: Any, u: _Planner, now: Any, plan: float, x: State, on: State, w: Any) -> Any:
    """A stage's welfare under the weights `w`, and the slopes of that plus `on` · rates."""
    S0, S1, S2, A0, A1, A2, F0, F1, F2, E0, E1, E2, R0, R1, _ = x
    s0, s1, s2, a0, a1, a2, f0, f1, f2, e0, e1, e2, r0, r1, dead = on
    m = now.lockdown + now.chosen * plan
    still_open, passing = 1 - m, 1 - m * now.recovered_shut
    basic, luxury = S0 + A0 + R0, still_open * (S1 + A1) + passing * R1
    per_worker, open_luxury = 1 / (basic + luxury), still_open * luxury
    q, A, E, source = basic + open_luxury, A0 + A1 + A2, E0 + E1 + E2, A0 + still_open * A1
    shopping = now.basics * q + now.luxuries * open_luxury
    everywhere = shopping * A + now.home * (A + F0 + F1 + F2)
    at_work = now.work * source * q * per_worker
    excess = E - c.capacity
    root = math.sqrt(excess * excess + c.squared_width) + 1e-300
    strain = 0.5 * c.strain * (excess + root)
    dying_young = min(c.dying[0] + strain, c.hospital_exit)
    dying_old = min(c.dying[1] + strain, c.hospital_exit)

    welfare, d_basic, d_luxury, alive0, alive1, d_dead = _utility(u, x, w, basic, luxury)
    welfare -= u.flu_loss * (w[0] * F0 + w[1] * F1 + w[2] * F2)
    welfare -= u.hospital_loss * (w[0] * E0 + w[1] * E1 + w[2] * E2)

    new0, new1, new2 = a0 - s0, a1 - s1, a2 - s2
    d_everywhere, d_work = new0 * S0 + new1 * S1 + new2 * S2, new0 * S0 + still_open * new1 * S1
    d_source, d_workers = d_work * now.work * q * per_worker, -d_work * at_work * per_worker
    d_q = d_work * now.work * source * per_worker + d_everywhere * now.basics * A
    d_open_luxury = d_q + d_everywhere * now.luxuries * A
    d_basic += d_q + d_workers
    d_luxury += d_open_luxury * still_open + d_workers
    d_open = new1 * S1 * at_work + d_source * A1 + d_open_luxury * luxury + d_luxury * (S1 + A1)
    d_strain = (dying_young < c.hospital_exit) * ((dead - r0) * E0 + (dead - r1) * E1)
    d_strain += (dying_old < c.hospital_exit) * dead * E2
    d_A, d_F = d_everywhere * (shopping + now.home), d_everywhere * now.home
    d_E = new0 * S0 * now.hospital + d_strain * strain / root

    healed, well0, well1 = c.silent * c.onset, alive0 + d_basic, alive1 + still_open * d_luxury
    sickened, discharged = c.onset - healed, c.hospital_exit - dying_young
    sent_young, sent_old = c.admitted[0] * c.flu_exit, c.admitted[1] * c.flu_exit
    mended, in_bed = c.flu_exit - sent_young, d_E + dying_young * dead
    slopes = (
        well0 + new0 * (everywhere + at_work + now.hospital * E),
        well1 + new1 * (everywhere + still_open * at_work),
        new2 * everywhere,
        well0 + d_A + d_source - c.onset * a0 + sickened * f0 + healed * r0,
        well1 + d_A + still_open * d_source - c.onset * a1 + sickened * f1 + healed * r1,
        d_A - c.onset * a2 + sickened * f2,
        alive0 + d_F - c.flu_exit * f0 + sent_young * e0 + mended * r0 - u.flu_loss * w[0],
        alive1 + d_F - c.flu_exit * f1 + sent_young * e1 + mended * r1 - u.flu_loss * w[1],
        d_F - c.flu_exit * f2 + sent_old * e2 - u.flu_loss * w[2],
        alive0 + in_bed - c.hospital_exit * e0 + discharged * r0 - u.hospital_loss * w[0],
        alive1 + in_bed - c.hospital_exit * e1 + discharged * r1 - u.hospital_loss * w[1],
        d_E + dying_old * dead - c.hospital_exit * e2 - u.hospital_loss * w[2],
        well0,
        alive1 + passing * d_luxury,
        d_dead,
    )
    return welfare, slopes, -now.chosen * (d_open + d_luxury * R1 * now.recovered_shut)


# For each stage of RK4: its weight, how far on it lies, and how far its rates take the next stage.
_WEIGHTS, _HALF_STEPS, _REACH = (1 / 6, 1 / 3, 1 / 3, 1 / 6), (0, 1, 1, 2), (0.5, 0.5, 1.0, 0.0)
_NOTHING = (0.0,) * _STATES


@inlined
def _keep(row: Any, x: State) -> None:
    for k in range(_STATES):
        row[k] = x[k]


@inlined
def _forward(p: Any, c: Any, path: Any, tape: Any, first: int) -> State:
    substeps, size = int(p.steps_per_day), 1 / p.steps_per_day
    x = as_tuple(tape[first, 0], _STATES) if first else glover.initial(p)[:_STATES]
    for step in range(first, len(tape)):
        given = glover.regime(np, p, c, step, substeps), path[step // substeps]
        stage = following = x
        for k in range(4):
            _keep(tape[step, k], stage)
            rates = glover.rates(np, c, stage, given)[:_STATES]
            stage = moved(x, size * _REACH[k], rates)
            following = moved(following, size * _WEIGHTS[k], rates)
        x = following
    return x


@inlined
def _after_horizon(p: Any, u: _Planner, x: State, discounts: Any) -> tuple[float, State]:
    young, old = 365 * discounts[0] / p.discount_young, 365 * discounts[1] / p.discount_old
    weights = u.weights[0] * young, u.weights[1] * young, u.weights[2] * old
    welfare, basic, luxury, alive0, alive1, dead = _utility(
        u, x, weights, _alive(x, 0), _alive(x, 1)
    )
    stage = (basic + alive0, luxury + alive1, 0.0)
    return welfare, stage + stage + stage + stage + (stage[0], stage[1], dead)


@compiled
def _evaluate(row: Any, discounts: Any, tape: Any, path: Any, slopes: Any, warm: bool) -> float:
    p = _Parameters(*as_tuple(row, _COUNT))
    c, substeps = glover.constants(p, p.overload_smoothing > 0), int(p.steps_per_day)
    u, first = _planner(p, c), int(p.policy_day * substeps)
    x = _forward(p, c, path, tape, first if warm else 0)
    (later, on), welfare, size = _after_horizon(p, u, x, discounts[-1]), 0.0, 1 / substeps
    for step in range(len(tape) - 1, first - 1, -1):
        now, day = glover.regime(np, p, c, step, substeps), step // substeps
        earlier, in_stage = on, _NOTHING
        for k in range(3, -1, -1):
            weight, at = size * _WEIGHTS[k], discounts[2 * step + _HALF_STEPS[k]]
            young, old = weight * now.chosen * at[0], weight * now.chosen * at[1]
            weights = young * u.weights[0], young * u.weights[1], old * u.weights[2]
            on_rates = moved(moved(_NOTHING, weight, on), size * _REACH[k], in_stage)
            x = as_tuple(tape[step, k], _STATES)
            flow, in_stage, slope = _pull_back(c, u, now, path[day], x, on_rates, weights)
            earlier, welfare = moved(earlier, 1.0, in_stage), welfare + flow
            slopes[day] += slope
        on = earlier
    return welfare + later


def objective_of(values: Values) -> Objective:
    """For the one draw in `values`."""
    row, steps = (
        table_of(values, _Parameters._fields)[0],
        values["horizon"] * values["steps_per_day"],
    )
    p, days = _Parameters(*row), np.linspace(0, values["horizon"], 2 * steps + 1)[:, None]
    early = p.discount_rate * (np.minimum(days, p.discount_switch_day) - p.policy_day)
    late = np.maximum(days - p.discount_switch_day, 0) * [p.discount_young, p.discount_old]
    discounts, tape, warm = np.exp(-(early + late) / 365), np.empty((steps, 4, _STATES)), False

    def objective(path: Floats) -> tuple[float, Floats]:
        nonlocal warm
        slopes = np.zeros(len(path))
        welfare, warm = _evaluate(row, discounts, tape, path, slopes, warm), True
        return welfare, slopes

    return objective
