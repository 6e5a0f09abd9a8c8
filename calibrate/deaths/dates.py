"""Dates in the usual spellings. The order of day and month is decided once for a whole column."""

import datetime
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from episweep.calibrate.deaths.options import option_hint
from episweep.errors import InputError
from episweep.sweeps.tables.cells import shown

ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_MONTH_NAMES = (
    "january february march april may june july august september october november december",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
)
_MONTHS = {
    name[:length]: number
    for language in _MONTH_NAMES
    for number, name in enumerate(language.split(), start=1)
    for length in (3, 4, len(name))
}
_TIME = re.compile(
    r"(t|,? (at |ore )?)\d{1,2}([:.]\d\d){1,2}([.,]\d+)? ?([ap]\.?m\.?)? ?"
    r"(z|utc|gmt|[a-z]{1,2}[sd]?t)? ?([-+]\d\d(:?\d\d)?)?$"
)
_WEEKDAY = re.compile(r"(mon|tue|wed|thu|fri|sat|sun|lun|mar|mer|gio|ven|sab|dom)[^\W\d]*\W+")
_SPREADSHEET_DAY_ZERO = datetime.date(1899, 12, 30)
_EPOCH = datetime.date(1970, 1, 1)


class Spelling(NamedTuple):
    """The three numbers of a date: year, month and day if `is_settled`, else as written."""

    numbers: tuple[int, int, int]
    is_settled: bool


def spell(cell: str, *, serials: bool = False) -> Spelling | None:
    """None unless the clean cell has the form of a date. `serials` admits 43922 for 2020-04-01."""
    text = cell.casefold()
    if not re.fullmatch(r"\d+\.\d+\.\d+", text):
        text = _TIME.sub("", text)
    # "Mar" is martedì before a whole date, and March before a day and a year.
    if (weekday := _WEEKDAY.match(text)) and len(re.findall(r"\d+|[^\W\d]{3,}", text)) > 3:
        text = text[weekday.end() :]
    if match := re.fullmatch(r"x?(\d{4})[-/. _]+(\d\d?)[-/. _]+(\d\d?)\.?", text) or re.fullmatch(
        r"((?:19|20)\d\d)([01]\d)([0-3]\d)", text
    ):
        return Spelling((int(match[1]), int(match[2]), int(match[3])), True)
    if match := re.fullmatch(r"x?(\d\d?)[-/. _]+(\d\d?)[-/. _]+(\d{4}|\d\d)\.?", text):
        return Spelling((int(match[1]), int(match[2]), int(match[3])), False)
    if match := re.fullmatch(r"([12]\d{3})-?w(0[1-9]|[1-4]\d|5[0-3])", text):
        first_sunday = datetime.date.fromisocalendar(int(match[1]), 1, 7)
        return _settled(first_sunday + datetime.timedelta(weeks=int(match[2]) - 1))
    if serials and (match := re.fullmatch(r"([2-6]\d{4})([.,]\d+)?", text)):
        return _settled(_SPREADSHEET_DAY_ZERO + datetime.timedelta(days=int(match[1])))
    return _with_month_name(text)


def _settled(day: datetime.date) -> Spelling:
    return Spelling((day.year, day.month, day.day), True)


def _with_month_name(text: str) -> Spelling | None:
    parts = re.findall(r"\d+|[^\W\d]+", re.sub(r"(?<=\d)(st|nd|rd|th|o|°)\b", "", text))
    numbers = [part for part in parts if part.isdecimal() and len(part) <= 4]
    months = [_MONTHS[part] for part in parts if part in _MONTHS]
    if len(parts) != 3 or len(numbers) != 2 or len(months) != 1:
        return None
    day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
    return Spelling((int(year), months[0], int(day)), True) if len(year) in (2, 4) else None


def lacks_year(cell: str) -> bool:
    """Whether the cell is a day and a month only, as a spreadsheet may show a date."""
    return spell(cell) is None and any(spell(f"{cell}{gap}2020") for gap in "/ ")


