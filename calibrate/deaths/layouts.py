"""Take the reports out of a table that has a row for each day (long) or a column (wide)."""

from array import array
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import count
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from episweep.calibrate.deaths import columns
from episweep.calibrate.deaths.counts import read_counts, whole_number
from episweep.calibrate.deaths.dates import lacks_year, read_dates, spell
from episweep.calibrate.deaths.header import dated_columns, day_columns
from episweep.calibrate.deaths.options import ReadOptions, option_hint
from episweep.errors import InputError
from episweep.sweeps.tables.cells import clean, is_missing, looks_numeric, shown
from episweep.sweeps.tables.table import Table

Labels = tuple[str, str, str]
"""A country, a region and a county; empty where the file gives none."""


class Reports(NamedTuple):
    """Dated counts in the file's order. A missing count is NaN."""

    dates: np.ndarray
    deaths: np.ndarray
    lines: np.ndarray


class Block(NamedTuple):
    """The reports that share their labels."""

    labels: Labels
    population: int | None
    reports: Reports


@dataclass(frozen=True)
class Contents:
    """All that a table says about deaths."""

    blocks: list[Block]
    dates: np.ndarray
    """The distinct dates, rising."""
    deaths_name: str
    date_name: str
    guesses: dict[str, str]
    cautions: tuple[str, ...] = ()


def read_layout(table: Table, options: ReadOptions) -> Contents:
    """The table's reports, in one pass that keeps a few bytes of each."""
    days = day_columns(table.names, table.sample)
    return _read_wide(table, days, options) if days else _read_long(table, options)


class _Coded:
    """A column as its distinct values and a code for each row, so that each is parsed once."""

    def __init__(self) -> None:
        self.code_of: dict[Hashable, int] = defaultdict(count().__next__)
        self.stream = array("i")

    @property
    def codes(self) -> np.ndarray:
        return np.frombuffer(self.stream, dtype=np.intc)

    @property
    def distinct(self) -> list[Any]:
        return list(self.code_of)

    def first_row(self, code: int) -> int:
        return int(np.argmax(self.codes == code))


def _read_long(table: Table, options: ReadOptions) -> Contents:
    deaths_at, date_at = _deaths_column(table, options), _date_column(table, options)
    place_at = columns.place_columns(table, options.region_column)
    labels_of = _Labeller(table, place_at)
    serials = bool(options.date_column) or columns.is_date_name(table.names[date_at])
    spelled: Callable[[str], Any] = cache(lambda cell: spell(clean(cell), serials=serials))

    dates, deaths, labels, lines = _Coded(), _Coded(), _Coded(), array("i")
    for line, cells in table.records(
        lambda cells: spelled(cells[date_at]), lambda cells: _not_a_date(cells[date_at])
    ):
        lines.append(line)
        dates.stream.append(dates.code_of[cells[date_at]])
        deaths.stream.append(deaths.code_of[cells[deaths_at]])
        labels.stream.append(labels.code_of[labels_of.pick(cells)])

    days, manner = read_dates(
        [clean(cell) for cell in dates.distinct],
        [spelled(cell) for cell in dates.distinct],
        options.date_order,
        lambda code: table.sheet.at(lines[dates.first_row(code)]),
    )
    counts = read_counts(
        [clean(cell) for cell in deaths.distinct],
        lambda code: table.sheet.at(lines[deaths.first_row(code)]),
    )
    all_lines = np.frombuffer(lines, dtype=np.intc)
    blocks = [
        labels_of.block(
            picked, Reports(days[dates.codes[rows]], counts[deaths.codes[rows]], all_lines[rows])
        )
        for picked, rows in zip(labels.distinct, _rows_by_code(labels.codes), strict=True)
    ]
    date_name, deaths_name = table.names[date_at], table.names[deaths_at]
    guesses = {"date_column": date_name or f"column {date_at + 1}", "date_order": manner}
    guesses |= {"deaths_column": deaths_name, **labels_of.guesses}
    return Contents(blocks, np.unique(days), deaths_name, date_name, guesses)


def _rows_by_code(codes: np.ndarray) -> list[np.ndarray]:
    return np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])


def _deaths_column(table: Table, options: ReadOptions) -> int:
    if options.deaths_column:
        return columns.named_column(table, options.deaths_column)
    found = columns.best_deaths_names(table.names)
    return columns.only_column(table, found, "counts of deaths", "deaths_column")


def _date_column(table: Table, options: ReadOptions) -> int:
    if options.date_column:
        return columns.named_column(table, options.date_column)
    found = columns.best_date_names(table.names, dated_columns(table.names, table.sample))
    # A column that is only named like one is still read, so that the error quotes its cells.
    found = found or [i for i, name in enumerate(table.names) if columns.is_date_name(name)][:1]
    return columns.only_column(table, found, "dates", "date_column")


def _not_a_date(cell: str) -> str:
    if not cell:
        return "this row has no date. Fill it in, or remove the row."
    if lacks_year(cell):
        return f"{shown(cell)} has no year. Save the dates with their years, as in 2020-03-25."
    return f"{shown(cell)} is not a date such as 2020-03-25. Correct or remove the row."


