"""The equations of `eichenbaum`. Sections are those of the version of 10 April 2020."""

import math

from episweep.models.eichenbaum.recipe import RECIPE
from episweep.models.sir_macro import QUANTITIES, Exposure, SirMacro
from episweep.solvers import (
    LogUniform,
    Named,
    Now,
    Parameter,
    Quantity,
    Real,
    Run,
    Time,
    Uniform,
    Unknown,
    above,
    minimum,
    where,
)

_SHARE = (0, 1)


class Eichenbaum(SirMacro):
    """The SIR-macro model: people look ahead, and shop and work less when the risk is high.

    Containment is a tax on consumption that is paid back as a lump sum.
    """

    citation = (
        "Eichenbaum, Rebelo and Trabandt (2020), The Macroeconomics of Epidemics, NBER Working "
        "Paper 26882"
    )
    fit = RECIPE

    # fmt: off
    r0 = Parameter(1.505004305, "Basic reproduction number", valid=(0, 10),
                   plausible=LogUniform(1.3, 4), source="Section 4.1: 60% infected in plain SIR")
    asymptomatic_share = Parameter(0.8, "Share of the infected who go on working", symbol="φ",
                                   valid=(0.05, 1), plausible=Uniform(0.4, 0.9),
                                   source="Section 4.1")
    ifr_young = Parameter(0.005, "Deaths per infection of those under 70", valid=_SHARE,
                          plausible=LogUniform(0.001, 0.01), source="Section 4.1")
    ifr_old = Parameter(0.1273, "Deaths per infection of the old; acts only with old_share",
                        valid=_SHARE, plausible=LogUniform(0.03, 0.15), source="extension")
    old_share = Parameter(0, "Weight of the old in the death rate", valid=_SHARE,
                          source="extension; the paper leaves the old out")
    icu_beds_per_100k = Parameter(30, "Intensive-care beds", unit="per 100,000", valid=above(0),
                                  plausible=Uniform(15, 40), source="extension")
    overload_death_multiplier = Parameter(1, "Death rate without a bed", unit="times normal",
                                          valid=(1, math.inf), plausible=Uniform(1, 3),
                                          source="extension")
    kappa = Parameter(0, "Rise in the death rate with the square of the share infected",
                      symbol="κ", unit="per week", valid=(0, math.inf), source="Section 3.1")
    initial_recovered = Parameter(0, "Recovered in week 0", valid=_SHARE, source="Section 6.2")
    initial_dead = Parameter(0, "Dead in week 0", valid=_SHARE, source="Section 6.2")
    share_consume = Parameter(1 / 6, "Share of transmission that arises in shopping",
                              valid=_SHARE, source="Section 4.1")
    share_work = Parameter(1 / 6, "Share of transmission that arises at work",
                           valid=_SHARE, source="Section 4.1")
    after_contacts = Parameter(1, "Contacts after the lockdown", unit="share of normal",
                               valid=_SHARE, source="extension")
    # fmt: on

    presets = {
        "basic": {},
        "sir": dict(share_consume=0, share_work=0),
        "medical": dict(kappa=0.9),
        "treatment": dict(treatment_rate=1 / 52),
        "vaccine": dict(vaccine_rate=1 / 52),
        "benchmark": dict(kappa=0.9, treatment_rate=1 / 52, vaccine_rate=1 / 52),
        "march_2020": dict(
            r0=0.6165 * 18 / 7,
            share_consume=1 / 3,
            share_work=1 / 3,
            ifr_young=0.01,
            annual_income=52 * 39.8 / 6,
        ),
    }
    quantities = {
        **QUANTITIES,
        "peak_fatality": Quantity("Highest deaths per infection", "share"),
        "r_initial": Quantity("Reproduction number in week 0, the paper's R0"),
    }

    @property
    def ifr(p) -> Real:
        return (1 - p.old_share) * p.ifr_young + p.old_share * p.ifr_old

    def rules(p) -> Named:
        not_susceptible = p.initial_infected + p.initial_recovered + p.initial_dead
        return {
            **super().rules(),
            "share_consume + share_work is at most 1": p.share_consume + p.share_work <= 1,
            "the three initial shares sum to less than 1": not_susceptible < 1,
        }

    def initial(p) -> Named:
        i, r, d = p.initial_infected, p.initial_recovered, p.initial_dead
        return dict(s=1 - i - r - d, i=i, r=r, d=d)

    def step(p, now: Now, t: Time) -> Named:
        s, i, r = now.s, now.i, now.r
        now.tax = p.tax(t, i, now.extra_tax)
        met = p.gamma * p.r0 * p.contacts(t, p.after_contacts) * i
        exposure = Exposure(shopping=p.share_consume * met, working=p.share_work * met)
        now.transfer, chosen = p.balance_budget(
            now.tax,
            lambda tax, transfer: p.choices(tax, transfer, now.gap, exposure, pension=1),
            income=lambda chosen: s * chosen.ns + i * chosen.yi + r * chosen.nr,
            alive=s + i + r,
        )
        now.us, now.ui, now.ur = chosen.us, chosen.ui, chosen.ur
        now.consumption = s * chosen.cs + i * chosen.ci + r * chosen.cr
        now.risk = minimum(chosen.risk + (1 - p.share_consume - p.share_work) * met, 1)
        now.icu_demand = p.icu_per_death * p.ifr * i
        now.recovering = p.recovery(p.ifr, now.icu_demand)
        now.leaving = minimum(p.gamma + p.kappa * i**2, 1)  # κ adds deaths, and leaves recovery be
        now.dying = now.leaving - now.recovering
        return dict(
            s=s - s * now.risk,
            i=(1 - now.leaving) * i + s * now.risk,
            r=r + now.recovering * i,
            d=now.d + now.dying * i,
        )

    @property
    def settled(p) -> Named:
        return p.final_values(p.utility(1, 1), p.utility(p.asymptomatic_share, 1), p.ifr)

    def terminal(p, now: Now) -> Named:
        return p.settled

    def unknowns(p) -> dict[str, Unknown]:
        guess = p.gap(p.settled["Us"], p.settled["Ui"])
        return dict(gap=Unknown(guess, scale=1 + abs(guess)))

    def backward(p, now: Now, ahead: Now) -> Named:
        return dict(**p.earlier_values(now, ahead), gap=p.gap(ahead.Us, ahead.Ui))

    def series(p, now: Now, t: Time) -> Named:
        return dict(
            deaths=now.d,
            infected=now.i,
            susceptible=now.s,
            recovered=now.r,
            output=now.consumption,
            tax=now.tax,
            transfer=now.transfer,
            icu_demand_per_100k=1e5 * now.icu_demand,
        )

    def outcomes(p, run: Run) -> Named:
        return dict(
            **p.shared_outcomes(run),
            peak_fatality=run.dying[: p.horizon].max() / p.gamma,
            r_initial=where(run.i[0] > 0, run.s[0] * run.risk[0] / (run.i[0] * p.gamma), 0),
        )

    def flags(p, run: Run) -> Named:
        return dict(epidemic_not_over=run.infected[-1] > 1e-5, risk_capped=run.risk.max() >= 1)

    def objective(p, run: Run) -> Real:
        start = run.start
        return start.s * start.Us + start.i * start.Ui + start.r * start.Ur
