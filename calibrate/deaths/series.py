"""A death series as it was read, with what was guessed and what looks wrong."""

import datetime
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np


@dataclass(frozen=True)
class Anomaly:
    """A report that holds other days' deaths (a backlog) or takes some back (a revision)."""

    date: datetime.date
    kind: Literal["backlog", "revision"]
    deaths: int
    """The change in the cumulative count that was reported."""
    expected: int
    """The change that the neighbouring reports suggest."""

    def __str__(self) -> str:
        if self.kind == "revision":
            return f"{self.date}: the total falls by {-self.deaths:,}, a downward revision."
        return (
            f"{self.date}: {self.deaths:,} deaths where about {self.expected:,} were to be "
            "expected, probably a backlog."
        )


@dataclass(frozen=True, eq=False)
class DeathSeries:
    """Cumulative deaths of one area. Days without a count are absent, not zero."""

    dates: np.ndarray
    """Rising `datetime64[D]`; each stands for the end of its day."""
    cumulative: np.ndarray
    """`int64` deaths up to each date. It falls where the publisher revised it down."""
    region: str | None = None
    population: int | None = None
    credit: str | None = None
    """The publisher and licence, where the file is a known publisher's."""
    sha256: str = ""
    source: str = ""
    """The file's name."""
    counts: Literal["cumulative", "daily", "weekly"] = "cumulative"
    """What the file held. Running totals may start with deaths of any earlier day; otherwise the
    first value is the deaths of the `spacing_days` days that end on the first date."""
    spacing_days: int = 1
    """The usual number of days from one row to the next."""
    dated_rows: tuple[datetime.date, datetime.date] | None = None
    """The earliest and latest date as the file has them, rows without a count included."""
    guesses: dict[str, str] = field(default_factory=dict)
    """What was taken for granted, keyed by the option that overrides it where there is one."""
    cautions: tuple[str, ...] = ()
    """The warnings that are not about anomalies."""
    anomalies: tuple[Anomaly, ...] = ()

    @property
    def first_date(self) -> datetime.date:
        """The first day with a count."""
        return self.dates[0].item()

    @property
    def last_date(self) -> datetime.date:
        """The last day with a count."""
        return self.dates[-1].item()

    @property
    def total(self) -> int:
        """All deaths up to the last date."""
        return int(self.cumulative[-1])

    @property
    def warnings(self) -> list[str]:
        """Sentences on all that looks wrong: the cautions, then each anomaly."""
        return [*self.cautions, *map(str, self.anomalies)]

    def until(self, day: datetime.date) -> "DeathSeries":
        """The series without the counts and anomalies after `day`."""
        kept = self.dates <= np.datetime64(day)
        return replace(
            self,
            dates=self.dates[kept],
            cumulative=self.cumulative[kept],
            anomalies=tuple(anomaly for anomaly in self.anomalies if anomaly.date <= day),
        )
