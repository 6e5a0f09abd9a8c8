"""`eichenbaum`: its week for every peer, and the numba loop."""

from typing import Any, NamedTuple

import numpy as np

from benchmarks.peers import sir_macro as macro
from benchmarks.peers.anderson import anderson_rows, fixed_point_of
from benchmarks.peers.compiling import inlined, over_draws
from benchmarks.peers.stepping import State, peak_of
from episweep.models.catalog import load_model

SOLVER = load_model("eichenbaum").solver


class Constants(NamedTuple):
    household: macro.Household
    start: State
    transmission: Any
    share_consume: Any
    share_work: Any
    after_contacts: Any
    seek_infection: Any
    ifr: Any
    load_per_infected: Any
    extra_deaths: Any
    kappa: Any


@inlined
def constants(xp: Any, p: Any) -> Constants:
    h, ifr = macro.household(xp, p, 1.0), (1 - p.old_share) * p.ifr_young + p.old_share * p.ifr_old
    i, r, d = p.initial_infected, p.initial_recovered, p.initial_dead
    return Constants(
        h,
        (1 - i - r - d, i, r, d),
        h.gamma * p.r0,
        p.share_consume,
        p.share_work,
        p.after_contacts,
        p.seek_infection,
        ifr,
        p.icu_per_death * ifr * 1e5 / p.icu_beds_per_100k,
        p.overload_death_multiplier - 1,
        p.kappa,
    )


@inlined
def first_guess(c: Constants) -> Any:
    return macro.gap_of(c.household, macro.final_values(c.household, c.ifr))


@inlined
def market(xp: Any, c: Constants, x: State, gap: Any, policy: Any) -> tuple[macro.Market, Any]:
    """The week's market, and the risk that no choice alters."""
    s, i, r, _ = x
    met = c.transmission * (policy[2] + policy[3] * (c.after_contacts - 1)) * i
    fear, elsewhere = macro.fear_of(xp, gap, c.seek_infection), 1 - c.share_consume - c.share_work
    shopping, working = c.share_consume * met, c.share_work * met
    return macro.Market(fear, shopping, working, 0.0, s, i, r, 0.0, s + i + r), elsewhere * met


@inlined
def week(xp: Any, c: Constants, x: State, gap: Any, policy: Any, taxed: bool) -> tuple[Any, ...]:
    """Next week's state, what the backward step needs, and output."""
    (s, i, r, d), h = x, c.household
    m, background = market(xp, c, x, gap, policy)
    chosen = macro.choices(xp, h, m, policy[0] + policy[1] * i, taxed)
    risk = xp.minimum(chosen.risk + background, 1.0)
    fatal = c.ifr * macro.death_multiple(xp, c.load_per_infected * i, c.extra_deaths)
    recovering = h.gamma * (1 - xp.minimum(fatal, 1.0))
    leaving, new = xp.minimum(h.gamma + c.kappa * i * i, 1.0), s * risk
    us = macro.utility(xp, h, chosen.cs, chosen.ns)
    return (
        (s - new, (1 - leaving) * i + new, r + recovering * i, d + (leaving - recovering) * i),
        (us, chosen.ui, chosen.ur, risk, leaving, recovering),
        s * chosen.cs + i * chosen.ci + r * chosen.cr,
    )


@inlined
def policy_on(tape: Any, t: int) -> tuple[float, ...]:
    taxes = tape[macro.TAX, t], tape[macro.TAX_PER_INFECTED, t]
    return taxes[0], taxes[1], tape[macro.CONTACTS, t], tape[macro.AFTER, t]


@inlined
def _sweep(c: Constants, tape: Any, gaps: Any, mapped: Any) -> None:
    x = c.start
    for t in range(tape.shape[1]):
        tape[macro.SUSCEPTIBLE, t], tape[macro.INFECTED, t], _, tape[macro.DEATHS, t] = x
        policy = policy_on(tape, t)
        x, kept, tape[macro.OUTPUT, t] = week(np, c, x, gaps[0, t], policy, policy[:2] != (0, 0))
        for row in range(len(kept)):
            tape[row, t] = kept[row]
    macro.look_back(c.household, c.ifr, tape, mapped[0])


equilibrium = fixed_point_of(_sweep, SOLVER)


@inlined
def _solve_one(p: Any, deaths: Any, work: Any) -> tuple[float, ...]:
    c, tape = constants(np, p), work[: macro.ROWS]
    macro.plan(np, p, tape)
    guess = first_guess(c)
    equilibrium(c, tape, work[macro.ROWS :], (guess,), (1 + abs(guess),), False)
    for t in range(len(deaths)):
        deaths[t] = tape[macro.DEATHS, t]
    peak, peak_time = peak_of(tape[macro.INFECTED])
    lost = 1 - tape[macro.OUTPUT, :52].mean()
    return 1000 * deaths[-1], peak, peak_time, 1 - tape[macro.SUSCEPTIBLE, -1], lost


with_numba = over_draws("eichenbaum", _solve_one, macro.ROWS + anderson_rows(SOLVER))
