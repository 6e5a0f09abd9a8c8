"""The optimiser's charts: the frontier of deaths against output, and chosen paths."""

import datetime
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from episweep.report import palette
from episweep.report.blocks import Badge, Panel
from episweep.report.figures.canvas import date_axis, draw_badges, panel, value_axis
from episweep.report.figures.fans import close_limits, draw_bands, padded_limits
from episweep.report.numbers import PERCENT, Unit
from episweep.solvers.distributions import Floats


def frontier_panel(
    output_lost: Floats, deaths: Floats, marks: Sequence[tuple[float, float, Badge]], unit: Unit
) -> Panel:
    """Bands of deaths along the frontier. Both arrays are (quantiles, points)."""
    order = np.argsort(output_lost[2])
    x, bands = output_lost[2, order], deaths[:, order]

    def draw(axes: Axes) -> None:
        draw_bands(axes, x, bands, palette.BLUE)
        axes.hlines(deaths[2], output_lost[0], output_lost[4], color=palette.BLUE, linewidth=0.7)
        axes.plot(x, bands[2], "o", color=palette.BLUE, markersize=3.5)
        axes.set_xlim(*close_limits([output_lost, *(np.array([mark[0]]) for mark in marks)]))
        axes.set_ylim(*padded_limits([deaths, np.array([mark[1] for mark in marks])]))
        axes.set(xlabel="Output lost in the first year", ylabel="Deaths")
        value_axis(axes.xaxis, PERCENT, 6)
        value_axis(axes.yaxis, unit, 5)
        draw_badges(axes, marks)

    return panel(draw, "", "The frontier of deaths against output")


def control_panel(
    title: str,
    dates: Sequence[datetime.date],
    paths: Sequence[tuple[Sequence[float], Badge]],
    bounds: tuple[float, float],
) -> Panel:
    """The path that each policy chose for one control, straight between its knots."""
    days = [date.toordinal() for date in dates]

    def draw(axes: Axes) -> None:
        marks = []
        for place, (values, badge) in enumerate(paths):
            axes.plot(days, values, "o-", color=badge.colour, markersize=3, clip_on=False)
            knot = (len(days) // 2 + place) % len(days)
            marks.append((days[knot], values[knot], badge))
        axes.set_ylim(*padded_limits([np.array(bounds)]))
        value_axis(axes.yaxis, ticks=5)
        date_axis(axes, dates[0], dates[-1], 7)
        draw_badges(axes, marks)

    return panel(draw, title, f"The chosen paths of {title}")