def read_dates(
    cells: Sequence[str],
    spellings: Sequence[Spelling],
    order: str | None,
    where: Callable[[int], str],
) -> tuple[np.ndarray, str]:
    """The distinct cells of a column as `datetime64[D]`, and how they were read.

    `where` gives the place of a cell, by its index, for a message.
    """
    is_open = not all(spelling.is_settled for spelling in spellings)
    orders = [order] if order else list(ORDER_NAMES) if is_open else ["ymd"]
    readings = {each: [_day(spelling, each) for spelling in spellings] for each in orders}
    # Nearly any date with a two-digit year also reads year first, so that needs positive proof.
    if is_open and not order and (None in readings["ymd"] or _evenness(readings["ymd"]) < 0.5):
        del readings["ymd"]
    valid = {each: days for each, days in readings.items() if None not in days}
    if not valid:
        nearest = min(readings, key=lambda each: readings[each].count(None))
        index = readings[nearest].index(None)
        manner = f" when read {ORDER_NAMES[nearest]}, like the other rows" if is_open else ""
        raise InputError(f"{where(index)}: {shown(cells[index])} is no date{manner}. Correct it.")
    chosen = _most_even(valid, cells, where)
    days = np.array(valid[chosen], dtype="datetime64[D]")
    _refuse_half_swapped(days, spellings, cells, where)
    _refuse_strays(days, cells, where)
    if not is_open:
        return days, "not in doubt"
    return days, f"{chosen} ({ORDER_NAMES[chosen]}): {cells[-1]} is {days[-1]}"


def _day(spelling: Spelling, order: str) -> int | None:
    """Days since 1970, or None if there is no such date."""
    part = dict(zip("ymd" if spelling.is_settled else order, spelling.numbers, strict=True))
    year = part["y"] + (0 if part["y"] >= 100 else 2000 if part["y"] < 70 else 1900)
    try:
        return (datetime.date(year, part["m"], part["d"]) - _EPOCH).days
    except ValueError:
        return None


def _evenness(days: Sequence[int | None] | np.ndarray) -> float:
    """The share of gaps that have the commonest length; gaps of a month or more do not count."""
    gaps = np.diff(np.unique(np.array(days, dtype=np.int64)))
    return float(np.bincount(gaps[gaps < 28], minlength=1).max() / max(len(gaps), 1))


def _most_even(
    readings: dict[str, list[int | None]], cells: Sequence[str], where: Callable[[int], str]
) -> str:
    best, *others = sorted(readings, key=lambda order: -_evenness(readings[order]))
    for other in others:
        is_close = _evenness(readings[best]) - _evenness(readings[other]) < 0.25
        if is_close and readings[other] != readings[best]:
            pairs = zip(readings[best], readings[other], strict=True)
            index = [first == second for first, second in pairs].index(False)
            raise InputError(
                f"{where(index)}: {shown(cells[index])} reads {ORDER_NAMES[best]} or "
                f"{ORDER_NAMES[other]}, and the other dates do not settle it. "
                f"Give {best} or {other} as {option_hint('date_order')}."
            )
    return best


def _refuse_half_swapped(
    days: np.ndarray,
    spellings: Sequence[Spelling],
    cells: Sequence[str],
    where: Callable[[int], str],
) -> None:
    """A spreadsheet of another country swaps day and month where it can, and leaves the rest."""
    swappable = [index for index, day in enumerate(days.tolist()) if day.day <= 12]
    if len({spelling.is_settled for spelling in spellings}) == 1 or not swappable:
        return
    swapped = days.copy()
    for index in swappable:
        day = days[index].item()
        swapped[index] = day.replace(month=day.day, day=day.month)
    if _evenness(swapped) > _evenness(days) and np.ptp(swapped) < np.ptp(days):
        index = int(np.flatnonzero(swapped != days)[0])
        raise InputError(
            f"{where(index)}: {shown(cells[index])} seems to stand for {swapped[index]}; a "
            "spreadsheet has swapped day and month in some rows. Import the dates again."
        )


def _refuse_strays(days: np.ndarray, cells: Sequence[str], where: Callable[[int], str]) -> None:
    """A few dates most of a year from all the others have a mistyped year."""
    distinct = np.unique(days)
    gaps = np.diff(distinct).astype(int)
    if len(gaps) < 4 or gaps.max() < max(250, 20 * np.median(gaps)):
        return
    before = int(gaps.argmax()) + 1
    if min(before, len(distinct) - before) <= 3:
        stray = distinct[0] if before < len(distinct) / 2 else distinct[-1]
        index = int(np.flatnonzero(days == stray)[0])
        raise InputError(
            f"{where(index)}: {shown(cells[index])} lies {gaps.max():,} days from the other dates. "
            "Correct its year, or remove the row."
        )


def usual_spacing(days: np.ndarray) -> int:
    """The commonest gap between rising dates, in days."""
    gaps = np.diff(days).astype(int)
    return int(np.bincount(gaps).argmax()) if len(gaps) else 1
