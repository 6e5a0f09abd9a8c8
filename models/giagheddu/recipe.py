"""How `giagheddu` is fitted by default: the seed, its growth and a lasting cut in contacts."""

from episweep.solvers.distributions import LogUniform
from episweep.solvers.recipe import END, PEAK, Country, FitRecipe, Span

RECIPE = FitRecipe(
    vary=dict(
        r0=LogUniform(1.5, 10),
        initial_infected=LogUniform(1e-13, 1e-3),
        lockdown_contacts=LogUniform(0.02, 1),
        lockdown_start=Span(PEAK - 35, PEAK + 7),
    ),
    # The death rates stay fixed, at those of the paper's own comparison with data (Section 5):
    # deaths cannot tell them from the seed.
    fixed=dict(lockdown_end=END + 14, days_infected=14, ifr_young=0.00278, ifr_old=0.06274),
    derive={f"after_contacts_{pair}": "lockdown_contacts" for pair in ("yy", "yo", "oo")},
    lead_days=(49, 77),
    underway=dict(r0=LogUniform(0.8, 4), initial_infected=LogUniform(1e-7, 0.05)),
    countries={"Italy": Country(values=dict(young_share=0.833))},
)
