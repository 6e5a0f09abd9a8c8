"""Maps of parameter space: which policy wins, or whether a claim holds, draw by draw."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from numpy.typing import NDArray

from episweep.decide.reversal import Condition, WeakSpot
from episweep.report import palette
from episweep.report.blocks import Badge, Cell, Panel
from episweep.report.figures.canvas import draw_badges, log_axis, panel, value_axis
from episweep.report.numbers import PERCENT, short_date
from episweep.report.run import StoredRun
from episweep.solvers.distributions import Floats
from episweep.sweeps.indices import bin_edges

_BINS = 12


@dataclass(frozen=True)
class Curve:
    """One thing that each draw does or does not do; a tie counts as a fraction."""

    votes: Floats
    colour: str
    badge: Badge | None = None


def weak_spot_panels(
    run: StoredRun,
    spot: WeakSpot,
    inputs: Mapping[str, Floats],
    curves: Sequence[Curve],
    label: str,
) -> list[Panel]:
    """The shares along the input that matters most, and a map of that with the next one."""
    first = spot.conditions[0].name
    own_cuts = [cut for cut in spot.conditions if cut.name == first]
    drawn = [curve for curve in curves if curve.badge] or curves[:1]
    along = _share_panel(first, inputs[first], drawn, own_cuts, label)
    panels = [replace(along, title=_title(run, "Along", first))]
    others = [cut.name for cut in spot.conditions if cut.name != first]
    # An input that only moves with the first would add nothing to the map.
    rest = curves[0].votes - _bin_means(inputs[first], curves[0].votes)
    pull = {name: np.var(_bin_means(inputs[name], rest)) for name in inputs if name != first}
    others += sorted(pull, key=lambda name: -pull[name])
    if others:
        plane = {name: inputs[name] for name in (first, others[0])}
        across = _map_panel(plane, curves, spot.conditions, label)
        panels.append(replace(across, title=_title(run, "Draw by draw, with", others[0])))
    return panels


def _title(run: StoredRun, words: str, name: str) -> Cell:
    quantity = run.quantity(name)
    since = f"{run.calendar.unit}s from {short_date(run.calendar.start)}"
    meaning = ", ".join(filter(None, [quantity.doc, since if run.is_time(name) else quantity.unit]))
    return Cell(f"{words} {name}", lines=[meaning] if meaning else [])


def _bin_means(values: Floats, votes: Floats) -> Floats:
    """For each draw, the mean vote of the draws with about its value."""
    bins = _bins(values)
    return (np.bincount(bins, votes) / np.bincount(bins))[bins]


def _share_panel(
    name: str, values: Floats, curves: Sequence[Curve], cuts: Sequence[Condition], label: str
) -> Panel:
    """Each curve's share of the draws along one input, in bins of equally many draws."""
    bins = _bins(values)
    counts = np.bincount(bins)
    centres = np.bincount(bins, values) / counts

    def draw(axes: Axes) -> None:
        marks = []
        for curve in curves:
            shares = np.bincount(bins, curve.votes) / counts
            axes.plot(centres, shares, "o-", color=curve.colour, markersize=3, clip_on=False)
            if curve.badge:
                marks.append((centres[shares.argmax()], shares.max(), curve.badge))
        for cut in cuts:
            axes.axvline(cut.threshold, color=palette.INK, linestyle="--", linewidth=0.9)
        axes.set(ylim=(0, 1.04), xlabel=name, ylabel=f"{label} this share of draws")
        if _spans_decades(values):
            axes.set_xscale("log")
        _label_input(axes.xaxis)
        value_axis(axes.yaxis, PERCENT, 6)
        draw_badges(axes, marks)

    return panel(draw, "", f"{label} what share of draws, along {name}")


def _map_panel(
    inputs: Mapping[str, Floats], curves: Sequence[Curve], cuts: Sequence[Condition], about: str
) -> Panel:
    """Some draws in the plane of two inputs. The first curve's are dots, the others' crosses."""
    (x_name, x), (y_name, y) = inputs.items()
    shown = np.random.default_rng(0).permutation(x.size)[:500]
    winner = np.array([curve.votes[shown] for curve in curves])

    def draw(axes: Axes) -> None:
        for place, curve in enumerate(curves):
            own = shown[(winner.argmax(axis=0) == place) & (winner[place] > 0)]
            marker = "ox+1234"[place % 7]
            size, edge = (4.5, 1) if place else (3.5, 0)
            axes.plot(x[own], y[own], marker, color=curve.colour, alpha=0.8, ms=size, mew=edge)
        for cut in cuts:
            line = axes.axvline if cut.name == x_name else axes.axhline
            line(cut.threshold, color=palette.INK, linestyle="--", linewidth=0.9)
        axes.set(xlabel=x_name, ylabel=y_name)
        for values, set_scale in ((x, axes.set_xscale), (y, axes.set_yscale)):
            if _spans_decades(values):
                set_scale("log")
        _label_input(axes.xaxis)
        _label_input(axes.yaxis)
        axes.grid(False)
        axes.spines["left"].set_visible(True)

    return panel(draw, "", f"{about} which draws, by {x_name} and {y_name}")


def _bins(values: Floats) -> NDArray[np.intp]:
    edges = bin_edges(values, int(np.clip(values.size // 40, 2, _BINS)))
    # Numbered without gaps, which tied values would leave.
    return np.unique(np.searchsorted(edges, values, "right"), return_inverse=True)[1]


def _spans_decades(values: Floats) -> bool:
    """Whether the draws would crowd the low end of a linear axis."""
    low, middle, high = np.quantile(values, [0, 0.5, 1])
    return bool(low > 0 and high > 4 * low and middle - low < 0.35 * (high - low))


def _label_input(axis: Axis) -> None:
    if axis.get_scale() == "log":
        log_axis(axis, *axis.get_data_interval(), ticks=6)
    else:
        value_axis(axis, ticks=5)
