"""Fan charts: the median and the 50% and 90% bands of a series over time."""

import datetime
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from episweep.report import palette
from episweep.report.blocks import Cell, Key, Panel
from episweep.report.figures.canvas import LARGE, SMALL, date_axis, panel, value_axis
from episweep.report.numbers import Unit
from episweep.report.spread import LEVELS
from episweep.solvers.distributions import Floats
from episweep.sweeps.summaries import quantiles_of_sorted

_MOST_POINTS = 200


@dataclass(frozen=True)
class Fan:
    """Five quantiles (rows) at each of `days` (columns), which are ordinals of dates."""

    days: Floats
    quantiles: Floats

    @classmethod
    def of(cls, days: Floats, paths: NDArray[np.float32]) -> "Fan":
        """From (times, draws), which it sorts in place."""
        paths.sort(axis=1)
        return cls(days, quantiles_of_sorted(paths, LEVELS).T)

    def until(self, last_day: float) -> "Fan":
        return Fan(self.days[self.days <= last_day], self.quantiles[:, self.days <= last_day])


@dataclass(frozen=True)
class Backdrop:
    """What the panels of one figure share, so that they can be compared at a glance."""

    unit: Unit
    limits: tuple[float, float]
    baseline: Fan | None = None
    data_end: datetime.date | None = None
    observed: Sequence[tuple[int, float]] = ()

    def legend(self, colour: str, *, bands: bool = True) -> list[Key]:
        """The legend, but for the baseline."""
        past = [Key("Up to the end of the data", "band", palette.WASH)] * bool(self.data_end)
        reported = [Key("Reported", "dot", palette.INK)] * bool(self.observed)
        return band_keys(colour) * bands + past + reported


def band_keys(colour: str = palette.MUTED) -> list[Key]:
    """The legend of a fan."""
    return [
        Key("Median", "line", colour),
        Key("50% of draws", "band", colour, palette.INNER_OPACITY + palette.OUTER_OPACITY / 2),
        Key("90% of draws", "band", colour, palette.OUTER_OPACITY),
    ]


def draw_bands(axes: Axes, x: Floats, quantiles: Floats, colour: str) -> None:
    """Two bands and a median line."""
    low, lower, median, upper, high = quantiles
    axes.fill_between(x, low, high, color=colour, alpha=palette.OUTER_OPACITY, linewidth=0)
    axes.fill_between(x, lower, upper, color=colour, alpha=palette.INNER_OPACITY, linewidth=0)
    axes.plot(x, median, color=colour)


def padded_limits(values: Sequence[Floats], anchor: float = 0.0) -> tuple[float, float]:
    """Limits that hold all `values` and `anchor`, with a little air beyond the values."""
    finite = np.concatenate([*map(np.ravel, values), [anchor]])
    finite = finite[np.isfinite(finite)]
    low, high = float(finite.min()), float(finite.max())
    if high - low <= 1e-9 * abs(high):
        return (low, low + 1.0) if low == 0 else (low - 0.05 * abs(low), high + 0.05 * abs(high))
    air = 0.05 * (high - low)
    return (low if low == anchor == 0 else low - air), high + air


def close_limits(values: Sequence[Floats]) -> tuple[float, float]:
    """Limits for marks that are read by their place, not their length, and so need no zero."""
    low, high = padded_limits(values, min(np.nanmin(each) for each in values))
    return low - 0.04 * (high - low), high


def fan_panel(fan: Fan, title: Cell, about: str, backdrop: Backdrop, *, small: bool) -> Panel:
    """One policy's fan, in the colour of the title's badge."""
    colour = title.badge.colour if title.badge else palette.BLUE
    shown = _thinned(fan)
    first, last = (datetime.date.fromordinal(int(day)) for day in fan.days[[0, -1]])

    def draw(axes: Axes) -> None:
        if backdrop.data_end:
            axes.axvspan(fan.days[0], backdrop.data_end.toordinal(), color=palette.WASH, zorder=0)
        draw_bands(axes, shown.days, shown.quantiles, colour)
        if backdrop.baseline and backdrop.baseline is not fan:
            baseline = _thinned(backdrop.baseline)
            axes.plot(
                baseline.days, baseline.quantiles[2], "--", color=palette.MUTED, linewidth=0.9
            )
        if backdrop.observed:
            days, counts = zip(*backdrop.observed, strict=True)
            axes.plot(days, counts, "o", color=palette.INK, markersize=1.8 if small else 3)
        axes.set_ylim(*backdrop.limits)
        value_axis(axes.yaxis, backdrop.unit, 5)
        date_axis(axes, first, last, 4 if small else 7)

    return panel(draw, title, f"Fan chart of {about}", SMALL if small else LARGE)


def _thinned(fan: Fan) -> Fan:
    """No more points than a panel has room for, the highest among them."""
    step = math.ceil(fan.days.size / _MOST_POINTS)
    peaks = np.nan_to_num(fan.quantiles).argmax(axis=1)
    keep = np.unique([*range(0, fan.days.size, step), fan.days.size - 1, *peaks])
    return Fan(fan.days[keep], fan.quantiles[:, keep])
