"""Draw one chart with matplotlib, and turn it into SVG that can sit inside a page."""

import datetime
import hashlib
import io
import math
import re
import warnings
from collections.abc import Callable, Sequence
from typing import Any
from xml.etree import ElementTree

import matplotlib
import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.textpath import text_to_path
from matplotlib.ticker import MaxNLocator

from episweep.report import palette
from episweep.report.blocks import Badge, Cell, Panel
from episweep.report.numbers import NUMBER, Unit, month_name, power_of_ten
from episweep.report.prose import plain
from episweep.solvers.distributions import Floats

# Sizes are CSS pixels. A phone has room for one large panel or two small ones, nearly unscaled,
# so their text stays legible; wider screens show more panels, not wider ones.
LARGE = (400, 270)
SMALL = (200, 165)

_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "svg.hashsalt": "episweep",
    "text.parse_math": False,
    "font.size": 10.5,
    "text.color": palette.INK,
    "axes.labelcolor": palette.MUTED,
    "axes.edgecolor": palette.GREY,
    "axes.linewidth": 0.7,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "grid.color": palette.RULE,
    "grid.linewidth": 0.7,
    "xtick.color": palette.GREY,
    "xtick.labelcolor": palette.MUTED,
    "ytick.labelcolor": palette.MUTED,
    "xtick.major.size": 3,
    "ytick.major.size": 0,
    "xtick.minor.size": 0,
    "ytick.minor.size": 0,
    "lines.linewidth": 1.6,
    "savefig.transparent": True,
}
_DISC = 16
_SIDESTEPS = _DISC * np.array(
    [(r * x, r * y) for r in (0, 1, 1.8) for x, y in ((1, 1), (-1, 1), (1, -1), (-1, -1))]
)
_LINK = "{http://www.w3.org/1999/xlink}href"


