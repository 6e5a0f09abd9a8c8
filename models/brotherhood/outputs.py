"""The words and units by which the outputs of `brotherhood` are shown."""

from episweep.solvers import Quantity

_HOURS, _OF_BASELINE = "hours a week", "share of the run without policy"


def _by_age(name: str, doc: str, unit: str) -> dict[str, Quantity]:
    ages = {f"{name}_{age}": Quantity(f"{doc}, {age}", unit) for age in ("young", "old")}
    return {name: Quantity(doc, unit), **ages}


QUANTITIES = {
    "serious": Quantity("In need of intensive care", "share of the population"),
    "tests": Quantity("Tested in the week", "share of the population"),
    "old_death_share": Quantity("The old's part of the deaths so far", "%"),
    **_by_age("home_hours", "Time that the healthy spend at home", _HOURS),
    **_by_age("deaths_per_1000", "Deaths by the horizon", "per 1,000 people"),
    **_by_age("deaths_per_1000_first_year", "Deaths in the first year", "per 1,000 people"),
    **_by_age("peak_serious_per_1000", "Greatest need for intensive care", "per 1,000 people"),
    **_by_age("peak_week_serious", "Week of that need, counted from 1", ""),
    **_by_age("immune_pct", "Recovered and alive at the horizon", "%"),
    **_by_age("home_hours_peak", "Time at home at the peak of risk", _HOURS),
    **_by_age("home_hours_week_26", "Time at home in week 26", _HOURS),
    **_by_age("value_healthy", "Lifetime utility of the healthy", "utils"),
    "value_healthy_with_policy": Quantity("The same, counting an order as a taste", "utils"),
    "peak_icu_demand_per_100k": Quantity("Greatest need for intensive care", "beds per 100,000"),
    "peak_week": Quantity("Week of the peak of risk, counted from 1"),
    "output_at_peak": Quantity("Output at the peak of risk", "share of normal"),
    "tests_peak_pct": Quantity("Tested in the week of the peak", "%"),
    "tests_final_pct": Quantity("Tested in the last week", "%"),
    "fatality_pct": Quantity("Deaths per infection", "%"),
    "old_death_share_pct": Quantity("The old's part of all deaths", "%"),
    "daily_growth_pct": Quantity("Early growth of new cases", "% a day"),
    "r0_appendix": Quantity("R0 by the paper's formula"),
    "r0_next_generation": Quantity("R0 as the model's growth factor"),
    "output_at_peak_vs_baseline": Quantity("Output at the peak of risk", _OF_BASELINE),
    "output_first_year_vs_baseline": Quantity("Output in the first year", _OF_BASELINE),
    "cost_per_life_saved": Quantity("First-year output lost per life saved", "million dollars"),
}
