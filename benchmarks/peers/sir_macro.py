"""The households of `eichenbaum` and `giagheddu`, for every peer."""

from typing import Any, NamedTuple

from benchmarks.peers.compiling import inlined
from benchmarks.peers.stepping import share_after, share_during

NEWTON_STEPS = 4


class Household(NamedTuple):
    phi: Any
    pension: Any
    log_income: Any
    well: Any
    """A worker's utility in a week with no tax and no risk."""
    ill: Any
    beta: Any
    gamma: Any
    vaccine: Any
    treatment: Any


class Market(NamedTuple):
    """A week's risks for each unit of activity, and the weights of the groups in the tax base."""

    fear: Any
    shopping: Any
    working: Any
    with_retired: Any
    s: Any
    i: Any
    r: Any
    pensions: Any
    alive: Any


class Choices(NamedTuple):
    ns: Any
    cs: Any
    ci: Any
    cr: Any
    co: Any
    ui: Any
    ur: Any
    risk: Any


@inlined
def household(xp: Any, p: Any, pension: Any) -> Household:
    log_income, phi = xp.log(p.annual_income / 52), p.asymptomatic_share
    well, beta, gamma = log_income - 0.5, p.annual_discount ** (1 / 52), 7 / p.days_infected
    ill = well + xp.log(phi)
    return Household(
        phi, pension, log_income, well, ill, beta, gamma, p.vaccine_rate, p.treatment_rate
    )


@inlined
def policy(xp: Any, p: Any, week: Any) -> tuple[Any, Any, Any, Any]:
    """The fixed tax, the tax for each infected, contacts but for the aftermath, and its weight."""
    locked = share_during(xp, week, p.lockdown_start, p.lockdown_end)
    after = share_after(xp, week, p.lockdown_end)
    contacts = 1 + locked * (p.lockdown_contacts - 1)
    return locked * p.lockdown_tax, after * p.after_tax_per_infected, contacts, after


@inlined
def fear_of(xp: Any, gap: Any, seek_infection: Any) -> Any:
    return xp.maximum(gap, seek_infection * gap)


@inlined
def untaxed_choices(xp: Any, h: Household, m: Market) -> Choices:
    exposure = m.shopping * h.phi + m.with_retired * h.pension + m.working
    z = m.fear * exposure
    ns = 0.5 * (xp.sqrt(z * z + 4) - z)
    return Choices(ns, ns, h.phi, 1.0, h.pension, h.ill, h.well, exposure * ns)


@inlined
def _hours(xp: Any, h: Household, m: Market, q: Any, g: Any) -> tuple[Any, ...]:
    """Hours or product by state of health, given the transfer g, then their slopes in g."""
    root_r, root_i = xp.sqrt(g * g + 4), xp.sqrt(g * g + 4 * h.phi * h.phi)
    nr, yi = 0.5 * (root_r - g), 0.5 * (root_i - g)
    shopping, retired, working = q * q * m.shopping, q * q * m.with_retired, m.working / h.phi
    z = m.fear * (shopping * (yi + g) + retired * (h.pension + g) + working * yi)
    root_s = xp.sqrt((g - z) * (g - z) + 4)
    ns = xp.maximum(0.5 * (root_s - g - z), 0.0)
    yi_g = -yi / root_i
    z_g = m.fear * (shopping * (yi_g + 1) + retired + working * yi_g)
    ns_g = (ns > 0) * -(ns + z + z_g * (ns + g)) / root_s
    return ns, yi, nr, ns_g, yi_g, -nr / root_r


@inlined
def transfer(xp: Any, h: Household, m: Market, tax: Any) -> Any:
    """The rebate that balances the budget, by Newton's method."""
    q = 1 / (1 + tax)
    g = tax * xp.sqrt(q)
    for _ in range(NEWTON_STEPS):
        ns, yi, nr, ns_g, yi_g, nr_g = _hours(xp, h, m, q, g)
        miss = g * m.alive - tax * (m.s * ns + m.i * yi + m.r * nr + m.pensions)
        step = miss / (m.alive - tax * (m.s * ns_g + m.i * yi_g + m.r * nr_g))
        g = g - step
        if isinstance(g, float) and abs(step) <= 1e-8 * abs(g):  # the engine's test, for one draw
            break
    return g


