"""Counts of deaths: whole numbers in any spelling, and whether they are running totals."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal

import numpy as np

from episweep.calibrate.deaths.columns import Kind
from episweep.calibrate.deaths.options import option_hint
from episweep.errors import InputError
from episweep.sweeps.tables.cells import is_missing, shown

_MAX_COUNT = 10**10
_GROUPED = re.compile(r"([1-9]\d{0,2}([.,' ])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,]0+)?")
_UNGROUPED = re.compile(r"(\d+)(?:[.,]0*)?")
_SCIENTIFIC = re.compile(r"\d(?:[.,](\d+))?e\+?(\d\d?)", re.IGNORECASE)


def read_counts(cells: Sequence[str], where: Callable[[int], str]) -> np.ndarray:
    """The distinct clean cells of a column as floats, NaN where a count is missing."""
    filled = [cell for cell in cells if not is_missing(cell)]
    # 12.000 is twelve thousand, unless every count ends so: then it is a number format.
    has_three_decimals = len(filled) > 1 and all(re.search(r"[.,]000$", cell) for cell in filled)
    counts = np.full(len(cells), math.nan)
    for index, cell in enumerate(cells):
        if is_missing(cell):
            continue
        count = whole_number(cell[:-4] if has_three_decimals else cell)
        if count is None:
            raise InputError(
                f"{where(index)}: {shown(cell)} is not a whole number of deaths. Correct it, or "
                "empty the cell if the count is unknown."
            )
        counts[index] = count
    return counts


def whole_number(cell: str) -> int | None:
    """The whole number that a clean cell spells, in which 1.234 and 1,234 are both 1234."""
    sign, text = 1, cell.removeprefix("+")
    if negative := re.fullmatch(r"- ?(.+)|\((.+)\)", cell):
        sign, text = -1, negative[1] or negative[2]
    if match := _GROUPED.fullmatch(text) or _UNGROUPED.fullmatch(text):
        value = Decimal(re.sub(r"\D", "", match[1]))
    elif (match := _SCIENTIFIC.fullmatch(text)) and not 0 < len(match[1] or "") < int(match[2]):
        value = Decimal(text.replace(",", "."))  # but not 1.23E+05, which has lost digits
    else:
        return None
    return sign * int(value) if value < _MAX_COUNT and value % 1 == 0 else None


class Shape:
    """How the counts of a file's areas rise and fall from each report to the next."""

    def __init__(self, areas: Iterable[np.ndarray]) -> None:
        self.changes = self.falls = self.falls_between_zeros = 0
        self.has_negative = self.has_slide = False
        self.steepest = 0.0
        """The largest share by which a count falls; a death or two may be any correction."""
        lost = peaks = 0.0
        for counts in areas:
            steps = np.diff(counts)
            falls = steps < 0
            self.changes += int(np.count_nonzero(steps))
            self.falls += int(falls.sum())
            self.falls_between_zeros += int((np.diff(counts[counts != 0]) < 0).sum())
            self.has_negative |= bool((counts < 0).any())
            self.has_slide |= bool((falls[2:] & falls[1:-1] & falls[:-2]).any())
            shares = -steps / np.maximum(counts[:-1], 1)
            self.steepest = shares[steps < -2].max(initial=self.steepest)
            lost -= steps[falls].sum()
            peaks += counts.max(initial=0)
        self.share_falling = self.falls / max(self.changes, 1)
        self.share_lost = lost / max(peaks, 1)
        """All falls together, over the highest count."""

    @property
    def is_cumulative(self) -> bool:
        """Running totals fall seldom, by little, and not for days on end."""
        if self.has_negative:
            return False
        if self.changes >= 100 and self.share_falling <= 0.05:
            return True
        if self.share_lost <= 0.02 and self.share_falling <= 1 / 3 and self.steepest <= 0.1:
            return True
        if self.has_slide or self.share_lost > 0.25:
            return False
        if self.steepest <= 0.1:
            return self.share_falling <= 0.2
        return self.steepest <= 0.25 and self.share_falling <= 0.12

    @property
    def is_per_row(self) -> bool:
        """Daily counts fall often, and not just to a zero that stands for "no report"."""
        has_placeholders = self.falls_between_zeros == 0 and self.changes - self.falls > 3
        if self.is_cumulative or self.falls < 2 or (has_placeholders and self.steepest == 1):
            return False
        is_often = self.share_falling >= 0.25 or self.has_slide
        return (is_often and self.share_lost >= 0.15) or self.share_falling > 0.5


def decide_counts(
    shape: Shape, name: str, named: Kind | None, spacing_days: int, where: str
) -> tuple[bool, str]:
    """Whether the column `name` holds running totals, and the reason for thinking so."""
    falls = f"falls in {shape.falls:,} of its {shape.changes:,} changes"
    if named == "cumulative" and shape.is_per_row:
        problem = f"is named like a running total, but {falls}"
    elif named == "weekly" and spacing_days < 7:
        problem = "is named weekly but has rows between the weeks, so it may be a moving sum"
    elif named is not None:
        return named == "cumulative", f"from the name {name!r}"
    elif shape.is_cumulative or shape.is_per_row:
        return shape.is_cumulative, f"the series {falls}"
    else:
        problem = f"{falls}, which fits neither running totals nor daily counts"
    raise InputError(
        f"{where}: {name!r} {problem}. Check the numbers, and give cumulative, daily or weekly as "
        f"{option_hint('counts')}."
    )
