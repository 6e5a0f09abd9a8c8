"""Find the table of deaths in a file."""

from functools import partial
from pathlib import Path

from episweep.calibrate.deaths import columns
from episweep.calibrate.deaths.dates import spell
from episweep.calibrate.deaths.options import ReadOptions, option_hint
from episweep.errors import InputError
from episweep.sweeps.tables.cells import is_missing, looks_numeric
from episweep.sweeps.tables.sheets import candidate_sheets
from episweep.sweeps.tables.table import ROWS_SEARCHED, Table, find_tables


def find_death_table(path: Path, options: ReadOptions) -> Table:
    """The table with dates and deaths; failing that the likeliest, whose reading says why not."""
    sheets = candidate_sheets(
        path, encoding=options.encoding, separator=options.separator, sheet=options.sheet
    )
    tables = find_tables(sheets, partial(_heads_deaths, options), options.header_line)
    if len(tables) > 1:
        names = ", ".join(repr(table.sheet.name) for table in tables)
        raise InputError(
            f"{path} has series on the sheets {names}. Choose one with {option_hint('sheet')}."
        )
    tables = tables or find_tables(sheets, _heads_numbers, options.header_line)
    if not tables:
        lines = f"line {options.header_line}" if options.header_line else f"{ROWS_SEARCHED} lines"
        raise InputError(
            f"{path}: found no header with data below it (searched {lines}). The table needs a row "
            f"of names such as date,deaths. For a rare separator, give {option_hint('separator')}."
        )
    table = max(tables, key=lambda table: len(table.sample))
    if sum(map(_is_dated_count, table.titles)) > 1 and not options.header_line:
        raise InputError(
            f"{table.sheet.at(table.header_line)}: there are data above this header. Move it to "
            f"the top, or leave them out with {option_hint('header_line')}."
        )
    return table


def _is_dated_count(title: str) -> bool:
    first, *rest = title.split() or [""]
    return spell(first) is not None and any(map(looks_numeric, rest))


def day_columns(names: list[str], below: list[list[str]]) -> slice | None:
    """The columns that are headed by dates and hold counts, if the table is wide."""
    dated = [index for index, name in enumerate(names) if spell(name)]
    # A title may also hold two dates, but then the names of columns stand below them.
    cells = [below[0][index] if index < len(below[0]) else "" for index in dated]
    counts = sum(looks_numeric(cell) and not spell(cell) for cell in cells)
    if len(dated) < 2 or 2 * counts < sum(not is_missing(cell) for cell in cells):
        return None
    if not counts and len(dated) < 4:
        return None
    # A mistyped first or last date belongs to the span too, or its day would vanish unnoticed.
    numbered = dated + [index for index, name in enumerate(names) if name[:1].isdigit()]
    return slice(min(numbered), max(numbered) + 1)


def dated_columns(names: list[str], below: list[list[str]]) -> list[int]:
    """The columns that hold dates in the rows `below`: mostly, or at all if named so."""
    found = []
    for index, name in enumerate(names):
        is_named = columns.is_date_name(name) and not columns.speaks_of_deaths(name)
        cells = [row[index] for row in below if index < len(row)]
        dates = sum(spell(cell, serials=is_named) is not None for cell in cells)
        if dates > (0 if is_named else len(cells) / 4):
            found.append(index)
    return found


def _heads_deaths(options: ReadOptions, names: list[str], below: list[list[str]]) -> bool:
    if day_columns(names, below):
        return True
    if any(spell(name) for name in names):
        return False
    if options.deaths_column:
        has_deaths = columns.squeezed(options.deaths_column) in map(columns.squeezed, names)
    else:
        has_deaths = any(map(columns.deaths_name, names))
    return has_deaths and len(names) > 1 and bool(dated_columns(names, below))


def _heads_numbers(names: list[str], below: list[list[str]]) -> bool:
    is_text = not any(looks_numeric(name) or spell(name) for name in names)
    return is_text and any(looks_numeric(cell) or spell(cell) for row in below for cell in row)
