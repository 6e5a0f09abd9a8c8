"""How `brotherhood` is fitted by default: the seed, its growth, the death rates and a shelter."""

from episweep.solvers.distributions import LogUniform, Uniform
from episweep.solvers.recipe import END, PEAK, Country, FitRecipe, Span

RECIPE = FitRecipe(
    vary=dict(
        r0=Uniform(1.5, 8),
        initial_infected=LogUniform(1e-9, 1e-3),
        ifr_factor=LogUniform(0.25, 4),
        shelter_young=Uniform(0, 0.9),
        shelter_start=Span(PEAK - 42, PEAK),
    ),
    # People foresee the order's end, so it is put well past the data.
    fixed=dict(shelter_end=END + 63),
    derive=dict(
        ifr_young="0.00235709 * ifr_factor",
        ifr_old="0.0296017 * ifr_factor",
        shelter_old="shelter_young",
    ),
    lead_days=(32, 49),
    underway=dict(r0=Uniform(0.8, 4), initial_infected=LogUniform(1e-7, 1e-2)),
    countries={"Italy": Country(values=dict(old_share=0.23))},
)
