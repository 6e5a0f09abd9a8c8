"""A compartmental epidemic with no economy: the quick model for fitting death series."""

from episweep.models.seir.recipe import RECIPE
from episweep.solvers import (
    Calendar,
    LogUniform,
    Model,
    Named,
    Now,
    Parameter,
    Quantity,
    Real,
    Run,
    Setting,
    Time,
    Uniform,
    above,
    below,
    logistic,
    sqrt,
)


class Seir(Model):
    """SEIR with asymptomatic carriers, a fall and rebound in contacts, and scarce ICU beds."""

    calendar = Calendar("2020-02-01", days_per_step=1)
    fit = RECIPE

    horizon = Setting(365, "Number of days", valid=(1, 100_000), unit="days")
    steps_per_day = Setting(1, "RK4 steps in a day", valid=(1, 1024))

    r0 = Parameter(3, "Basic reproduction number", valid=(0, 20), plausible=Uniform(1.5, 7))
    initial_infected = Parameter(
        300,
        "Exposed on day 0",
        valid=(0, float("inf")),
        plausible=LogUniform(1, 1e5),
        unit="people",
    )
    contact_drop = Parameter(
        0.75, "Share of contacts given up", valid=(0, 1), plausible=Uniform(0.3, 0.95)
    )
    drop_day = Parameter(
        45, "Midpoint of the fall in contacts", plausible=Uniform(20, 70), unit="day"
    )
    drop_width = Parameter(
        4, "Time scale of that fall", valid=above(0), plausible=LogUniform(1, 15), unit="days"
    )
    rebound_share = Parameter(
        0.1, "Share of the fall that is undone", valid=(0, 1), plausible=Uniform(0, 0.6)
    )
    rebound_day = Parameter(115, "Midpoint of the rebound", plausible=Uniform(80, 150), unit="day")
    rebound_width = Parameter(7, "Time scale of the rebound", valid=above(0), unit="days")
    asymptomatic_share = Parameter(
        0.4, "Share of infections without symptoms", valid=below(0, 1), plausible=Uniform(0.2, 0.6)
    )
    asymptomatic_infectiousness = Parameter(
        0.6, "Their infectiousness, relative to the others", valid=(0, 10)
    )
    ifr_young = Parameter(
        0.0015,
        "Deaths per infection of the young, with beds free",
        valid=(0, 1),
        plausible=LogUniform(0.0005, 0.004),
    )
    ifr_old = Parameter(
        0.045,
        "Deaths per infection of the old, with beds free",
        valid=(0, 1),
        plausible=LogUniform(0.02, 0.10),
    )
    old_share = Parameter(
        0.154, "Share of people aged 65 and over", valid=(0, 1), source="United States"
    )
    population = Parameter(
        329_466_283, "Number of people", valid=above(0), unit="people", source="United States"
    )
    icu_beds_per_100k = Parameter(
        29, "Intensive-care beds", valid=above(0), plausible=Uniform(20, 40), unit="per 100,000"
    )
    overload_death_multiplier = Parameter(
        1.5,
        "Death rate without a bed, relative to with one",
        valid=(1, float("inf")),
        plausible=Uniform(1, 2.5),
    )
    icu_fatality = Parameter(0.4, "Share of intensive-care patients who die", valid=above(0, 1))
    latent_days = Parameter(3, "From infection to being infectious", valid=(1, 365), unit="days")
    symptomatic_days = Parameter(3, "Infectious with symptoms", valid=(1, 365), unit="days")
    asymptomatic_days = Parameter(5, "Infectious without symptoms", valid=(1, 365), unit="days")
    ward_days = Parameter(6, "Severely ill before intensive care", valid=(1, 365), unit="days")
    icu_days = Parameter(8, "In need of intensive care", valid=(1, 365), unit="days")

    quantities = {
        "contact": Quantity("Contacts", "share of normal"),
        "total_deaths": Quantity("Deaths by the horizon", "people"),
        "peak_icu_demand_per_100k": Quantity(
            "Greatest need for intensive care", "beds per 100,000"
        ),
        "r_after_drop": Quantity("Reproduction number after the fall in contacts"),
    }

    @property
    def substeps(p) -> int:
        return p.steps_per_day

    @property
    def transmission(p) -> Real:
        silent = p.asymptomatic_share * p.asymptomatic_infectiousness * p.asymptomatic_days
        return p.r0 / ((1 - p.asymptomatic_share) * p.symptomatic_days + silent)

    @property
    def severe_share(p) -> Real:
        """Of those with symptoms, the share who will need intensive care."""
        ifr = (1 - p.old_share) * p.ifr_young + p.old_share * p.ifr_old
        return ifr / ((1 - p.asymptomatic_share) * p.icu_fatality)

    def rules(p) -> Named:
        return {
            "initial_infected is at most the population": p.initial_infected <= p.population,
            "no more are severely ill than have symptoms": p.severe_share <= 1,
            "no more die without a bed than need one": p.icu_fatality * p.overload_death_multiplier
            <= 1,
        }

    def initial(p) -> Named:
        seed = p.initial_infected / p.population
        return dict(S=1 - seed, E=seed, A=0, I=0, H=0, C=0, D=0)

    def rates(p, now: Now, t: Time) -> Named:
        fall = logistic((t - p.drop_day) * (1 / p.drop_width))
        rebound = logistic((t - p.rebound_day) * (1 / p.rebound_width))
        now.contact = 1 - p.contact_drop * (fall - p.rebound_share * rebound)
        new = p.transmission * now.contact * now.S * (now.I + p.asymptomatic_infectiousness * now.A)
        served = now.C / sqrt(sqrt(1 + (now.C * 1e5 / p.icu_beds_per_100k) ** 4))  # a smooth min
        onset = now.E / p.latent_days
        return dict(
            S=-new,
            E=new - onset,
            A=p.asymptomatic_share * onset - now.A / p.asymptomatic_days,
            I=(1 - p.asymptomatic_share) * onset - now.I / p.symptomatic_days,
            H=p.severe_share * now.I / p.symptomatic_days - now.H / p.ward_days,
            C=now.H / p.ward_days - now.C / p.icu_days,
            D=p.icu_fatality
            / p.icu_days
            * (served + p.overload_death_multiplier * (now.C - served)),
        )

    def series(p, now: Now, t: Time) -> Named:
        return dict(
            deaths=now.D,
            infected=now.E + now.A + now.I + now.H + now.C,
            susceptible=now.S,
            icu_demand_per_100k=1e5 * now.C,
            contact=now.contact,
        )

    def outcomes(p, run: Run) -> Named:
        return dict(
            deaths_per_1000=1000 * run.deaths[-1],
            total_deaths=p.population * run.deaths[-1],
            peak_infected=run.infected.max(),
            peak_time=run.infected.argmax(),
            ever_infected=1 - run.susceptible[-1],
            peak_icu_demand_per_100k=run.icu_demand_per_100k.max(),
            r_after_drop=p.r0 * (1 - p.contact_drop),
        )

    def flags(p, run: Run) -> Named:
        return dict(epidemic_not_over=run.infected[-1] > 1e-5)