def panel(
    draw: Callable[[Axes], None], title: Cell | str, description: str, size: tuple[int, int] = LARGE
) -> Panel:
    """The chart that `draw` makes. `description` is what a screen reader says of it."""
    # A user's matplotlibrc must not change the page, least of all by calling LaTeX.
    defaults = {k: v for k, v in matplotlib.rcParamsDefault.items() if "backend" not in k}
    with matplotlib.rc_context(defaults | _STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser sets the text
        figure = Figure(figsize=(size[0] / 72, size[1] / 72), dpi=72)
        axes = figure.add_axes((0, 0, 1, 1))
        draw(axes)
        _leave_room_for_labels(axes)
        text = io.StringIO()
        figure.savefig(text, format="svg", metadata={"Date": None})
    heading = Cell(title) if isinstance(title, str) else title
    return Panel(_inline(text.getvalue(), plain(description)), heading, size)


def _leave_room_for_labels(axes: Axes) -> None:
    """Margins are fixed unless a label needs more, which lines panels up.

    It also costs a fraction of matplotlib's layout engines.
    """
    width, height = axes.figure.bbox.size
    across, beside = axes.get_xticklabels(), axes.get_yticklabels()
    left = 18.0
    if beside:
        left = max(38, 4 + max(map(_width, beside))) + 18 * bool(axes.get_ylabel())
    right, to_share = 14.0, axes.transScale + axes.transLimits
    for label in across:
        share = to_share.transform((label.get_position()[0], 1))[0]
        if 0 < share < 1.001:
            right = max(right, width - left - (width - left - _width(label) / 2) / share)
    two_lines = any("\n" in label.get_text() for label in across)
    bottom = 20 + 13 * two_lines + 18 * bool(axes.get_xlabel())
    box = (left, bottom, width - left - right, height - bottom - 8)
    axes.set_position((box[0] / width, box[1] / height, box[2] / width, box[3] / height))


def _width(label: Text) -> float:
    """In matplotlib's DejaVu Sans, which is wider than the other fonts that the page may get."""
    font, measure = label.get_fontproperties(), text_to_path.get_text_width_height_descent
    return max(measure(line, font, ismath=False)[0] for line in label.get_text().split("\n"))


def _inline(svg: str, description: str) -> Markup:
    """matplotlib's file, less all that would leak into the page or clash with another chart."""
    svg = re.sub(r"<metadata>.*?</metadata>|<style.*?</style>", "", plain(svg), flags=re.DOTALL)
    own = hashlib.sha256((description + svg).encode()).hexdigest()[:6]
    root = ElementTree.fromstring(svg)
    for node in root.iter():
        node.tag = node.tag.rpartition("}")[2]
        _localise(node, own)
    root.attrib = {
        "viewBox": root.attrib["viewBox"],
        "role": "img",
        "aria-label": description,
        "stroke-linejoin": "round",
    }
    return Markup(re.sub(r"\s*\n\s*", " ", ElementTree.tostring(root, encoding="unicode")))


def _localise(node: ElementTree.Element, own: str) -> None:
    """Give the ids a suffix of their own, trim coordinates, and let text take the page's font."""
    attributes = node.attrib
    if node.tag == "g":
        attributes.pop("id", None)
    if "id" in attributes:
        attributes["id"] += own
    if _LINK in attributes:
        attributes["href"] = attributes.pop(_LINK) + own
    if "clip-path" in attributes:
        attributes["clip-path"] = attributes["clip-path"].replace(")", f"{own})")
    for name in attributes.keys() & {"d", "x", "y"}:
        attributes[name] = re.sub(r"(\.\d\d)\d+", r"\1", attributes[name])
    if node.tag == "text":
        attributes["style"] = re.sub(r"font-family:[^;]*;? ?", "", attributes.get("style", ""))


def value_axis(axis: Axis, unit: Unit = NUMBER, ticks: int = 4) -> None:
    """A few ticks that are round in `unit`, with short labels. Set the limits first."""
    low, high = (end * unit.scale for end in axis.get_view_interval())
    locator = MaxNLocator(ticks, steps=[1, 2, 5, 10], integer=unit.decimals == 0)
    slack = 1e-9 * (high - low)
    shown = [tick for tick in locator.tick_values(low, high) if low - slack <= tick <= high + slack]
    places = [tick / unit.scale for tick in shown]
    axis.set_ticks(places, [unit.tick(place) for place in places])


def log_axis(axis: Axis, low: float, high: float, unit: Unit = NUMBER, ticks: int = 4) -> None:
    """Round ticks between `low` and `high` on an axis that is logarithmic already."""
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    whole = [power for power in powers if low <= 10.0**power <= high]
    if len(whole) > 1 and whole[0] < -3 and unit == NUMBER:
        whole = whole[:: math.ceil(len(whole) / ticks)]
        axis.set_ticks([10.0**power for power in whole], list(map(power_of_ten, whole)))
        axis.set_ticks([], minor=True)
        return
    for steps in ((1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,)):
        places = [s * 10.0**p for p in powers for s in steps if low <= s * 10.0**p <= high]
        if len(places) <= ticks:
            break
    places = places[:: max(math.ceil(len(places) / ticks), 1)]
    if len(places) < 2:
        places = [float(f"{end:.3g}") for end in (low, high)]
    axis.set_ticks(places, [unit.tick(place) for place in places])
    axis.set_ticks([], minor=True)


def date_axis(axes: Axes, first: datetime.date, last: datetime.date, ticks: int) -> None:
    """Label an axis of day numbers (`date.toordinal`), with the year below where it changes."""
    days = _round_days(first, last, ticks)
    labels = []
    for before, day in zip([None, *days], days, strict=False):
        words = month_name(day)[:3]
        if any(other.day != 1 for other in days):
            words = f"{day.day} {words}"
        labels.append(f"{words}\n{' ' if before and before.year == day.year else day.year}")
    if len(days) > 1 and all((day.month, day.day) == (1, 1) for day in days):
        labels = [str(day.year) for day in days]
    axes.set_xticks([day.toordinal() for day in days], labels)
    axes.set_xlim(first.toordinal(), max(last.toordinal(), first.toordinal() + 1))


def _round_days(first: datetime.date, last: datetime.date, ticks: int) -> Sequence[datetime.date]:
    length = (last - first).days
    if length < 62:
        step = max(math.ceil(length / max(ticks - 2, 1)), 1)
        return [first + datetime.timedelta(days) for days in range(0, length + 1, step)]
    months = range(first.year * 12 + first.month - (first.day == 1), last.year * 12 + last.month)
    for step in (1, 2, 3, 4, 6, 12, 24, 60, 120, 600, 6000):
        chosen = [month for month in months if month % step == 0]
        if len(chosen) <= ticks:
            break
    return [datetime.date(month // 12, month % 12 + 1, 1) for month in chosen]


def draw_badges(axes: Axes, marks: Sequence[tuple[float, float, Badge]]) -> None:
    """Policies' numbered discs, as in the tables, once the limits and ticks are set.

    A disc that would cover another moves aside, and leaves a dot and a line at its true place.
    """
    _leave_room_for_labels(axes)
    axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())
    taken: list[Floats] = []
    for x, y, badge in marks:
        true = axes.transData.transform((x, y))
        free = (
            place
            for place in true + _SIDESTEPS
            if axes.bbox.padded(1).contains(*place)
            and all(math.dist(place, other) >= _DISC for other in taken)
        )
        taken.append(next(free, true))
        at_x, at_y = axes.transData.inverted().transform(taken[-1])
        if math.dist(taken[-1], true):
            axes.plot([x, at_x], [y, at_y], "o-", color=badge.colour, lw=0.8, ms=3, zorder=4)
        layer = 5 + len(taken)  # in a crowd, a later disc covers an earlier one, mark and all
        (disc,) = axes.plot(at_x, at_y, "o", color=badge.colour, mec=palette.WHITE, ms=_DISC)
        disc.set(zorder=layer, clip_on=False)
        mark = axes.text(at_x, at_y, badge.mark, ha="center", va="center_baseline")
        mark.set(color=badge.ink, fontsize=9.5, fontweight="bold", zorder=layer + 0.5)