@inlined
def taxed_choices(xp: Any, h: Household, m: Market, tax: Any, g: Any) -> Choices:
    q = 1 / (1 + tax)
    ns, yi, nr = _hours(xp, h, m, q, g)[:3]
    cs, ci, cr, co, ni = q * (ns + g), q * (yi + g), q * (nr + g), q * (h.pension + g), yi / h.phi
    risk = (m.shopping * ci + m.with_retired * co) * cs + m.working * ni * ns
    return Choices(ns, cs, ci, cr, co, utility(xp, h, ci, ni), utility(xp, h, cr, nr), risk)


@inlined
def choices(xp: Any, h: Household, m: Market, tax: Any, taxed: bool) -> Choices:
    if taxed:
        return taxed_choices(xp, h, m, tax, transfer(xp, h, m, tax))
    return untaxed_choices(xp, h, m)


@inlined
def utility(xp: Any, h: Household, consumption: Any, hours: Any) -> Any:
    return h.log_income + xp.log(consumption) - 0.5 * hours * hours


@inlined
def death_multiple(xp: Any, load: Any, extra: Any) -> Any:
    """By how much a shortage of beds raises the death rate."""
    squared = load * load
    return 1 + extra - extra / xp.sqrt(xp.sqrt(1 + squared * squared))


@inlined
def final_values(h: Household, ifr: Any) -> tuple[Any, Any, Any]:
    """Lifetime utility of a susceptible, an infected and a recovered worker."""
    Ur, uncured = h.well / (1 - h.beta), 1 - h.treatment
    recovers = uncured * h.gamma * (1 - ifr) + h.treatment
    return Ur, (h.ill + h.beta * recovers * Ur) / (1 - h.beta * uncured * (1 - h.gamma)), Ur


@inlined
def gap_of(h: Household, values: tuple[Any, Any, Any]) -> Any:
    return h.beta * (1 - h.vaccine) * (values[0] - values[1])


@inlined
def earlier_values(h: Household, ahead: Any, week: Any) -> tuple[Any, Any, Any]:
    (Us, Ui, Ur), (us, ui, ur, risk, leaving, recovering) = ahead, week
    unvaccinated, uncured = h.beta * (1 - h.vaccine), h.beta * (1 - h.treatment)
    return (
        us + h.beta * h.vaccine * Ur + unvaccinated * (Us + risk * (Ui - Us)),
        ui + h.beta * h.treatment * Ur + uncured * ((1 - leaving) * Ui + recovering * Ur),
        ur + h.beta * Ur,
    )


# The rows of the numba peers' tape.
US, UI, UR, RISK, LEAVING, RECOVERING, DEATHS, INFECTED, SUSCEPTIBLE, OUTPUT = range(10)
TAX, TAX_PER_INFECTED, CONTACTS, AFTER, ROWS = range(10, 15)


@inlined
def plan(xp: Any, p: Any, tape: Any) -> None:
    for t in range(tape.shape[1]):
        tape[TAX, t], tape[TAX_PER_INFECTED, t], tape[CONTACTS, t], tape[AFTER, t] = policy(
            xp, p, t
        )


@inlined
def look_back(h: Household, ifr: float, tape: Any, gaps: Any) -> tuple[float, float, float]:
    """Write the gaps that the tape implies, and return the values of week 0."""
    values = final_values(h, ifr)
    for t in range(len(gaps) - 2, -1, -1):
        gaps[t] = gap_of(h, values)
        flows = tape[US, t], tape[UI, t], tape[UR, t]
        chances = tape[RISK, t], tape[LEAVING, t], tape[RECOVERING, t]
        values = earlier_values(h, values, flows + chances)
    return values
