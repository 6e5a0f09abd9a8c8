"""What `eichenbaum` and `giagheddu` share: the household's choices, its values, and policy.

Consumption, hours and the transfer are relative to a worker's level before the epidemic.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from episweep.solvers import (
    Anderson,
    Calendar,
    Control,
    Model,
    Named,
    Parameter,
    Quantity,
    Real,
    Run,
    Setting,
    Time,
    above,
    below,
    inside,
    log,
    maximum,
    minimum,
    newton,
    shortcut,
    sqrt,
    where,
)


class Exposure(NamedTuple):
    """A worker's risk for each unit of her own consumption or hours, and of the infected's."""

    shopping: Real
    working: Real
    shopping_with_retired: Real = 0


class Choices(NamedTuple):
    """By the susceptible (s), infected (i) and recovered (r) workers, and the retired (o)."""

    cs: Real
    ci: Real
    cr: Real
    co: Real
    ns: Real
    yi: Real
    """What an infected worker produces."""
    nr: Real
    us: Real
    ui: Real
    ur: Real
    uo: Real
    risk: Real
    """A susceptible worker's chance of infection from shopping and working."""


_SHARE_OF_NORMAL = "share of normal"
QUANTITIES = {
    "tax": Quantity("Tax on consumption", "rate"),
    "transfer": Quantity("Rebate of the tax", "share of a worker's income"),
    "deaths_first_year_per_1000": Quantity("Deaths in the first year", "per 1,000 people"),
    "output_loss_peak": Quantity("Output lost in the worst week", _SHARE_OF_NORMAL),
    "output_trough_time": Quantity("The worst week for output", "step"),
    "output_loss_final": Quantity("Output lost in the last week", _SHARE_OF_NORMAL),
    "tax_initial": Quantity("Tax in the first week", "rate"),
    "tax_peak": Quantity("Highest tax", "rate"),
    "tax_peak_time": Quantity("Week of the highest tax", "step"),
    "peak_icu_demand_per_100k": Quantity("Greatest need for intensive care", "beds per 100,000"),
    "welfare": Quantity("Expected lifetime utility", "utils"),
    "value_of_life": Quantity("Value of a worker's life", "dollars"),
    "risk_capped": Quantity("A week's risk of infection reaches 1, so weekly steps are too coarse"),
}


