"""`giagheddu` in numba. Only the young choose, so only their values are computed."""

import math
from typing import Any, NamedTuple

import numpy as np

from benchmarks.peers import sir_macro as macro
from benchmarks.peers.anderson import anderson_rows, fixed_point_of
from benchmarks.peers.compiling import inlined, over_draws
from benchmarks.peers.stepping import peak_of
from episweep.models.catalog import load_model

_SOLVER = load_model("giagheddu").solver


class _Constants(NamedTuple):
    household: macro.Household
    seed: float
    young: float
    seek_infection: float
    ifr: tuple[float, float]
    beds: tuple[float, float]
    per_bed: float
    extra_deaths: float
    after: tuple[float, float, float]
    young_risks: tuple[float, ...]
    """From shopping with the young, work, shopping with the old, then mere contact with each."""
    old_risks: tuple[float, ...]
    """From shopping with the young and the old, then mere contact with each."""


@inlined
def _constants(p: Any) -> _Constants:
    h, young, pension = macro.household(np, p, p.pension_ratio), p.young_share, p.pension_ratio
    yy, yo, oo = p.contacts_yy, p.contacts_yo, p.contacts_oo
    oy = yo * young / max(1 - young, 1e-12)
    eta = 2 * h.gamma * p.r0 / (yy + oo + math.sqrt((yy - oo) ** 2 + 4 * yo * oy))
    y, o = eta * p.scale_young, eta * p.scale_old
    y_contact = y * (1 - p.share_consume_yy - p.share_consume_yo - p.share_work)
    o_contact = o * (1 - p.share_consume_oo - p.share_consume_oy)
    y, o = y * (yy + yo), o * (oy + oo) / pension
    return _Constants(
        h,
        p.initial_infected,
        young,
        p.seek_infection,
        (p.ifr_young, p.ifr_old),
        (p.icu_per_death * young * p.ifr_young, p.icu_per_death * (1 - young) * p.ifr_old),
        1e5 / p.icu_beds_per_100k,
        p.overload_death_multiplier - 1,
        (p.after_contacts_yy - 1, p.after_contacts_yo - 1, p.after_contacts_oo - 1),
        (
            y * p.share_consume_yy,
            y * p.share_work,
            y * p.share_consume_yo / pension,
            y_contact * yy,
            y_contact * yo,
        ),
        (o * p.share_consume_oy, o * p.share_consume_oo / pension, o_contact * oy, o_contact * oo),
    )


@inlined
def _sweep(c: _Constants, tape: Any, gaps: Any, mapped: Any) -> None:
    h, young, old, y, o = c.household, c.young, 1 - c.young, c.young_risks, c.old_risks
    s, i, r, s_old, i_old, r_old, dead = 1 - c.seed, c.seed, 0.0, 1 - c.seed, c.seed, 0.0, 0.0
    for t in range(tape.shape[1]):
        contacts, after = tape[macro.CONTACTS, t], tape[macro.AFTER, t]
        between = contacts + after * c.after[1]
        yy, yo = (contacts + after * c.after[0]) * i, between * i_old
        oy, oo = between * i, (contacts + after * c.after[2]) * i_old
        infected, retired = young * i + old * i_old, old * (s_old + i_old + r_old)
        tax = tape[macro.TAX, t] + tape[macro.TAX_PER_INFECTED, t] * infected
        fear, alive = macro.fear_of(np, gaps[0, t], c.seek_infection), young * (s + i + r) + retired
        base = (young * s, young * i, young * r, h.pension * retired, alive)
        chosen = macro.choices(
            np, h, macro.Market(fear, y[0] * yy, y[1] * yy, y[2] * yo, *base), tax, tax != 0
        )
        risk = min(chosen.risk + y[3] * yy + y[4] * yo, 1.0)
        shopping = chosen.co * (o[0] * oy * chosen.ci + o[1] * oo * chosen.co)
        new, new_old = s * risk, s_old * min(shopping + o[2] * oy + o[3] * oo, 1.0)
        beds = c.beds[0] * i + c.beds[1] * i_old
        multiple = macro.death_multiple(np, beds * c.per_bed, c.extra_deaths)
        dying = h.gamma * min(c.ifr[0] * multiple, 1.0)
        dying_old = h.gamma * min(c.ifr[1] * multiple, 1.0)

        tape[macro.US, t] = macro.utility(np, h, chosen.cs, chosen.ns)
        tape[macro.UI, t], tape[macro.UR, t], tape[macro.RISK, t] = chosen.ui, chosen.ur, risk
        tape[macro.RECOVERING, t] = h.gamma - dying
        tape[macro.DEATHS, t], tape[macro.INFECTED, t] = dead, infected
        tape[macro.SUSCEPTIBLE, t] = young * s + old * s_old
        spent = s * chosen.cs + i * chosen.ci + r * chosen.cr
        tape[macro.OUTPUT, t] = young * spent + retired * chosen.co

        dead += young * dying * i + old * dying_old * i_old
        r, r_old = r + (h.gamma - dying) * i, r_old + (h.gamma - dying_old) * i_old
        s, s_old = s - new, s_old - new_old
        i, i_old = (1 - h.gamma) * i + new, (1 - h.gamma) * i_old + new_old
    macro.look_back(h, c.ifr[0], tape, mapped[0])


_equilibrium = fixed_point_of(_sweep, _SOLVER)


@inlined
def _solve_one(p: Any, deaths: Any, work: Any) -> tuple[float, ...]:
    c, tape = _constants(p), work[: macro.ROWS]
    macro.plan(np, p, tape)
    tape[macro.LEAVING, :] = c.household.gamma
    guess = macro.gap_of(c.household, macro.final_values(c.household, p.ifr_young))
    _equilibrium(c, tape, work[macro.ROWS :], (guess,), (1 + abs(guess),), False)
    for t in range(len(deaths)):
        deaths[t] = tape[macro.DEATHS, t]
    peak, peak_time = peak_of(tape[macro.INFECTED])
    lost = 1 - tape[macro.OUTPUT, :52].mean() / (c.young + p.pension_ratio * (1 - c.young))
    return 1000 * deaths[-1], peak, peak_time, 1 - tape[macro.SUSCEPTIBLE, -1], lost


with_numba = over_draws("giagheddu", _solve_one, macro.ROWS + anderson_rows(_SOLVER))
