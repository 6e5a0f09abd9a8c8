"""`dizioli` in numba. The constrained choose nothing, so their values are not computed."""

import math
from typing import Any, NamedTuple

import numpy as np

from benchmarks.peers.anderson import anderson_rows, fixed_point_of
from benchmarks.peers.compiling import inlined, over_draws
from benchmarks.peers.stepping import State, peak_of
from episweep.models.catalog import load_model

_SOLVER = load_model("dizioli").solver
_VIRAL, _ANTIBODY, _ALLOWED, _FREE, _SHIELDING, _RISK, _DYING = range(7)
_DEATHS, _INFECTED, _SUSCEPTIBLE, _OUTPUT, _ROWS = range(7, 12)


class _Constants(NamedTuple):
    p: Any
    work: float
    leisure: float
    match_scale: float
    death_rate: float
    strain_per_sick: float
    settled: State


@inlined
def _flow(p: Any, work: float, leisure: float) -> float:
    outside = p.alpha * math.log(1 + p.wage * work) + (1 - p.alpha) * math.log(1 + leisure)
    return outside + p.home_utility * (1 - work - leisure)


@inlined
def _constants(p: Any) -> _Constants:
    work, leisure = p.alpha / p.home_utility - 1 / p.wage, (1 - p.alpha) / p.home_utility - 1
    silent, beta = p.asymptomatic_share, p.beta
    weeks = silent / p.recovery_untested + (1 - silent) / p.onset_untested
    matches = work * 0.001**-p.zeta + p.leisure_scale_ratio * leisure * 0.001**-p.chi
    cases = weeks * (1 + p.constrained_share * (p.constrained_exposure - 1)) * matches
    dying = p.sick_exit * ((1 - p.old_share) * p.ifr_young + p.old_share * p.ifr_old) / (1 - silent)
    normal = _flow(p, work, leisure)
    R, confined = normal / (1 - beta), normal - p.home_utility
    S = (confined + p.sick_cost + beta * dying * (p.death_cost + R)) / (
        1 - beta + beta * p.sick_exit
    )
    SK = (confined + beta * p.onset_tested * S) / (1 - beta * (1 - p.onset_tested))
    SU = beta * p.onset_untested * S / (1 - beta * (1 - p.onset_untested))
    AK = confined / (1 - beta * (1 - p.recovery_tested))
    strain = 1e5 * p.icu_need / (p.icu_beds_per_100k * p.overload_full_load)
    return _Constants(
        p, work, leisure, p.r0 / cases, dying, strain, (R, 0.0, 0.0, SU, 0.0, AK, SK, S)
    )


@inlined
def _plan(c: _Constants, tape: Any) -> None:
    p, kept = c.p, 1 - c.p.lockdown_intensity
    normal, locked = _flow(p, c.work, c.leisure), _flow(p, kept * c.work, kept * c.leisure)
    for t in range(tape.shape[1]):
        testing, locking = p.test_start <= t < p.test_end, p.lockdown_start <= t < p.lockdown_end
        tape[_VIRAL, t] = testing * p.viral_test_rate
        tape[_ANTIBODY, t] = testing * p.antibody_test_rate
        tape[_ALLOWED, t], tape[_FREE, t] = (kept, locked) if locking else (1.0, normal)


@inlined
def _seeded(p: Any, size: float) -> State:
    seed, silent = size * p.initial_infected, p.asymptomatic_share
    return size - seed, silent * seed, (1 - silent) * seed, 0.0


@inlined
def _unaware_later(p: Any, x: State, risk: float, viral: float, antibody: float) -> State:
    h, au, su, ru = x
    new = risk * h
    return (
        h - new,
        max(1 - p.recovery_untested - viral, 0.0) * au + p.asymptomatic_share * new,
        max(1 - p.onset_untested - viral, 0.0) * su + (1 - p.asymptomatic_share) * new,
        (1 - antibody) * ru + p.recovery_untested * au,
    )


@inlined
def _hours(c: _Constants, prevalence: float, price: float, allowed: float) -> State:
    """Work and leisure of the unconstrained, their risk, and that of the constrained."""
    p, logarithm = c.p, math.log(max(prevalence, 1e-300))
    at_work = c.match_scale * math.exp((1 - p.zeta) * logarithm)
    alike = at_work if p.chi == p.zeta else c.match_scale * math.exp((1 - p.chi) * logarithm)
    at_leisure = p.leisure_scale_ratio * alike
    full = at_work * c.work + at_leisure * c.leisure
    if full > 1:
        at_work, at_leisure = at_work / full, at_leisure / full
    work = p.alpha / (p.home_utility + price * at_work) - 1 / p.wage
    leisure = (1 - p.alpha) / (p.home_utility + price * at_leisure) - 1
    work = min(max(work, 0.0), allowed * c.work)
    leisure = min(max(leisure, 0.0), allowed * c.leisure)
    risk = min(at_work * work + at_leisure * leisure, 1.0)
    return work, leisure, risk, min(p.constrained_exposure * allowed * full, 1.0)