class SirMacro(Model):
    """Parameters and equations that both papers have."""

    calendar = Calendar("2020-01-04", days_per_step=7)
    solver = Anderson(depth=3)
    welfare_outcome = "welfare"
    high_taxes: tuple[float, ...] = (3,)
    """Further starts for the planner: suppressing the epidemic is often an optimum of its own."""

    horizon = Setting(250, "Number of weeks", valid=(52, 100_000), unit="weeks")
    optimal_tax = Setting(False, "Whether a planner adds the tax path that maximises welfare")

    # fmt: off
    days_infected = Parameter(18, "Length of an infection", unit="days", valid=(7, math.inf))
    initial_infected = Parameter(0.001, "Infected in week 0", symbol="ε",
                                 unit="share of the population", valid=below(0, 1))
    icu_per_death = Parameter(0.5, "Beds needed for each infected person who will die",
                              valid=(0, math.inf), source="extension; Italy in spring 2020")
    seek_infection = Parameter(0, "1 lets people court infection before the hospitals fill",
                               valid=(0, 1), whole=True, source="extension; 1 is the paper's")
    annual_income = Parameter(58_000, "A worker's income", unit="dollars", valid=(300, math.inf))
    annual_discount = Parameter(0.96, "Discount factor for a year", valid=inside(0, 1))
    vaccine_rate = Parameter(0, "Expected chance that a vaccine is found", symbol="δv",
                             unit="per week", valid=below(0, 1))
    treatment_rate = Parameter(0, "Expected chance that a cure is found", symbol="δc",
                               unit="per week", valid=below(0, 1))
    lockdown_start = Parameter(0, "Start of the lockdown", unit="week", valid=(0, math.inf))
    lockdown_end = Parameter(0, "End of the lockdown", unit="week", valid=(0, math.inf))
    lockdown_tax = Parameter(0, "Tax on consumption in the lockdown", symbol="μ", valid=(0, 5))
    lockdown_contacts = Parameter(1, "Contacts in the lockdown",
                                  unit=_SHARE_OF_NORMAL, valid=(0, 1))
    after_tax_per_infected = Parameter(0, "Tax after the lockdown, over the share infected",
                                       symbol="βμ", valid=(0, 20))
    tax_min = Parameter(0, "Lower bound of the optimal tax", valid=(0, math.inf))
    tax_max = Parameter(5, "Upper bound of the optimal tax", valid=(0, math.inf))
    # Each model gives these its own plausible range.
    asymptomatic_share = Parameter(0.8, valid=(0.05, 1))
    icu_beds_per_100k = Parameter(30, valid=above(0))
    overload_death_multiplier = Parameter(1, valid=(1, math.inf))
    # fmt: on

    @property
    def gamma(p) -> Real:
        return 7 / p.days_infected

    @property
    def beta(p) -> Real:
        return p.annual_discount ** (1 / 52)

    def rules(p) -> Named:
        return {
            "lockdown_start is not after lockdown_end": p.lockdown_start <= p.lockdown_end,
            "tax_min is at most tax_max": p.tax_min <= p.tax_max,
        }

    def contacts(p, t: Time, afterwards: Real) -> Real:
        locked, after = t.during(p.lockdown_start, p.lockdown_end), t.after(p.lockdown_end)
        return 1 + locked * (p.lockdown_contacts - 1) + after * (afterwards - 1)

    def tax(p, t: Time, infected: Real, control: Real) -> Real:
        locked, after = t.during(p.lockdown_start, p.lockdown_end), t.after(p.lockdown_end)
        return locked * p.lockdown_tax + after * p.after_tax_per_infected * infected + control

    def utility(p, consumption: Real, hours: Real) -> Real:
        return log(p.annual_income / 52) + log(consumption) - hours**2 / 2

    def choices(p, tax: Real, g: Real, gap: Real, exposure: Exposure, pension: Real) -> Choices:
        """Everybody's best response to the transfer `g`. `gap` is the cost of being infected."""
        q, phi = 1 / (1 + tax), p.asymptomatic_share
        nr = (sqrt(g**2 + 4) - g) / 2
        yi = (sqrt(g**2 + 4 * phi**2) - g) / 2
        cr, ci, co = q * (nr + g), q * (yi + g), q * (pension + g)
        per_purchase = exposure.shopping * ci + exposure.shopping_with_retired * co
        per_hour = exposure.working * (yi / phi)
        z = where(gap < 0, p.seek_infection * gap, gap) * (q * per_purchase + per_hour)
        ns = maximum(2 * (1 - g * z) / (sqrt((g - z) ** 2 + 4) + g + z), 0)  # (n + z)(n + g) = 1
        cs = q * (ns + g)
        flows = p.utility(cs, ns), p.utility(ci, yi / phi), p.utility(cr, nr), p.utility(co, 0)
        return Choices(cs, ci, cr, co, ns, yi, nr, *flows, per_purchase * cs + per_hour * ns)

    def balance_budget(
        p,
        tax: Real,
        choose: Callable[[Real, Real], Choices],
        income: Callable[[Choices], Real],
        alive: Real,
    ) -> tuple[Real, Choices]:
        """The transfer that pays the tax back, and `choose(tax, transfer)` under it."""
        untaxed = tax == 0
        transfer = newton(
            lambda g: g * alive - tax * income(choose(tax, g)),
            start=shortcut(untaxed, 0, tax / sqrt(1 + tax)),
            steps=4,
            unless=untaxed,
        )
        if p.optimal_tax:  # a search leaves few weeks untaxed, and their formulas would be extra
            return transfer, choose(tax, transfer)
        both = zip(choose(0, 0), choose(tax, transfer), strict=True)
        return transfer, Choices(*(shortcut(untaxed, quick, general) for quick, general in both))

    def recovery(p, ifr: Real, icu_demand: Real) -> Real:
        """The weekly chance of recovering. The unserved are a smooth max(0, 1 - 1/load)."""
        load = icu_demand * (1e5 / p.icu_beds_per_100k)
        unserved = 1 - (1 + load**4) ** -0.25
        extra = p.overload_death_multiplier - 1
        return p.gamma * (1 - minimum(ifr * (1 + shortcut(extra == 0, 0, extra * unserved)), 1))

    def final_values(p, well: Real, ill: Real, ifr: Real) -> Named:
        """Lifetime utilities with no risk and no tax, from the flows when well and when ill."""
        Ur, uncured = well / (1 - p.beta), 1 - p.treatment_rate
        recovers = uncured * p.gamma * (1 - ifr) + p.treatment_rate
        Ui = (ill + p.beta * recovers * Ur) / (1 - p.beta * uncured * (1 - p.gamma))
        return dict(Us=Ur, Ui=Ui, Ur=Ur)

    def earlier_values(p, now: Real, ahead: Real) -> Named:
        """Lifetime utilities by state of health, from next week's. Death is worth 0."""
        unvaccinated, uncured = p.beta * (1 - p.vaccine_rate), p.beta * (1 - p.treatment_rate)
        exposed = ahead.Us + now.risk * (ahead.Ui - ahead.Us)
        ill = (1 - now.leaving) * ahead.Ui + now.recovering * ahead.Ur
        return dict(
            Us=now.us + p.beta * p.vaccine_rate * ahead.Ur + unvaccinated * exposed,
            Ui=now.ui + p.beta * p.treatment_rate * ahead.Ur + uncured * ill,
            Ur=now.ur + p.beta * ahead.Ur,
        )

    def gap(p, Us: Real, Ui: Real) -> Real:
        """What it is worth this week not to be infected, from next week's values."""
        return p.beta * (1 - p.vaccine_rate) * (Us - Ui)

    def controls(p) -> dict[str, Control]:
        extra_tax = Control(
            start=0,
            bounds=(p.tax_min, p.tax_max),
            free=p.optimal_tax,
            other_starts=p.high_taxes,
            curvature=lambda t, tax: 0.5 / (1 + tax) ** 3,
        )
        return dict(extra_tax=extra_tax)

    def shared_outcomes(p, run: Run) -> Named:
        output, tax = run.output[: p.horizon], run.tax[: p.horizon]
        return dict(
            deaths_per_1000=1000 * run.deaths[-1],
            deaths_first_year_per_1000=1000 * run.deaths[51],
            peak_infected=run.infected.max(),
            peak_time=run.infected.argmax(),
            ever_infected=1 - run.susceptible[-1],
            peak_icu_demand_per_100k=run.icu_demand_per_100k.max(),
            output_loss_first_year=1 - output[:52].mean(),
            output_loss_peak=1 - output.min(),
            output_trough_time=output.argmin(),
            output_loss_final=1 - output[-1],
            tax_initial=tax[0],
            tax_peak=tax.max(),
            tax_peak_time=tax.argmax(),
            welfare=p.objective(run),
            value_of_life=p.utility(1, 1) / (1 - p.beta) * p.annual_income / 52,
        )