class _Labeller:
    """Picks the cells that name a row's area and give its population."""

    def __init__(self, table: Table, place_at: list[int | None]) -> None:
        names = [table.names[at] or f"column {at + 1}" for at in place_at if at is not None]
        self.guesses = {"region_column": ", ".join(names)} if names else {}
        if not names:
            place_at = [columns.first_named(table, ["geoid", "isocode", "iso3"]), None, None]
        population_at = columns.first_named(
            table, ["population", "popolazione", "abitanti", "popdata2019", "popdata2020"]
        )
        self.wanted = [*place_at, population_at]
        present = [at for at in self.wanted if at is not None]
        self.pick = itemgetter(*present) if present else lambda cells: ()

    def block(self, picked: str | tuple[str, ...], reports: Reports) -> Block:
        cells = iter([picked] if isinstance(picked, str) else picked)
        country, region, county, population = (
            "" if at is None else clean(next(cells)) for at in self.wanted
        )
        return Block((country, region, county), whole_number(population), reports)


def _read_wide(table: Table, span: slice, options: ReadOptions) -> Contents:
    days, manner = _header_dates(table, span, options)
    measure_at, measure = _wide_measure(table, span, options)
    place_at = columns.place_columns(table, options.region_column)
    if place_at == [None] * 3:
        place_at[1] = next((at for at in _label_columns(table, span) if at != measure_at), None)
    labels_of = _Labeller(table, place_at)

    def is_record(cells: list[str]) -> bool:
        return cells[span] != table.names[span] and any(
            looks_numeric(clean(cell)) for cell in cells[span]
        )

    def is_record_or_blank(cells: list[str]) -> bool:
        is_area = any(map(clean, cells[: span.start])) and len(cells) == len(table.names)
        return is_record(cells) or (is_area and all(is_missing(clean(c)) for c in cells[span]))

    deaths, lines, picked = _Coded(), [], []
    for line, cells in table.records(is_record_or_blank, lambda _: "this row has no counts."):
        if is_record(cells) and (measure_at is None or clean(cells[measure_at]) == measure):
            lines.append(line)
            picked.append(labels_of.pick(cells))
            deaths.stream.extend(map(deaths.code_of.__getitem__, cells[span]))

    def where(code: int) -> str:
        row, column = divmod(deaths.first_row(code), len(days))
        return f"{table.sheet.at(lines[row])}, under {table.names[span][column]}"

    counts = read_counts([clean(cell) for cell in deaths.distinct], where)
    rows = counts[deaths.codes].reshape(len(lines), len(days))
    blocks = [
        labels_of.block(labels, Reports(days, row, np.broadcast_to(line, len(days))))
        for labels, row, line in zip(picked, rows, lines, strict=True)
    ]
    guesses = {"layout": "a column for each day", "date_order": manner, **labels_of.guesses}
    is_stated = measure or columns.speaks_of_deaths(" ".join(_captions(table, span)))
    cautions = () if is_stated else ("Nothing in the file says that its counts are deaths.",)
    return Contents(blocks, np.unique(days), measure or "deaths", "", guesses, cautions)


def _header_dates(table: Table, span: slice, options: ReadOptions) -> tuple[np.ndarray, str]:
    cells, spellings = table.names[span], []
    where = table.sheet.at(table.header_line)
    for cell in cells:
        if not (spelling := spell(cell)):
            raise InputError(f"{where}: the column {shown(cell)} needs a date such as 2020-03-25.")
        spellings.append(spelling)
    return read_dates(cells, spellings, options.date_order, lambda _: where)


def _label_columns(table: Table, span: slice) -> Iterator[int]:
    for at in range(span.start):
        if any(row[at] and not looks_numeric(row[at]) for row in table.sample):
            yield at


def _captions(table: Table, span: slice) -> list[str]:
    """Where a wide table may say what it counts, the nearest first."""
    above = [" ".join(table.names[: span.start]), *reversed(table.titles)]
    return [*above, table.sheet.name or "", table.sheet.path.stem]


def _wide_measure(table: Table, span: slice, options: ReadOptions) -> tuple[int | None, str]:
    """The column that says what each row counts, if there is one, and its label for deaths."""
    where = table.sheet.at(table.header_line)
    given = options.deaths_column
    for at in _label_columns(table, span):
        labels = list(dict.fromkeys(row[at] for row in table.sample))
        found = [labels[index] for index in columns.best_deaths_names(labels)]
        if given:
            found = [
                label for label in labels if columns.squeezed(label) == columns.squeezed(given)
            ]
        if len(found) == 1:
            return at, found[0]
        if found or any(map(columns.names_other_measure, labels)):
            raise InputError(
                f"{where}: no single row holds the deaths among {', '.join(labels[:12])}. "
                f"If one of them is right, name it with {option_hint('deaths_column')}."
            )
    if given:
        raise InputError(f"{where}: the columns are days, and no row is labelled {given!r}.")
    for caption in _captions(table, span):
        if columns.speaks_of_deaths(caption):
            break
        if columns.names_other_measure(caption):
            raise InputError(
                f"{where}: {shown(caption)} says that these counts are not deaths. Give the file "
                "of deaths; if this is it, say so in its name or title."
            )
    return None, ""