@inlined
def _forward(c: _Constants, tape: Any, gaps: Any) -> None:
    """Those who know their state behave alike, so the two groups' are counted together."""
    p = c.p
    free, bound = _seeded(p, 1 - p.constrained_share), _seeded(p, p.constrained_share)
    ak = sk = sick = rk = dead = last_week = before_that = 0.0
    for t in range(len(gaps)):
        viral, antibody, allowed = tape[_VIRAL, t], tape[_ANTIBODY, t], tape[_ALLOWED, t]
        h, au, su = free[0] + bound[0], free[1] + bound[1], free[2] + bound[2]
        lagged = last_week if p.contagion_lag == 1 else before_that
        prevalence = (au + su if p.contagion_lag == 0 else lagged) / max(h, 1e-12)
        unsure = free[0] + free[1] + free[2] + free[3]
        price = p.behaviour * p.beta * max(gaps[t], 0.0) * free[0] / max(unsure, 1e-30)
        work, leisure, risk, bound_risk = _hours(c, prevalence, price, allowed)
        strain = min(c.strain_per_sick * sick, 1.0)
        dying = min(c.death_rate * (1 + (p.overload_death_multiplier - 1) * strain**2), p.sick_exit)

        tape[_SHIELDING, t] = tape[_FREE, t] - _flow(p, work, leisure)
        tape[_RISK, t], tape[_DYING, t], tape[_DEATHS, t] = risk, dying, dead
        tape[_INFECTED, t], tape[_SUSCEPTIBLE, t] = au + su + ak + sk + sick, h
        full_time = rk + bound[0] + bound[1] + bound[2] + bound[3]
        tape[_OUTPUT, t] = unsure * work / c.work + allowed * full_time

        rk += (
            (p.sick_exit - dying) * sick + antibody * (free[3] + bound[3]) + p.recovery_tested * ak
        )
        dead += dying * sick
        sick = (1 - p.sick_exit) * sick + p.onset_untested * su + p.onset_tested * sk
        ak, sk = (1 - p.recovery_tested) * ak + viral * au, (1 - p.onset_tested) * sk + viral * su
        free = _unaware_later(p, free, risk, viral, antibody)
        bound = _unaware_later(p, bound, bound_risk, viral, antibody)
        last_week, before_that = au + su, last_week


@inlined
def _backward(c: _Constants, tape: Any, gaps: Any) -> None:
    p, (R, H, AU, SU, RU, AK, SK, S) = c.p, c.settled
    beta, theta, mu, silent = p.beta, p.recovery_untested, p.onset_untested, p.asymptomatic_share
    for t in range(len(gaps) - 1, -1, -1):
        tested, shielding, free = tape[_VIRAL, t], tape[_SHIELDING, t], tape[_FREE, t]
        confined, death = free - p.home_utility, tape[_DYING, t] * (p.death_cost + R)
        gaps[t] = gap = silent * AU + (1 - silent) * SU - H
        R, H, AU, SU, RU, AK, SK, S = (
            free + beta * R,
            shielding + beta * (H + tape[_RISK, t] * gap),
            shielding + beta * (tested * AK + theta * RU + (1 - tested - theta) * AU),
            shielding + beta * (tested * SK + mu * S + (1 - tested - mu) * SU),
            shielding + beta * (1 - tape[_ANTIBODY, t]) * RU,
            confined + beta * (1 - p.recovery_tested) * AK,
            confined + beta * (p.onset_tested * S + (1 - p.onset_tested) * SK),
            confined + p.sick_cost + beta * (death + (1 - p.sick_exit) * S),
        )


@inlined
def _sweep(c: _Constants, tape: Any, gaps: Any, mapped: Any) -> None:
    _forward(c, tape, gaps[0])
    _backward(c, tape, mapped[0])


_equilibrium = fixed_point_of(_sweep, _SOLVER)


@inlined
def _solve_one(p: Any, deaths: Any, work: Any) -> tuple[float, ...]:
    c, tape = _constants(p), work[:_ROWS]
    _plan(c, tape)
    guess = (1 - p.asymptomatic_share) * c.settled[3]
    _equilibrium(c, tape, work[_ROWS:], (guess,), (1 + abs(guess),), False)
    for t in range(len(deaths)):
        deaths[t] = tape[_DEATHS, t]
    peak, peak_time = peak_of(tape[_INFECTED])
    lost = 1 - np.mean(tape[_OUTPUT, :52])
    return 1000 * deaths[-1], peak, peak_time, 1 - tape[_SUSCEPTIBLE, -1], lost


with_numba = over_draws("dizioli", _solve_one, _ROWS + anderson_rows(_SOLVER))
