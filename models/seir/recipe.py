"""How `seir` is fitted by default: the wave's shape, and the five knobs that deaths cannot tell."""

from episweep.solvers.distributions import LogUniform, Uniform
from episweep.solvers.recipe import END, PEAK, Country, FitRecipe, Span

RECIPE = FitRecipe(
    vary=dict(
        r0=Uniform(1.5, 7),
        initial_infected=LogUniform(1, 1e5),
        contact_drop=Uniform(0.3, 0.95),
        drop_day=Span(20, 70, PEAK - 21),
        drop_width=LogUniform(1, 15),
        rebound_share=Uniform(0, 0.6),
        rebound_day=Span(80, 150, END),
        asymptomatic_share=Uniform(0.2, 0.6),
        ifr_young=LogUniform(0.0005, 0.004),
        ifr_old=LogUniform(0.02, 0.10),
        icu_beds_per_100k=Uniform(20, 40),
        overload_death_multiplier=Uniform(1, 2.5),
    ),
    lead_days=(25, 60),
    underway=dict(
        r0=Uniform(0.8, 4), initial_infected=LogUniform(1, 1e7), contact_drop=Uniform(0, 0.95)
    ),
    countries={
        "Italy": Country(
            values=dict(old_share=0.23, icu_beds_per_100k=8.6),
            priors=dict(icu_beds_per_100k=Uniform(6, 15)),
        )
    },
)
