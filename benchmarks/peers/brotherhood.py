"""`brotherhood` in numba, in general equilibrium. Welfare guides no choice, so it is left out."""

import math
from typing import Any, NamedTuple

import numpy as np

from benchmarks.peers.anderson import anderson_rows, fixed_point_of
from benchmarks.peers.brotherhood_choices import Tastes, choices, tastes
from benchmarks.peers.compiling import inlined, over_draws
from benchmarks.peers.stepping import State, peak_of, share_during
from episweep.models.catalog import load_model

_SOLVER = load_model("brotherhood").solver
# Each of these is a pair of rows, for the young and the old: first of the unknowns, then the tape.
_INFECTION_COST, _COLD_COST, _MILD_HOURS, _PATHS = range(0, 8, 2)
_TESTS, _ORDER, _OUT_I, _FLOW_I, _OUT_R, _FLOW_R = range(0, 12, 2)
_RISK, _OUT_H, _FLOW_H, _OUT_F, _FLOW_F, _FLOW_FI = range(12, 24, 2)
_UNSERVED, _DEATHS, _INFECTED, _CASES, _WORK, _ROWS = range(24, 30)


class _Age(NamedTuple):
    row: int
    size: float
    survival: float
    crowding: float
    hazards: tuple[float, float, float]
    """Of needing intensive care, and of dying there with a bed and without."""
    believed: tuple[float, float, float]
    beta: float
    normal_outside: float
    settled: State


@inlined
def _hazards(p: Any, ifr: float, with_bed: float) -> tuple[float, float, float]:
    dying = (1 - p.icu_recovery) * with_bed
    severe = ifr * (p.icu_recovery + dying) / (dying * (1 - p.asymptomatic_share))
    return severe, with_bed, min(p.overload_death_multiplier * with_bed, 1.0)


@inlined
def _age(p: Any, u: Tastes, row: int) -> _Age:
    young, old = (
        _hazards(p, p.ifr_young, p.icu_death_young),
        _hazards(p, p.ifr_old, p.icu_death_old),
    )
    as_old, survival = 1.0 if row else p.young_as_old, p.old_survival_annual ** (1 / 52)
    severe, with_bed, without = (
        young[0] + as_old * (old[0] - young[0]),
        young[1] + as_old * (old[1] - young[1]),
        young[2] + as_old * (old[2] - young[2]),
    )
    beta, phi = p.discount_annual ** (1 / 52) * (1 + as_old * (survival - 1)), p.icu_recovery
    careless, caring = (u.home, 0.0), (u.home + p.behaviour * p.altruism, 0.0)
    normal, careful = choices(u, row == 1, careless, caring)
    well = normal[1] / (1 - beta)
    serious = beta * phi * well / (1 - beta * (1 - phi) * (1 - with_bed))
    infected = careful[1] + p.altruism * careful[2] + beta * (well + severe * (serious - well))
    space = p.mixing_space_old if row else 1 - p.mixing_space_old
    return _Age(
        row,
        p.old_share if row else 1 - p.old_share,
        survival if row else 1.0,
        p.mixing_share * space ** (2 * p.mixing_loss_power - 1),
        old if row else young,
        (severe, with_bed, without),
        beta,
        choices(tastes(p, 1.0, 1.0), row == 1, careless, careless)[0][0],
        (well, well, well, infected, well, well, serious),
    )


@inlined
def _order_weight(p: Any, rise: float) -> float:
    home_share = (1 + rise) * p.home_weight / (1 + p.leisure_weight + p.home_weight)
    return rise * p.home_weight / (1 - home_share)


