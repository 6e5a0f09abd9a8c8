"""Read a table that has a row for each day, in one pass that keeps a few bytes of each."""

from array import array
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from episweep.calibrate.deaths import columns
from episweep.calibrate.deaths.contents import Coded, Contents, Labeller, Reports
from episweep.calibrate.deaths.counts import read_counts
from episweep.calibrate.deaths.dates import lacks_year, read_dates, spell
from episweep.calibrate.deaths.header import dated_columns
from episweep.calibrate.deaths.options import ReadOptions
from episweep.sweeps.tables.cells import clean, shown
from episweep.sweeps.tables.table import Table


def read_long(table: Table, options: ReadOptions) -> Contents:
    """The reports of each area in the table."""
    deaths_at, date_at = _deaths_column(table, options), _date_column(table, options)
    place_at = columns.place_columns(table, options.region_column)
    labels_of = Labeller(table, place_at)
    serials = bool(options.date_column) or columns.is_date_name(table.names[date_at])
    spelled: Callable[[str], Any] = cache(lambda cell: spell(clean(cell), serials=serials))

    dates, deaths, labels, lines = Coded(), Coded(), Coded(), array("i")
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
