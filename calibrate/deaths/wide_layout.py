"""Read a table that has a column for each day, as those of Johns Hopkins do."""

from collections.abc import Iterator

import numpy as np

from episweep.calibrate.deaths import columns
from episweep.calibrate.deaths.contents import Coded, Contents, Labeller, Reports
from episweep.calibrate.deaths.counts import read_counts
from episweep.calibrate.deaths.dates import read_dates, spell
from episweep.calibrate.deaths.options import ReadOptions, option_hint
from episweep.errors import InputError
from episweep.sweeps.tables.cells import clean, is_missing, looks_numeric, shown
from episweep.sweeps.tables.table import Table


def read_wide(table: Table, span: slice, options: ReadOptions) -> Contents:
    """The reports of each row, in the columns `span`."""
    days, manner = _header_dates(table, span, options)
    measure_at, measure = _wide_measure(table, span, options)
    place_at = columns.place_columns(table, options.region_column)
    if place_at == [None] * 3:
        place_at[1] = next((at for at in _label_columns(table, span) if at != measure_at), None)
    labels_of = Labeller(table, place_at)

    def is_record(cells: list[str]) -> bool:
        return cells[span] != table.names[span] and any(
            looks_numeric(clean(cell)) for cell in cells[span]
        )

    def is_record_or_blank(cells: list[str]) -> bool:
        is_area = any(map(clean, cells[: span.start])) and len(cells) == len(table.names)
        return is_record(cells) or (is_area and all(is_missing(clean(c)) for c in cells[span]))

    deaths, lines, picked = Coded(), [], []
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
    if not is_stated:
        guesses["layout"] += "; taken to count deaths, though nothing in the file says so"
    return Contents(blocks, np.unique(days), measure or "deaths", "", guesses)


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
