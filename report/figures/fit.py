"""The data over the fitted model, its residuals, and the backtest's forecasts."""

import datetime
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from episweep.calibrate.records import Band, Fitted, Origin
from episweep.report import palette
from episweep.report.blocks import Cell, Key, Panel
from episweep.report.figures.canvas import LARGE, SMALL, date_axis, panel, value_axis
from episweep.report.figures.fans import draw_bands, padded_limits
from episweep.report.numbers import PEOPLE
from episweep.solvers.distributions import Floats

FIT_KEYS = (
    Key("Reported", "dot", palette.INK),
    Key("Model: median", "line", palette.BLUE),
    Key("50% predictive band", "band", palette.BLUE, palette.INNER_OPACITY + 0.1),
    Key("90% predictive band", "band", palette.BLUE, palette.OUTER_OPACITY),
)


def quantiles_of(band: Band) -> tuple[float, ...]:
    """A stored band's five quantiles in order, with NaN for null."""
    stored = [band["q05"], band["q25"], band["q50"], band["q75"], band["q95"]]
    return tuple(np.array(stored, dtype=float).tolist())


def day_of(date: str) -> int:
    """The place of an ISO date on a time axis."""
    return datetime.date.fromisoformat(date).toordinal()


def weekly_rates(fitted: Sequence[Fitted]) -> tuple[Floats, Floats, Floats]:
    """Days, reported deaths and predictive quantiles, with each interval scaled to a week."""
    weeks = np.array([(row["days"] or 7) / 7 for row in fitted])
    days = np.array([day_of(row["date"]) for row in fitted], dtype=float)
    observed = np.array([row["observed"] for row in fitted], dtype=float)
    bands = np.array([quantiles_of(row["predictive"]) for row in fitted]).T
    return days, observed / weeks, bands / weeks


def height_of(fitted: Sequence[Fitted]) -> float:
    """The top of a chart that holds the data, and the bands up to three times as high."""
    _, observed, bands = weekly_rates(fitted)
    return padded_limits([observed, np.minimum(bands, 3 * max(observed.max(), 1))])[1]


def fit_panel(
    fitted: Sequence[Fitted], title: Cell | str, *, small: bool = False, top: float | None = None
) -> Panel:
    """Reported deaths a week over the predictive bands. `top` sets a scale to share."""
    days, observed, bands = weekly_rates(fitted)

    def draw(axes: Axes) -> None:
        draw_bands(axes, days, bands, palette.BLUE)
        _draw_reported(axes, days, observed, 2.8 if small else 3.8)
        axes.set_ylim(0, top or height_of(fitted))
        value_axis(axes.yaxis, PEOPLE, 5)
        _label_days(axes, days, 4 if small else 7)

    about = f"Reported deaths a week over the model's predictive band: {title}"
    return panel(draw, title, about, SMALL if small else LARGE)


def residual_panel(fitted: Sequence[Fitted]) -> Panel:
    """The best fit's misses in standard deviations, over the range that should hold 95%."""
    days = np.array([day_of(row["date"]) for row in fitted], dtype=float)
    residuals = np.array([row["residual"] for row in fitted], dtype=float)

    def draw(axes: Axes) -> None:
        axes.axhspan(-2, 2, color=palette.WASH, zorder=0)
        axes.axhline(0, color=palette.GREY, linewidth=0.7)
        axes.vlines(days, 0, residuals, color=palette.GREY, linewidth=1)
        _draw_reported(axes, days, residuals, 3.8)
        axes.set_ylim(*padded_limits([residuals, np.array([-3.0, 3.0])]))
        value_axis(axes.yaxis, ticks=7)
        _label_days(axes, days, 7)

    title = "Reported less best fit, in standard deviations"
    return panel(draw, title, title)


def forecast_panel(origin: Origin, fitted: Sequence[Fitted], title: Cell, *, small: bool) -> Panel:
    """One refit's forecast beside the flat baseline's and what then happened."""
    ahead = origin["forecasts"]
    days = np.array([day_of(week["date"]) for week in ahead], dtype=float)
    bands = np.array([quantiles_of(week["model"]) for week in ahead]).T
    past_days, past, _ = weekly_rates(fitted)
    seen = past_days <= day_of(origin["date"])
    all_days = np.concatenate([past_days[seen][-6:], days])
    reported = np.concatenate([past[seen][-6:], [week["observed"] for week in ahead]])

    def draw(axes: Axes) -> None:
        axes.axvspan(all_days[0] - 3, day_of(origin["date"]) + 3, color=palette.WASH, zorder=0)
        draw_bands(axes, days, bands, palette.BLUE)
        flat = [week["baseline"]["q50"] for week in ahead]
        axes.plot(days, flat, "--", color=palette.VERMILION, linewidth=1.3)
        _draw_reported(axes, all_days, reported, 2.6 if small else 3.8)
        axes.set_ylim(*padded_limits([reported, np.minimum(bands, 3 * max(reported.max(), 1))]))
        value_axis(axes.yaxis, PEOPLE)
        _label_days(axes, all_days, 4 if small else 7)

    return panel(draw, title, f"Forecast and reported deaths: {title}", SMALL if small else LARGE)


def _draw_reported(axes: Axes, days: Floats, counts: Floats, size: float) -> None:
    axes.plot(days, counts, "o", color=palette.INK, markersize=size, mew=0, clip_on=False)


def _label_days(axes: Axes, days: Floats, ticks: int) -> None:
    first, last = (datetime.date.fromordinal(int(day)) for day in (days[0] - 3, days[-1] + 3))
    date_axis(axes, first, last, ticks)
