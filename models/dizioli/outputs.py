"""The words and units by which the outputs of `dizioli` are shown."""

from episweep.solvers import Quantity

_PEOPLE, _OF_NORMAL, _OF_GROUP = "share of the population", "share of normal", "share of the group"

QUANTITIES = {
    "circulating": Quantity("Carriers who do not know it", _PEOPLE),
    "sick": Quantity("Ill with symptoms", _PEOPLE),
    "work_unconstrained": Quantity("Work of the unconstrained who are unsure", _OF_NORMAL),
    "death_rate": Quantity("Death rate of the sick", "per week"),
    "peak_circulating": Quantity("Most carriers at one time", _PEOPLE),
    "peak_circulating_time": Quantity("Week with the most carriers", "step"),
    "peak_icu_demand_per_100k": Quantity("Greatest need for intensive care", "beds per 100,000"),
    "output_loss_two_years": Quantity("Output lost in two years", "share of one year's"),
    "output_trough": Quantity("Output lost in the worst week", _OF_NORMAL),
    "output_trough_time": Quantity("The worst week for output", "step"),
    "work_drop_unconstrained": Quantity("Greatest fall in the unconstrained's work", _OF_NORMAL),
    "ever_infected_unconstrained": Quantity("Unconstrained infected in two years", _OF_GROUP),
    "ever_infected_constrained": Quantity("Constrained infected in two years", _OF_GROUP),
    "dead_unconstrained": Quantity("Unconstrained dead in two years", _OF_GROUP),
    "dead_constrained": Quantity("Constrained dead in two years", _OF_GROUP),
    "us_deaths_year1": Quantity("Deaths in one year, among 330 million", "people"),
    "us_deaths_year2": Quantity("Deaths in two years, among 330 million", "people"),
    "peak_death_multiplier": Quantity("Highest death rate", "times normal"),
    "lockdown_slack_time": Quantity("First week of working less than a lockdown allows, or -1"),
    "value_loss_unconstrained": Quantity("The epidemic's cost to the unconstrained", "utils"),
    "value_loss_constrained": Quantity("The epidemic's cost to the constrained", "utils"),
    "r0_implied": Quantity("Cases per case at a prevalence of 0.1%"),
}
