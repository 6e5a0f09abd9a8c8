"""`glover`: its equations for every peer, and the numba loop.

The state is S, A, F and E for basic workers, luxury workers and the old; then the recovered of the
two sectors, the dead, and the days of output lost. Nothing else bears on the common outcomes.
"""

from typing import Any, NamedTuple

import numpy as np

from benchmarks.peers.compiling import inlined, over_draws
from benchmarks.peers.stepping import State, rk4_of, share_after

DEAD, LOST_OUTPUT = 14, 15


class Constants(NamedTuple):
    """Rates are per day, and pairs are for the young and the old."""

    work: Any
    basics: Any
    luxuries: Any
    home: Any
    hospital: Any
    onset: Any
    flu_exit: Any
    hospital_exit: Any
    silent: Any
    admitted: tuple[Any, Any]
    dying: tuple[Any, Any]
    capacity: Any
    squared_width: Any
    strain: Any
    per_worker: Any
    smooth: bool


class Regime(NamedTuple):
    """What holds throughout one RK4 step: transmission by place, and the weights of the rules."""

    work: Any
    basics: Any
    luxuries: Any
    home: Any
    hospital: Any
    lockdown: Any
    chosen: Any
    recovered_shut: Any


@inlined
def constants(p: Any, smooth: bool) -> Constants:
    young, ill, exit_rate = p.young_share, 1 - p.asymptomatic_share, 1 / p.days_hospital
    admitted = ill * (young * p.hospitalised_young + (1 - young) * p.hospitalised_old)
    hospital_days = young * p.basic_share * admitted * p.days_hospital
    days = p.days_asymptomatic + ill * p.days_flu + p.hospital_home_ratio * hospital_days
    home = (1 - p.share_work - p.share_consumption) * p.r0 / days
    consuming = p.share_consumption * p.r0 / (young * p.days_asymptomatic)
    capacity = p.icu_beds_per_100k / (1e5 * p.icu_share)
    dying_old = p.ifr_old * exit_rate / (ill * p.hospitalised_old)
    return Constants(
        p.share_work * p.r0 / (young * young * p.days_asymptomatic),
        consuming * (1 - p.consumption_in_luxury),
        consuming * p.consumption_in_luxury / (1 - p.basic_share),
        home,
        p.hospital_home_ratio * home,
        1 / p.days_asymptomatic,
        1 / p.days_flu,
        exit_rate,
        p.asymptomatic_share,
        (p.hospitalised_young, p.hospitalised_old),
        (p.ifr_young * exit_rate / (ill * p.hospitalised_young), dying_old),
        capacity,
        (p.overload_smoothing * capacity) ** 2,
        (p.overload_death_multiplier - 1) * dying_old / capacity,
        1 / young,
        smooth,
    )


@inlined
def initial(p: Any) -> State:
    basic, old = p.young_share * p.basic_share, 1 - p.young_share
    luxury, seed = p.young_share - basic, p.initial_infected / p.population
    susceptible = (basic * (1 - seed), luxury * (1 - seed), old * (1 - seed))
    return susceptible + (basic * seed, luxury * seed, old * seed) + _NOBODY  # noqa: RUF005


_NOBODY = (0.0,) * 10


@inlined
def regime(xp: Any, p: Any, c: Constants, step: Any, steps_per_day: Any) -> Regime:
    distancing = share_after(xp, step, p.distancing_day * steps_per_day)
    chosen = share_after(xp, step, p.policy_day * steps_per_day)
    unvaccinated = 1 - share_after(xp, step, p.vaccine_day * steps_per_day)
    fall = distancing * (p.distancing_factor - 1)
    z = (1 + fall) * unvaccinated
    return Regime(
        z * c.work,
        z * c.basics,
        z * c.luxuries,
        z * c.home,
        (1 + p.hospital_distancing * fall) * unvaccinated * c.hospital,
        xp.maximum(distancing - chosen, 0.0) * p.lockdown_level,
        chosen,
        1 - chosen * p.passport_share,
    )


@inlined
def planned(xp: Any, p: Any, day: Any) -> Any:
    lifted = xp.minimum(p.mitigation_speed * (day - p.mitigation_end_day), 60.0)
    return p.mitigation_level / (1 + xp.exp(lifted))


