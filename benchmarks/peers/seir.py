"""`seir` in numba."""

import math
from typing import Any

import numpy as np

from benchmarks.peers.compiling import inlined, over_draws
from benchmarks.peers.stepping import State, rk4_of


@inlined
def _rates(xp: Any, c: Any, x: State, transmission: float) -> State:
    silent, relative, severe, per_bed, dying, multiplier, onsets, a_exit, i_exit, h_exit, c_exit = c
    S, E, A, I, H, C, _ = x  # noqa: E741
    new, onset = transmission * S * (I + relative * A), onsets * E
    served = C / xp.sqrt(xp.sqrt(1 + (C * per_bed) ** 4))
    return (
        -new,
        new - onset,
        silent * onset - a_exit * A,
        (1 - silent) * onset - i_exit * I,
        severe * i_exit * I - h_exit * H,
        h_exit * H - c_exit * C,
        dying * (served + multiplier * (C - served)),
    )


_step = rk4_of(_rates)


@inlined
def _solve_one(p: Any, deaths: Any, _: Any) -> tuple[float, ...]:
    silent, relative = p.asymptomatic_share, p.asymptomatic_infectiousness
    normal = p.r0 / ((1 - silent) * p.symptomatic_days + silent * relative * p.asymptomatic_days)
    ifr = (1 - p.old_share) * p.ifr_young + p.old_share * p.ifr_old
    c = (
        silent,
        relative,
        ifr / ((1 - silent) * p.icu_fatality),
        1e5 / p.icu_beds_per_100k,
        p.icu_fatality / p.icu_days,
        p.overload_death_multiplier,
        1 / p.latent_days,
        1 / p.asymptomatic_days,
        1 / p.symptomatic_days,
        1 / p.ward_days,
        1 / p.icu_days,
    )
    size, drop, undone = 1 / p.steps_per_day, normal * p.contact_drop, p.rebound_share
    # The odds against each logistic shrink by a fixed factor every half step, which saves an exp.
    fall, rebound = math.exp(p.drop_day / p.drop_width), math.exp(p.rebound_day / p.rebound_width)
    falling, rebounding = math.exp(-size / 2 / p.drop_width), math.exp(-size / 2 / p.rebound_width)
    end = normal - drop * (1 / (1 + fall) - undone / (1 + rebound))

    seed = p.initial_infected / p.population
    x = (1 - seed, seed, 0.0, 0.0, 0.0, 0.0, 0.0)
    deaths[0], peak, peak_time = 0.0, seed, 0.0
    for day in range(1, len(deaths)):
        for _ in range(int(p.steps_per_day)):
            start, fall, rebound = end, fall * falling, rebound * rebounding
            middle = normal - drop * (1 / (1 + fall) - undone / (1 + rebound))
            fall, rebound = max(fall * falling, 1e-30), max(rebound * rebounding, 1e-30)
            end = normal - drop * (1 / (1 + fall) - undone / (1 + rebound))
            x = _step(np, c, x, size, start, middle, end)
        deaths[day], infected = x[6], x[1] + x[2] + x[3] + x[4] + x[5]
        if infected > peak:
            peak, peak_time = infected, float(day)
    return 1000 * x[6], peak, peak_time, 1 - x[0]


with_numba = over_draws("seir", _solve_one)