@inlined
def _plan(p: Any, u: Tastes, k: int, tape: Any) -> None:
    """The infected and the recovered run no risk, so they choose anew only when orders change."""
    tests, shelter = (p.test_old, p.shelter_old) if k else (p.test_young, p.shelter_young)
    last_ordered, order, kept = -1.0, 0.0, (0.0, 0.0, 0.0, 0.0)
    for t in range(tape.shape[1]):
        ordered = shelter * share_during(np, t, p.shelter_start, p.shelter_end)
        if ordered != last_ordered:
            last_ordered, order = ordered, _order_weight(p, ordered)
            strictest = max(order, _order_weight(p, p.quarantine))
            weight = u.home + max(strictest, p.behaviour * p.altruism)
            i, r = choices(u, k == 1, (weight, 0.0), (u.home + order, 0.0))
            kept = i[0], i[1] + max(strictest, p.altruism) * i[2], r[0], r[1] + order * r[2]
        tape[_TESTS + k, t] = tests * share_during(np, t, p.test_start, p.test_end)
        tape[_ORDER + k, t] = order
        tape[_OUT_I + k, t], tape[_FLOW_I + k, t], tape[_OUT_R + k, t], tape[_FLOW_R + k, t] = kept


@inlined
def _initial(p: Any, age: _Age) -> State:
    seed, silent = p.initial_infected, p.asymptomatic_share
    colds = (1 - seed) * p.cold_rate * age.normal_outside
    return (
        1 - seed - colds,
        colds,
        (1 - silent) * seed,
        0.0,
        silent * seed,
        0.0,
        0.0,
        0.0,
        seed,
        0.0,
    )


@inlined
def _contacts(p: Any, age: _Age, x: State, mild_hours: float) -> float:
    mild = (x[2] + x[3] + x[4]) * min(max(mild_hours, 0.0), 1.0)
    return age.size * (mild + p.icu_contact * x[5])


@inlined
def _week(c: Any, k: int, x: State, met: float, tape: Any, paths: Any, t: int) -> State:
    p, u, age = c[0], c[1], c[2][k]
    h, fh, fi, i, a, s, r, dead, cases, q = x
    risk, order = -math.expm1(-11.56 / 2.5 * p.r0 * met), tape[_ORDER + k, t]
    cost = p.behaviour * (risk * paths[_INFECTION_COST + k, t] + paths[_COLD_COST + k, t])
    weight, care = u.home + order, p.behaviour * p.altruism
    well, fever = choices(u, k == 1, (weight, cost), (weight + care * q, (1 - q) * cost))
    tape[_RISK + k, t], tape[_OUT_H + k, t], tape[_OUT_F + k, t] = risk, well[0], fever[0]
    tape[_FLOW_H + k, t], tape[_FLOW_F + k, t] = (
        well[1] + order * well[2],
        fever[1] + order * fever[2],
    )
    tape[_FLOW_FI + k, t] = fever[1] + (order + p.altruism) * fever[2]
    if k == 0:
        known = i * tape[_OUT_I, t] + r * tape[_OUT_R, t]
        tape[_WORK, t] = (h + a) * well[0] + (fh + fi) * fever[0] + known

    (severe, with_bed, without), survive, xi = age.hazards, age.survival, tape[_TESTS + k, t]
    sigma, phi = p.asymptomatic_share, p.icu_recovery
    at_risk, delta = (
        h * well[0] + fh * fever[0],
        with_bed + (without - with_bed) * tape[_UNSERVED, t],
    )
    caught, cold = survive * at_risk * risk, survive * (1 - xi) * p.cold_rate * at_risk
    return (
        survive * (h + fh) - caught - cold,
        cold,
        (1 - xi) * (1 - sigma) * caught,
        xi * (1 - sigma) * caught,
        sigma * caught,
        survive * (severe * (fi + i) + (1 - phi) * (1 - delta) * s),
        survive * (r + a + (1 - severe) * (fi + i) + phi * s),
        dead + survive * (1 - phi) * delta * s,
        cases + caught,
        (1 - sigma) * risk / ((1 - sigma) * risk + p.cold_rate),
    )


@inlined
def _forward(c: Any, tape: Any, paths: Any) -> None:
    p, _, (young, old) = c
    y, o, beds = _initial(p, young), _initial(p, old), p.icu_beds_per_100k / 1e5
    for t in range(tape.shape[1]):
        tape[_DEATHS, t] = young.size * y[7] + old.size * o[7]
        if t == tape.shape[1] - 1:
            break
        serious = young.size * y[5] + old.size * o[5]
        mild = young.size * (y[2] + y[3] + y[4]) + old.size * (o[2] + o[3] + o[4])
        tape[_INFECTED, t], tape[_CASES, t] = mild + serious, young.size * y[8] + old.size * o[8]
        tape[_UNSERVED, t] = 1 - beds / max(serious, beds)
        of_young = _contacts(p, young, y, paths[_MILD_HOURS, t])
        of_old = _contacts(p, old, o, paths[_MILD_HOURS + 1, t])
        shared = (1 - p.mixing_share) * (of_young + of_old)
        o = _week(c, 1, o, shared + old.crowding * of_old, tape, paths, t)
        y = _week(c, 0, y, shared + young.crowding * of_young, tape, paths, t)


