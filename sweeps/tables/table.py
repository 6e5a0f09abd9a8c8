"""Find the table in a file, and tell its records from titles, totals, notes and damage."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

from episweep.errors import InputError
from episweep.sweeps.tables.cells import clean, is_failed_value, is_summary, looks_numeric, shown
from episweep.sweeps.tables.sheets import SEPARATORS, Row, Sheet

ROWS_SEARCHED = 200
_ROWS_BELOW = 3  # a row of units or totals may stand between the header and the first record
_SPLIT_THOUSAND = re.compile(r"(^|,)\d{1,3},\d{3}(,|$)")
_CONFLICT_MARKS = ("<<<<<<<", "=======", ">>>>>>>")

HeaderTest = Callable[[list[str], list[list[str]]], bool]
"""Whether a row can be the header, given the filled rows just below it. Cells are clean."""


@dataclass
class Table:
    """A header and the rows below it."""

    sheet: Sheet
    header_line: int
    names: list[str]
    """One clean name for each column; an empty one where the header has none."""
    sample: list[list[str]]
    """The first filled rows, clean and at least as wide as the header."""
    titles: list[str]
    """The text of the rows above the header."""
    skipped: list[int] = field(default_factory=list)
    """The lines of the totals and notes that the last pass left out."""

    @property
    def guesses(self) -> dict[str, str]:
        """How the file was cut into cells."""
        words = {mark: word for word, mark in SEPARATORS.items()}
        separator = self.sheet.separator
        guesses = {
            "sheet": self.sheet.name,
            "encoding": self.sheet.encoding,
            "separator": separator and words.get(separator, separator),
            "header_line": str(self.header_line),
        }
        return {name: guess for name, guess in guesses.items() if guess}

    def records(
        self, is_record: Callable[[list[str]], bool], explain: Callable[[list[str]], str]
    ) -> Iterator[Row]:
        """The rows that pass `is_record`, with raw cells, padded to the header's width.

        Blank rows, comments, totals, repeats of the header, and notes above or below all records
        are left out. Any other row is an error, which `explain` words from its clean cells.
        """
        self.skipped = []
        width = len(self.names)
        widths = _Widths(self)
        note: Row | None = None
        for line, cells in self.sheet.rows():
            if line <= self.header_line:
                continue
            padded = cells if len(cells) >= width else cells + [""] * (width - len(cells))
            if cells and not cells[0].startswith("#") and is_record(padded):
                if note:
                    raise InputError(f"{self.sheet.at(note[0])}: {explain(note[1])}")
                widths.add(line, cells)
                yield line, padded
                continue
            cells = [clean(cell) for cell in padded]
            if self._is_ignorable(line, cells):
                continue
            has_values = any(looks_numeric(cell) or is_failed_value(cell) for cell in cells)
            if has_values and not _is_remark(cells):
                raise InputError(f"{self.sheet.at(line)}: {explain(cells)}")
            self.skipped.append(line)
            if widths.records or re.match(r"\d", "".join(cells)):
                note = note or (line, cells)
        if not widths.records:
            raise InputError(f"{self.sheet.at(self.header_line)}: no data follow this header.")
        widths.check()

    def _is_ignorable(self, line: int, cells: list[str]) -> bool:
        filled = [cell for cell in cells if cell]
        if not filled or cells[: len(self.names)] == self.names:
            return True
        if filled[0].startswith(_CONFLICT_MARKS) and len(filled) == 1:
            raise InputError(
                f"{self.sheet.at(line)}: {shown(filled[0])} marks a merge conflict, so the file "
                "is damaged. Download it again, or resolve the conflict."
            )
        is_comment = filled[0].startswith("#") and not is_failed_value(filled[0])
        if is_comment or any(map(is_summary, filled[:2])):
            self.skipped.append(line)
            return True
        return False


def _is_remark(cells: list[str]) -> bool:
    """Whether a row is a sentence, such as "Source: ISS, 2020", that a separator cut apart."""
    first = next(cell for cell in cells if cell)
    only_years = all(re.fullmatch(r"20\d\d\W?", cell) for cell in filter(looks_numeric, cells))
    return re.match(r"\*|[^\W\d][^:]*:", first) is not None or (only_years and first.count(" ") > 1)


class _Widths:
    """Watches for records whose cells have slipped under the wrong names."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.width = len(table.names)
        self.records = 0
        self.short = 0
        self.long = 0
        self.first_short: Row | None = None
        self.first_split: Row | None = None

    def add(self, line: int, cells: list[str]) -> None:
        self.records += 1
        if len(cells) == self.width or self.table.sheet.separator is None:
            return
        if len(cells) < self.width:
            self.short += 1
            self.first_short = self.first_short or (line, cells)
            return
        self.long += 1
        if any(map(clean, cells[self.width :])):
            raise self._error(line, cells)
        if self.table.sheet.separator == "," and _SPLIT_THOUSAND.search(",".join(cells)):
            self.first_split = self.first_split or (line, cells)

    def check(self) -> None:
        # A separator at the end of every row is a habit; at the end of some, it is a cell too many.
        if self.first_split and self.long < self.records:
            raise self._error(*self.first_split)
        # Likewise, some writers drop all trailing blanks, but a rare short row has lost a cell.
        ends_in_number = looks_numeric(self.table.sample[0][self.width - 1])
        if self.first_short and self.short <= self.records / 5 and ends_in_number:
            line, cells = self.first_short
            if sum(map(bool, cells)) > 1:
                raise self._error(line, cells)

    def _error(self, line: int, cells: list[str]) -> InputError:
        advice = (
            "Put quotation marks around numbers and text that hold the separator."
            if len(cells) > self.width
            else "The row is cut short; complete or remove it."
        )
        text = shown((self.table.sheet.separator or "").join(cells))
        return InputError(
            f"{self.table.sheet.at(line)}: {text} has {len(cells)} cells, but the header has "
            f"{self.width}. {advice}"
        )