@inlined
def rates(xp: Any, c: Constants, x: State, given: tuple[Regime, Any]) -> State:
    """`given` is the regime and the planned shutdown."""
    S0, S1, S2, A0, A1, A2, F0, F1, F2, E0, E1, E2, R0, R1 = x[:14]
    now, plan = given
    m = now.lockdown + now.chosen * plan
    still_open = 1 - m
    basic, luxury = S0 + A0 + R0, still_open * (S1 + A1) + (1 - m * now.recovered_shut) * R1
    workers, open_luxury = basic + luxury, still_open * luxury
    q, A, E = basic + open_luxury, A0 + A1 + A2, E0 + E1 + E2
    everywhere = (now.basics * q + now.luxuries * open_luxury) * A + now.home * (A + F0 + F1 + F2)
    at_work = now.work * (A0 + still_open * A1) * q / workers
    new0 = S0 * (everywhere + at_work + now.hospital * E)
    new1, new2 = S1 * (everywhere + still_open * at_work), S2 * everywhere

    excess = E - c.capacity
    if c.smooth:
        strain = 0.5 * c.strain * (excess + xp.sqrt(excess * excess + c.squared_width))
    else:
        strain = c.strain * xp.maximum(excess, 0.0)
    dying_young = xp.minimum(c.dying[0] + strain, c.hospital_exit)
    dying_old = xp.minimum(c.dying[1] + strain, c.hospital_exit)

    healed = c.silent * c.onset
    sickened, discharged = c.onset - healed, c.hospital_exit - dying_young
    sent_young, sent_old = c.admitted[0] * c.flu_exit, c.admitted[1] * c.flu_exit
    mended = c.flu_exit - sent_young
    return (
        -new0,
        -new1,
        -new2,
        new0 - c.onset * A0,
        new1 - c.onset * A1,
        new2 - c.onset * A2,
        sickened * A0 - c.flu_exit * F0,
        sickened * A1 - c.flu_exit * F1,
        sickened * A2 - c.flu_exit * F2,
        sent_young * F0 - c.hospital_exit * E0,
        sent_young * F1 - c.hospital_exit * E1,
        sent_old * F2 - c.hospital_exit * E2,
        healed * A0 + mended * F0 + discharged * E0,
        healed * A1 + mended * F1 + discharged * E1,
        dying_young * (E0 + E1) + dying_old * E2,
        1 - workers * c.per_worker,
    )


rk4_step = rk4_of(rates)


@inlined
def infected_in(x: State) -> Any:
    return x[3] + x[4] + x[5] + x[6] + x[7] + x[8] + x[9] + x[10] + x[11]


@inlined
def _planned_or_lifted(p: Any, day: float) -> float:
    return 0.0 if p.mitigation_speed * (day - p.mitigation_end_day) > 60 else planned(np, p, day)


@inlined
def _solve_one(p: Any, deaths: Any, _: Any) -> tuple[float, ...]:
    c, x = constants(p, p.overload_smoothing > 0), initial(p)
    substeps, size, year = int(p.steps_per_day), 1 / p.steps_per_day, min(365, len(deaths) - 1)
    deaths[0], peak, peak_time, lost = 0.0, infected_in(x), 0.0, 0.0
    end, now = _planned_or_lifted(p, 0.0), regime(np, p, c, 0, substeps)
    for day in range(1, len(deaths)):
        nearest = min(
            abs(day - p.distancing_day), abs(day - p.policy_day), abs(day - p.vaccine_day)
        )
        for step in range((day - 1) * substeps, day * substeps):
            if nearest <= 2:
                now = regime(np, p, c, step, substeps)
            start, middle = end, _planned_or_lifted(p, (step + 0.5) * size)
            end = _planned_or_lifted(p, (step + 1) * size)
            x = rk4_step(np, c, x, size, (now, start), (now, middle), (now, end))
        deaths[day], infected = x[DEAD], infected_in(x)
        if infected > peak:
            peak, peak_time = infected, float(day)
        if day == year:
            lost = x[LOST_OUTPUT] / year
    return 1000 * x[DEAD], peak, peak_time, 1 - x[0] - x[1] - x[2], lost


with_numba = over_draws("glover", _solve_one)