@inlined
def _backward(p: Any, age: _Age, tape: Any, paths: Any) -> None:
    (h, fh, fi, i, a, r, s), (severe, with_bed, without) = age.settled, age.believed
    k, beta, sigma, phi = age.row, age.beta, p.asymptomatic_share, p.icu_recovery
    for t in range(tape.shape[1] - 2, -1, -1):
        xi, out_h, out_f = tape[_TESTS + k, t], tape[_OUT_H + k, t], tape[_OUT_F + k, t]
        infection = beta * ((1 - sigma) * (h - fi + xi * (fi - i)) + sigma * (h - a))
        cold = beta * (1 - xi) * p.cold_rate * (h - fh)
        with_fever = out_f + (tape[_TESTS + k, t - 1] if t else 0.0) * (tape[_OUT_I + k, t] - out_f)
        paths[_INFECTION_COST + k, t], paths[_COLD_COST + k, t] = infection, cold
        paths[_MILD_HOURS + k, t] = sigma * out_h + (1 - sigma) * with_fever
        loss, ill = tape[_RISK + k, t] * infection + cold, beta * (r + severe * (s - r))
        survives = 1 - with_bed - (without - with_bed) * tape[_UNSERVED, t]
        h, fh, fi, i, a, r, s = (
            tape[_FLOW_H + k, t] + beta * h - out_h * loss,
            tape[_FLOW_F + k, t] + beta * h - out_f * loss,
            tape[_FLOW_FI + k, t] + ill,
            tape[_FLOW_I + k, t] + ill,
            tape[_FLOW_H + k, t] + beta * r,
            tape[_FLOW_R + k, t] + beta * r,
            beta * (phi * r + (1 - phi) * survives * s),
        )


@inlined
def _sweep(c: Any, tape: Any, paths: Any, mapped: Any) -> None:
    _forward(c, tape, paths)
    for age in c[2]:
        _backward(c[0], age, tape, mapped)


_equilibrium = fixed_point_of(_sweep, _SOLVER, _PATHS)


@inlined
def _first_cost(p: Any, age: _Age) -> float:
    return age.beta * (1 - p.asymptomatic_share) * (age.settled[5] - age.settled[3])


@inlined
def _solve_one(p: Any, deaths: Any, work: Any) -> tuple[float, ...]:
    useful = 1 - p.mixing_share * (1 - (1 - p.mixing_space_old) ** p.mixing_loss_power)
    u = tastes(p, useful, 1 - p.mixing_share * (1 - p.mixing_space_old**p.mixing_loss_power))
    young, old, tape = _age(p, u, 0), _age(p, u, 1), work[:_ROWS]
    for k in range(2):
        _plan(p, u, k, tape)
    costs = _first_cost(p, young), _first_cost(p, old)
    guesses = (costs[0], costs[1], 0.0, 0.0, young.normal_outside, old.normal_outside)
    scales = (1 + abs(costs[0]), 1 + abs(costs[1]), 1.0, 1.0, 1.0, 1.0)
    _equilibrium((p, u, (young, old)), tape, work[_ROWS:], guesses, scales, False)
    for t in range(len(deaths)):
        deaths[t] = tape[_DEATHS, t]
    peak, peak_time = peak_of(tape[_INFECTED, :-1])
    lost = 1 - useful / young.normal_outside * tape[_WORK, :52].mean()
    return 1000 * deaths[-2], peak, peak_time, tape[_CASES, -2], lost


with_numba = over_draws("brotherhood", _solve_one, _ROWS + anderson_rows(_SOLVER, _PATHS))
