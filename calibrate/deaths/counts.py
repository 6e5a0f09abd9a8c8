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
        self.has_negative = False
        lost = peaks = 0.0
        for counts in areas:
            steps = np.diff(counts)
            self.changes += np.count_nonzero(steps)
            self.falls += np.count_nonzero(steps < 0)
            self.falls_between_zeros += np.count_nonzero(np.diff(counts[counts != 0]) < 0)
            self.has_negative |= bool((counts < 0).any())
            lost -= steps[steps < 0].sum()
            peaks += counts.max(initial=0)
        self.share_falling = self.falls / max(self.changes, 1)
        self.share_lost = lost / max(peaks, 1)
        """All falls together, over the highest count."""

    @property
    def is_cumulative(self) -> bool:
        """Running totals fall seldom and by little."""
        if self.has_negative:
            return False
        if self.changes >= 100 and self.share_falling <= 0.05:
            return True
        if self.share_lost <= 0.02 and self.share_falling <= 1 / 3:
            return True
        is_seldom = self.share_falling <= 0.12 or (self.falls == 1 and self.changes >= 5)
        return is_seldom and self.share_lost <= 0.25

    @property
    def is_per_row(self) -> bool:
        """Daily counts fall often, and not just to a zero that stands for "no report"."""
        if self.falls_between_zeros == 0 and self.changes - self.falls > 3 and self.share_lost > 1:
            return False
        is_often = self.falls >= 2 and self.share_falling >= 0.25 and self.share_lost >= 0.15
        return is_often or (self.falls >= 2 and self.share_falling > 0.5)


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