class _Match(NamedTuple):
    rank: tuple[bool, int, bool]
    table: Table


def find_tables(
    sheets: Sequence[Sheet], is_header: HeaderTest, header_line: int | None = None
) -> list[Table]:
    """The table of each sheet that has one; for a text file, that of the best separator."""
    matches: list[_Match] = []
    failures = []
    for sheet in sheets:
        try:
            matches += _best_match(sheet, is_header, header_line)
        except InputError as error:  # a wrong separator can make sound quoting look broken
            if sheet.separator is None:
                raise
            failures.append(error)
    if failures and all(match.table.sheet.separator == " " for match in matches):
        raise failures[0]
    if matches and matches[0].table.sheet.separator:
        matches = [max(matches, key=lambda match: match.rank)]
    return [match.table for match in matches]


def _best_match(sheet: Sheet, is_header: HeaderTest, header_line: int | None) -> list[_Match]:
    cleaned = ((line, [clean(cell) for cell in cells]) for line, cells in sheet.rows())
    filled = (row for row in cleaned if any(row[1]) and row[0] >= (header_line or 1))
    rows = list(islice(filled, ROWS_SEARCHED))
    matches: list[_Match] = []
    for index, (line, names) in enumerate(rows[: 1 if header_line else None]):
        below = [cells for _, cells in rows[index + 1 : index + 1 + _ROWS_BELOW]]
        if matches and any(map(looks_numeric, names)):
            break  # the records have begun
        if not below or not is_header(names, below):
            continue
        # Spaces also occur inside names, so they separate only where the columns line up.
        if sheet.separator == " " and any(len(cells) != len(names) for cells in below):
            continue
        named = sum(map(bool, names))
        rank = (sheet.separator != " " and named > 1, named, any(map(looks_numeric, below[0])))
        sample = [cells + [""] * (len(names) - len(cells)) for _, cells in rows[index + 1 :]]
        titles = [" ".join(filter(None, cells)) for _, cells in rows[:index]]
        matches.append(_Match(rank, Table(sheet, line, names, sample, titles)))
    return [max(matches, key=lambda match: match.rank)] if matches else []
