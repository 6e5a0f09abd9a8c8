"""The words and units by which the outputs of `glover` are shown."""

from episweep.solvers import Quantity

_PEOPLE, _GAIN = "share of the population", "% of lifetime consumption"

QUANTITIES = {
    "deaths_old": Quantity("Cumulative deaths of the old", _PEOPLE),
    "asymptomatic": Quantity("Infected without symptoms", _PEOPLE),
    "flu": Quantity("Ill at home", _PEOPLE),
    "hospitalised": Quantity("In need of a hospital bed", _PEOPLE),
    "recovered": Quantity("Recovered", _PEOPLE),
    "daily_deaths": Quantity("Deaths in the day", "people"),
    "mitigation": Quantity("Luxury sector shut", "share"),
    "consumption_worker": Quantity("Consumption of a worker", "worker's output"),
    "consumption_nonworker": Quantity("Consumption of a non-worker", "worker's output"),
    "consumption_ratio": Quantity("Consumption of a non-worker over that of a worker"),
    "total_deaths": Quantity("Deaths by the horizon", "people"),
    "overload_deaths": Quantity("Deaths for want of a bed", "people"),
    "old_share_of_deaths": Quantity("The old's part of all deaths", "share"),
    "peak_hospitalised": Quantity("Greatest need for hospital beds", _PEOPLE),
    "peak_icu_demand_per_100k": Quantity("Greatest need for intensive care", "beds per 100,000"),
    "peak_daily_deaths": Quantity("Most deaths in a day", "people"),
    "peak_mitigation": Quantity("Most of the luxury sector shut, from policy_day on", "share"),
    "mitigation_days": Quantity("Shutdown from policy_day on, as days of a full one", "days"),
    "welfare_gain_basic_pct": Quantity("Basic workers' gain over opening at once", _GAIN),
    "welfare_gain_luxury_pct": Quantity("Luxury workers' gain over opening at once", _GAIN),
    "welfare_gain_old_pct": Quantity("The old's gain over opening at once", _GAIN),
    "objective_gain_pct": Quantity("Welfare gain over opening at once", _GAIN),
    "shutdown_cut_short": Quantity("The best shutdown is still on at control_end_day"),
    "policy_level": Quantity("The shutdown's level, given or optimal", "share"),
    "policy_speed": Quantity("How fast it is lifted", "per day"),
    "policy_end_day": Quantity("The day by which it is halved", "day"),
    "alpha_w": Quantity("Transmission at work, before distancing", "per day"),
    "alpha_c": Quantity("Transmission in consuming, before distancing", "per day"),
    "beta_h": Quantity("Transmission at home, before distancing", "per day"),
    "beta_e": Quantity("Transmission in hospital, before distancing", "per day"),
    "capacity": Quantity("Hospital beds", _PEOPLE),
    "lambda_o": Quantity("Extra death rate for each unit of demand over capacity", "per day"),
    "r_distancing": Quantity("Reproduction number under distancing"),
    "r_lockdown": Quantity("Reproduction number under distancing and the first shutdown"),
}
