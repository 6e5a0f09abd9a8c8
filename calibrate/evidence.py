"""What a fit is given: the observations, where they come from, and what was done to them."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from episweep.calibrate.deaths.cleaning import spread_anomalies
from episweep.calibrate.deaths.populations import known_area
from episweep.calibrate.deaths.publishers import FEEDS
from episweep.calibrate.deaths.reader import read_deaths
from episweep.calibrate.deaths.series import Anomaly, DeathSeries
from episweep.calibrate.observations import (
    GIAGHEDDU_UNDERCOUNT,
    Observation,
    Totals,
    from_targets,
    hash_of,
    weekly,
)
from episweep.calibrate.section import CalibrateSection, Undercount


@dataclass(frozen=True)
class Evidence:
    """`totals` runs past the window, for scoring forecasts. Targets have none."""

    observations: Sequence[Observation]
    source: str
    sha256: str
    totals: Totals | None = None
    region: str | None = None
    country: str | None = None
    population: int | None = None
    credit: str = ""
    guesses: list[str] = field(default_factory=list)
    cleaning: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    anomalies: Sequence[Anomaly] = ()
    """Those in the window that were left as they are."""

    @property
    def start(self) -> datetime.date:
        return min(each.first_day for each in self.observations)

    @property
    def end(self) -> datetime.date:
        return self.observations[-1].date


def read_evidence(section: CalibrateSection, base: Path) -> Evidence:
    """The targets, or the weekly totals of the series. Unusable data raise InputError."""
    if section.targets:
        targets = from_targets(section.targets)
        return Evidence(targets, source="targets", sha256=hash_of(targets))
    series = read_deaths(str(section.data), section.read_options(), base)
    undercount = _undercount(section)
    # A backlog after the window is not spread into it: the total at its end stays the publisher's.
    end = section.end or series.last_date
    series = replace(series, anomalies=tuple(each for each in series.anomalies if each.date <= end))
    series, cleaning = spread_anomalies(series) if section.spread else (series, [])
    totals = Totals(series, undercount)
    observations, steps = weekly(totals, section.start, section.end)
    country = _country_of(series)
    anomalies = [each for each in series.anomalies if each.date >= observations[0].first_day]
    warnings = [*series.cautions, *_anomaly_warning(anomalies, section.spread)]
    if section.undercount == "giagheddu" and country != "Italy":
        warnings.append("The undercount factors of Giagheddu and Papetti are Italy's.")
    return Evidence(
        observations,
        source=str(section.data),
        sha256=series.sha256,
        totals=totals,
        region=series.region,
        country=country,
        population=series.population,
        credit=series.credit or "",
        guesses=[f"{option}: {guess}" for option, guess in series.guesses.items()],
        cleaning=[*cleaning, *_undercount_step(undercount), *steps],
        warnings=warnings,
        anomalies=anomalies,
    )


def _undercount(section: CalibrateSection) -> Sequence[Undercount]:
    if isinstance(section.undercount, float):
        return [Undercount(date=datetime.date.min, factor=section.undercount)]
    if isinstance(section.undercount, str):
        return GIAGHEDDU_UNDERCOUNT
    return section.undercount or ()


def _undercount_step(undercount: Sequence[Undercount]) -> list[str]:
    if not undercount:
        return []
    factors = ", ".join(f"{each.factor:g} on {each.date}" for each in undercount)
    factors = factors if len(undercount) > 1 else f"{undercount[0].factor:g}"
    return [f"For undercounting, cumulative deaths are multiplied by {factors}."]


def _anomaly_warning(anomalies: Sequence[Anomaly], spread: bool) -> list[str]:
    if not anomalies:
        return []
    largest = sorted(anomalies, key=lambda each: -abs(each.deaths - each.expected))[:5]
    listed = " ".join(str(each) for each in anomalies if each in largest)
    more = f" There are {len(anomalies) - 5} smaller ones." if len(anomalies) > 5 else ""
    advice = "" if spread else " To spread them over earlier days, set spread = true."
    return [f"The window holds irregular reports. {listed}{more}{advice}"]


def _country_of(series: DeathSeries) -> str | None:
    for feed in FEEDS.values():
        if series.credit == feed.publisher.credit:
            return feed.publisher.country
    area = known_area(series.region or "")
    # The population tells the state of Georgia from the country.
    is_that_area = area and (not area.region or area.population == series.population)
    return area.country if area and is_that_area else None
