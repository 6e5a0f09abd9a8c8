"""Deaths against output, and how the ranking moves with the value of a life."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes

from episweep.report import palette
from episweep.report.blocks import Badge, Panel
from episweep.report.figures.canvas import draw_badges, log_axis, panel, value_axis
from episweep.report.figures.fans import close_limits
from episweep.report.numbers import PERCENT, Unit
from episweep.solvers.distributions import Floats


@dataclass(frozen=True)
class Cross:
    """A policy's five quantiles of output lost and of deaths."""

    output_lost: Sequence[float]
    deaths: Sequence[float]
    badge: Badge


def tradeoff_panel(crosses: Sequence[Cross], deaths: Unit, title: str) -> Panel:
    """Each policy at its medians, with its 50% (thick) and 90% (thin) intervals both ways."""

    def draw(axes: Axes) -> None:
        for cross in crosses:
            x, y = np.array(cross.output_lost), np.array(cross.deaths)
            for ends, width in (([0, 4], 1), ([1, 3], 3.5)):
                for line in axes.plot(x[ends], y[[2, 2]], x[[2, 2]], y[ends], linewidth=width):
                    line.set(color=cross.badge.colour, alpha=0.75, solid_capstyle="butt")
        axes.set_xlim(*close_limits([np.array(cross.output_lost) for cross in crosses]))
        axes.set_ylim(*close_limits([np.array(cross.deaths) for cross in crosses]))
        axes.set(xlabel="Output lost in the first year", ylabel="Deaths")
        value_axis(axes.xaxis, PERCENT, 6)
        value_axis(axes.yaxis, deaths, 5)
        draw_badges(axes, [(each.output_lost[2], each.deaths[2], each.badge) for each in crosses])

    return panel(draw, title, "Deaths against output lost, for each policy")


def acceptability_panel(
    values: Floats,
    chances: Floats,
    badges: Sequence[Badge],
    unit: Unit,
    label: str,
    chosen: float | None,
    reigns: Sequence[tuple[float, Badge]],
) -> Panel:
    """Each policy's chance of costing least at `values` of a life; a line marks `chosen`.

    A ribbon on top shows `reigns`: the value from which each policy costs least on average.
    """

    def draw(axes: Axes) -> None:
        axes.set_xscale("log")
        starts = np.clip([*(start for start, _ in reigns), values[-1]], values[0], values[-1])
        for start, end, (_, badge) in zip(starts, starts[1:], reigns, strict=False):
            axes.fill_between([start, end], 1.09, 1.16, color=badge.colour, linewidth=0)
            if end / start > (values[-1] / values[0]) ** 0.04:
                mark = axes.text((start * end) ** 0.5, 1.125, badge.mark, color=badge.ink)
                mark.set(ha="center", va="center_baseline", fontsize=9.5, fontweight="bold")
        marks = []
        for curve, badge in zip(chances.T, badges, strict=True):
            if curve.max() >= 0.02:
                axes.plot(values, curve, color=badge.colour, linewidth=2, clip_on=False)
                near_top = np.flatnonzero(curve >= 0.97 * curve.max())
                place = int(np.clip(near_top[near_top.size // 2], 2, values.size - 3))
                marks.append((values[place], curve[place], badge))
        if chosen:
            axes.axvline(chosen, color=palette.INK, linestyle="--", linewidth=0.9)
        axes.set(xlim=values[[0, -1]], ylim=(0, 1.16), xlabel=label, ylabel="Share of draws")
        log_axis(axes.xaxis, values[0], values[-1], unit, 6)
        value_axis(axes.yaxis, PERCENT, 6)
        draw_badges(axes, marks)

    title = "Which policy costs least, by the value put on a life"
    return panel(draw, title, title)
