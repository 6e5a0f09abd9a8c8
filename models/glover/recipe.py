"""How `glover` is fitted by default: the seed, its growth and distancing, under the lockdown."""

from episweep.solvers.distributions import LogUniform, Uniform
from episweep.solvers.recipe import END, PEAK, Country, FitRecipe, Latest, Span

RECIPE = FitRecipe(
    vary=dict(
        r0=Uniform(1.5, 5),
        initial_infected=LogUniform(0.1, 1e4),
        distancing_day=Span(PEAK - 35, PEAK),
        distancing_factor=Uniform(0.15, 0.8),
        asymptomatic_share=Uniform(0.1, 0.7),
        ifr_young=LogUniform(0.0005, 0.003),
        ifr_old=LogUniform(0.015, 0.07),
        icu_beds_per_100k=LogUniform(5, 20),
        overload_death_multiplier=Uniform(1, 1.25),
    ),
    # Policy begins where the data end, so that none rewrites the fitted past.
    fixed=dict(policy_day=END, discount_switch_day=Latest(500, END)),
    lead_days=(24, 45),
    underway=dict(
        r0=Uniform(0.8, 4),
        initial_infected=LogUniform(1, 1e7),
        distancing_factor=Uniform(0.15, 1.5),
    ),
    countries={"Italy": Country(values=dict(young_share=0.77))},
)
