"""The counts that a fit sees: a series' weekly totals within a window, or published targets."""

import datetime
import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from episweep.calibrate.deaths.series import DeathSeries
from episweep.calibrate.section import Target, Undercount
from episweep.errors import InputError
from episweep.solvers.distributions import Floats

DAY = datetime.timedelta(days=1)
WEEK = 7 * DAY
FEWEST_WEEKS = 3
_QUIET_WEEKS = 2  # kept before the first death when the study gives no start

GIAGHEDDU_UNDERCOUNT = tuple(
    Undercount(date=datetime.date(2020, 2, 29) + week * WEEK, factor=factor)
    for week, factor in enumerate((25, 8.6, 3.9, 2.45, 1.86, 1.48))
)
"""Giagheddu and Papetti's corrections of Italy's official cumulative deaths."""


@dataclass(frozen=True)
class Observation:
    """The deaths after the day `since` (None: ever), up to and including the day `date`."""

    since: datetime.date | None
    date: datetime.date
    deaths: float
    kind: Literal["interval", "cumulative", "daily"] = "interval"

    @property
    def days(self) -> int | None:
        return None if self.since is None else (self.date - self.since).days

    @property
    def first_day(self) -> datetime.date:
        """The earliest day that the model must cover to give this count."""
        return self.date if self.since is None else self.since + DAY


def counts_of(observations: Sequence[Observation]) -> Floats:
    return np.array([each.deaths for each in observations], dtype=float)


def weekly_rates(intervals: Sequence[Observation]) -> Floats:
    return 7 * counts_of(intervals) / np.array([each.days for each in intervals])


def hash_of(observations: Sequence[Observation]) -> str:
    rows = (f"{each.since} {each.date} {float(each.deaths)!r}" for each in observations)
    return hashlib.sha256("\n".join(rows).encode()).hexdigest()


def from_targets(targets: Sequence[Target]) -> list[Observation]:
    return [
        Observation(each.date - DAY, each.date, each.daily_deaths, "daily")
        if each.daily_deaths
        else Observation(None, each.date, each.deaths or 0, "cumulative")
        for each in sorted(targets, key=lambda each: each.date)
    ]


class Totals:
    """A series' cumulative count on the days where it is known, corrected for undercounting."""

    def __init__(self, series: DeathSeries, undercount: Sequence[Undercount] = ()) -> None:
        days, totals = series.dates.tolist(), series.cumulative.astype(float)
        if series.counts != "cumulative":
            days, totals = [days[0] - series.spacing_days * DAY, *days], np.append(0.0, totals)
        # Only a running total of zero says that nobody died before it.
        self.starts_at_zero = series.counts == "cumulative" and totals[0] == 0
        if undercount:
            known = sorted((each.date.toordinal(), np.log(each.factor)) for each in undercount)
            log_factors = np.interp([day.toordinal() for day in days], *np.transpose(known))
            totals = np.rint(totals * np.exp(log_factors))
        self.on: dict[datetime.date, float] = dict(zip(days, totals.tolist(), strict=True))
        self.first, self.last = days[0], days[-1]

    def at(self, day: datetime.date) -> float | None:
        return 0.0 if self.starts_at_zero and day < self.first else self.on.get(day)

    def nearest(self, day: datetime.date, earliest: datetime.date) -> datetime.date | None:
        """The day with a count that is nearest to `day`, within half a week."""
        near = (day + shift * DAY for shift in (0, -1, 1, -2, 2, -3, 3))
        return next((each for each in near if each >= earliest and self.at(each) is not None), None)


def weekly(
    totals: Totals, start: datetime.date | None, end: datetime.date | None
) -> tuple[list[Observation], list[str]]:
    """The weeks of the window, counted back from its end, and each liberty taken to form them."""
    opening, closing, steps = _window(totals, start, end)
    wanted = [closing - week * WEEK for week in range((closing - opening).days // 7 + 1)]
    edges = sorted({edge for day in wanted if (edge := totals.nearest(day, opening))})
    weeks = [
        Observation(since, date, (totals.at(date) or 0) - (totals.at(since) or 0))
        for since, date in pairwise(edges)
    ]
    if start and edges and edges[0] > opening:
        steps.append(
            f"Weeks are counted back from {closing}, so the days from {opening + DAY} to "
            f"{edges[0]} are left out."
        )
    if missing := [day for day in wanted if totals.at(day) is None]:
        steps.append(
            f"The data have no count at the end of {len(missing)} of the weeks (first on "
            f"{missing[-1]}), so the intervals there end on the nearest days that have one."
        )
    weeks = _without_negatives(weeks, steps)
    deadly = [index for index, week in enumerate(weeks) if week.deaths > 0]
    if deadly and not start:
        weeks = weeks[max(deadly[0] - _QUIET_WEEKS, 0) :]
    if len(weeks) < FEWEST_WEEKS or not deadly:
        lack = "no deaths" if len(weeks) >= FEWEST_WEEKS else f"only {len(weeks)} whole weeks"
        raise InputError(
            f"calibrate: the data hold {lack} from {opening + DAY} to {closing}. A fit needs "
            f"at least {FEWEST_WEEKS} weeks and a death; widen start and end, or give targets."
        )
    return weeks, steps


def _window(
    totals: Totals, start: datetime.date | None, end: datetime.date | None
) -> tuple[datetime.date, datetime.date, list[str]]:
    """The day before the window and its last day, cut to what the data cover."""
    if (start and start >= totals.last) or (end and end <= totals.first):
        raise InputError(
            f"calibrate: the data run from {totals.first} to {totals.last}, outside the window "
            f"from {start or 'their start'} to {end or 'their end'}. Change start and end."
        )
    steps = []
    closing = max(day for day in totals.on if day <= (end or totals.last))
    if end and closing != end:
        steps.append(f"The data have no count for {end}, so the window ends on {closing}.")
    if start and start > totals.first:
        return start - DAY, closing, steps
    if start and totals.starts_at_zero:
        return max(start, totals.first - 52 * WEEK) - DAY, closing, steps
    if start:
        steps.append(f"The data give deaths by day only from {totals.first + DAY}, not {start}.")
    return totals.first - (WEEK if totals.starts_at_zero else 0 * DAY), closing, steps


def _without_negatives(weeks: Sequence[Observation], steps: list[str]) -> list[Observation]:
    """Join each week whose total falls to those before it. Clipping it would add deaths."""
    kept: list[Observation] = []
    for week in weeks:
        joined = week
        while kept and (joined.deaths < 0 or kept[-1].deaths < 0):
            before = kept.pop()
            joined = Observation(before.since, week.date, before.deaths + joined.deaths)
        if joined is not week:
            steps.append(
                f"The total is revised down, so the days from {joined.first_day} to {week.date} "
                f"count as one interval of {joined.deaths:,.0f} deaths."
            )
        kept.append(joined)
    return kept
