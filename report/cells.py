"""Table cells that show a spread or a share, and the records that go with them into CSV files."""

import math
from collections.abc import Sequence
from dataclasses import replace

from episweep.report.blocks import Cell, Strip
from episweep.report.measures import Label
from episweep.report.numbers import Unit, chance
from episweep.report.spread import Spread

HOW_TO_READ = (
    "The large number and the tick are the median. The dark bar holds the middle 50% of draws and "
    "the pale bar 90%."
)
_FAR_FROM_ZERO = 0.05


def spread_cells(
    spreads: Sequence[Spread], label: Label, colours: Sequence[str], *, signed: bool = False
) -> list[Cell]:
    """A column of medians with their intervals, drawn on one scale, from zero if that is near."""
    unit = replace(label.unit, signed=signed)
    second = label.second and replace(label.second, signed=signed)
    ends = [q for spread in spreads for q in spread.quantiles if math.isfinite(q)] or [0.0]
    has_zero = signed or max(ends) - min(ends) >= _FAR_FROM_ZERO * min(map(abs, ends))
    ends += [0.0] * has_zero
    low, width = min(ends), (max(ends) - min(ends)) or 1.0
    cells = []
    for spread, colour in zip(spreads, colours, strict=True):
        cell = Cell(
            spread.middle(unit),
            aside=spread.middle(second) if second and abs(spread.median) > 0 else "",
        )
        if not spread.is_point:
            places = tuple((quantile - low) / width for quantile in spread.quantiles)
            strip = Strip(
                places, -low / width if has_zero and (signed or low < 0) else None, colour
            )
            cell = replace(cell, strip=strip, lines=_interval_lines(spread, unit))
        cells.append(cell)
    return cells


def _interval_lines(spread: Spread, unit: Unit) -> list[str]:
    return [f"50%: {spread.inner(unit)}", f"90%: {spread.outer(unit)}"]


def brief_cell(spread: Spread, unit: Unit) -> Cell:
    """The median over its 90% interval."""
    return Cell(spread.middle(unit), lines=[] if spread.is_point else [spread.outer(unit)])


def share_cell(share: float, colour: str = "", lines: Sequence[str] = ()) -> Cell:
    """A share in per cent over a bar."""
    return Cell(chance(share), bar=None if math.isnan(share) else share, colour=colour, lines=lines)


def heading(label: Label) -> Cell:
    return Cell(label.title, lines=[label.detail] if label.detail else [])


def spread_record(label: Label, spread: Spread, **keys: object) -> dict[str, object]:
    """A row of a CSV file, in the label's first unit."""
    numbers = spread.columns(label.unit.scale)
    return {
        **keys,
        "quantity": label.key,
        "unit": label.unit_name,
        **numbers,
        "draws": spread.draws or None,
    }
