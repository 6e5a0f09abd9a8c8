"""How `dizioli` is fitted by default: the seed, its growth, the death rate and a lockdown."""

from episweep.solvers.distributions import LogUniform, Uniform
from episweep.solvers.recipe import END, PEAK, Country, FitRecipe, Span

RECIPE = FitRecipe(
    vary=dict(
        r0=LogUniform(2, 15),
        initial_infected=LogUniform(1e-12, 1e-3),
        ifr_young=LogUniform(0.002, 0.02),
        lockdown_intensity=Uniform(0, 0.95),
        lockdown_start=Span(PEAK - 42, PEAK),
    ),
    # With a lag in contagion the model cannot grow as fast as deaths did in March 2020.
    fixed=dict(contagion_lag=0, lockdown_end=END + 63),
    derive=dict(ifr_old="ifr_young"),
    lead_days=(28, 49),
    underway=dict(r0=LogUniform(0.5, 8), initial_infected=LogUniform(1e-7, 0.05)),
    countries={"Italy": Country(values=dict(old_share=0.23))},
)
