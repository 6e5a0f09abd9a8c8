"""How `eichenbaum` is fitted by default: the seed, its growth and a lasting cut in contacts."""

from episweep.solvers.distributions import LogUniform
from episweep.solvers.recipe import END, PEAK, FitRecipe, Span

RECIPE = FitRecipe(
    vary=dict(
        r0=LogUniform(1.5, 10),
        initial_infected=LogUniform(1e-13, 1e-3),
        lockdown_contacts=LogUniform(0.02, 1),
        lockdown_start=Span(PEAK - 35, PEAK + 7),
    ),
    # The death rate stays fixed: deaths cannot tell it from the seed.
    fixed=dict(lockdown_end=END + 14, days_infected=14),
    derive=dict(after_contacts="lockdown_contacts"),
    lead_days=(49, 77),
    underway=dict(r0=LogUniform(0.8, 4), initial_infected=LogUniform(1e-7, 0.05)),
)
