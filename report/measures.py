"""The headline quantities: deaths, peaks and output lost, from whatever the cube holds."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from episweep.decide.ranking import DEATHS, OUTPUT_LOSS, paired_difference
from episweep.report.draws import Draws
from episweep.report.numbers import PEOPLE, PERCENT, Unit, long_date
from episweep.report.run import StoredRun
from episweep.report.spread import Spread
from episweep.solvers.distributions import Floats

_PEAKS = (
    ("infected", "Peak infections", 1, PERCENT),
    ("icu_demand_per_100k", "Peak ICU need", 1e5, Unit(scale=1e5, suffix=" per 100,000")),
)
SHARE_OF_PEOPLE = "share of the population"


@dataclass(frozen=True)
class Label:
    """What a quantity is called and how it is written, in one unit and perhaps a second."""

    key: str
    title: str
    detail: str
    unit: Unit
    unit_name: str
    second: Unit | None = None
    outcome: str | None = None
    """The stored outcome that it is a multiple of, if any."""


@dataclass(frozen=True)
class Measure:
    """One quantity under each policy. It keeps summaries and a sample, never every draw."""

    label: Label
    spreads: list[Spread]
    differences: list[Spread]
    """From the first policy, draw by draw."""
    lower: Floats
    """The share of draws in which each policy's value is below the first policy's."""
    higher: Floats
    sample: Floats

    @classmethod
    def of(cls, label: Label, values: Floats, draws: Draws) -> "Measure":
        """From (draws, policies), a policy at a time, as a copy of all may not fit the memory."""
        differences, signs = [], []
        for column in values.T:
            change = paired_difference(column, values[:, 0])
            differences.append(Spread.of(change, draws.effective))
            signs.append([(change < 0).mean(), (change > 0).mean()])
        lower, higher = np.array(signs).T
        spreads = [Spread.of(column, draws.effective) for column in values.T]
        return cls(label, spreads, differences, lower, higher, values[draws.sample])

    def is_multiple_of(self, other: "Measure") -> bool:
        """Whether the two are one quantity in different units, as deaths in all and per 1,000."""
        own, others = (each.sample / (np.abs(each.sample).max() or 1) for each in (self, other))
        return bool(np.allclose(own, others, rtol=0, atol=1e-6))

    @property
    def means(self) -> Floats:
        return np.array([spread.mean for spread in self.spreads])


def headline_measures(run: StoredRun, draws: Draws) -> dict[str, Measure]:
    """Those of "deaths", the peaks and "output_lost" that the cube can give, in that order."""
    peaks = list(_peaks(run, draws)) or list(_hospital_peak(run, draws))
    found = (*_deaths(run, draws), *peaks, *_output_lost(run, draws))
    return {measure.label.key: measure for measure in found}


def of_people(run: StoredRun, key: str, title: str, detail: str, second: Unit = PERCENT) -> Label:
    """A share of the population, counted in people if the run has one population."""
    if run.population is None:
        return Label(key, title, detail, PERCENT, "% of the population")
    return Label(key, title, detail, replace(PEOPLE, scale=run.population), "people", second)


def death_shares(draws: Draws) -> Floats | None:
    """The share of the population that has died by the end of each run."""
    if draws.has(DEATHS):
        return draws.outcome(DEATHS) / 1000
    return (
        draws.reduced("deaths", lambda paths: paths[:, -1]) if draws.has_series("deaths") else None
    )


def _deaths(run: StoredRun, draws: Draws) -> Iterator[Measure]:
    if (shares := death_shares(draws)) is not None:
        stored = DEATHS if draws.has(DEATHS) else None
        last = run.calendar.date_of(draws.plan.horizon if stored else draws.plan.times[-1])
        label = of_people(run, "deaths", "Deaths", f"by {long_date(last)}")
        yield Measure.of(replace(label, outcome=stored), shares, draws)


def _peaks(run: StoredRun, draws: Draws) -> Iterator[Measure]:
    """Each draw's own peak. The peak of the median path is lower, as draws peak at other times."""
    stride = draws.plan.stride
    for series, title, per_person, second in _PEAKS:
        key = f"peak_{series}"
        label = of_people(run, key.removesuffix("_per_100k"), title, "at one time", second)
        if draws.has(key):
            yield Measure.of(replace(label, outcome=key), draws.outcome(key) / per_person, draws)
        elif draws.has_series(series):
            if stride > 1:
                label = replace(label, detail=f"seen every {stride} {run.calendar.unit}s")
            peaks = draws.reduced(series, lambda paths: paths.max(axis=1))
            yield Measure.of(label, peaks / per_person, draws)


def _hospital_peak(run: StoredRun, draws: Draws) -> Iterator[Measure]:
    """The strain on hospitals, for a sweep that stores it in place of the common series."""
    if draws.has_series("hospitalised") and run.quantity("hospitalised").unit == SHARE_OF_PEOPLE:
        label = of_people(run, "peak_hospitalised", "Peak hospital need", "at one time")
        yield Measure.of(label, draws.reduced("hospitalised", lambda x: x.max(axis=1)), draws)


def _output_lost(run: StoredRun, draws: Draws) -> Iterator[Measure]:
    gdp = run.section.gdp_usd
    year = f"in the year from {long_date(run.calendar.start)}"
    dollars = Unit(scale=gdp, prefix="$", decimals=0) if gdp else None
    label = Label("output_lost", "Output lost", year, PERCENT, "% of a year's output", dollars)
    plan, steps_a_year = draws.plan, 365 // run.calendar.days_per_step
    if draws.has(OUTPUT_LOSS):
        yield Measure.of(replace(label, outcome=OUTPUT_LOSS), draws.outcome(OUTPUT_LOSS), draws)
    elif draws.has_series("output") and plan.stride == 1 and plan.horizon >= steps_a_year:
        mean = draws.reduced("output", lambda paths: paths[:, :steps_a_year].mean(1, dtype=float))
        yield Measure.of(label, 1 - mean, draws)
