"""Read a user's table of numbers, written with decimal points or decimal commas."""

import math
import re
from array import array
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from episweep.errors import InputError
from episweep.sweeps.tables.cells import clean, is_failed_value, is_summary, looks_numeric, shown
from episweep.sweeps.tables.sheets import candidate_sheets
from episweep.sweeps.tables.table import Table, find_tables


def _spelling(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{thousands}' ]\d{{3}})+"
    digits = rf"(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"[-+]?(?:{digits})(?:[eE][-+]?\d+)? ?%?")


_SPELLINGS = {".": _spelling(".", ","), ",": _spelling(",", ".")}
_MARK_NAMES = {".": "point", ",": "comma"}


def read_number_table(
    path: str | Path, is_wanted: Callable[[str], bool] = lambda name: True
) -> dict[str, np.ndarray]:
    """Each named column of a CSV, TSV or .xlsx file as finite `float64` values.

    A column without a name, such as the index that pandas writes, is left out, and so is one of
    remarks: it holds no number, and `is_wanted` denies its name. Elsewhere an empty cell, text, or
    a number that reads two ways raises `InputError` with the line and the cell.
    """
    table = _only_table(Path(path))
    _blank_out_remarks(table, is_wanted)
    mark = _decimal_mark(table)
    columns = {name: array("d") for name in table.names if name}
    for line, name, cell in _cells(table):
        value = _value(cell, mark)
        if not math.isfinite(value):
            raise _not_a_number(table, line, name, cell)
        columns[name].append(value)
    return {name: np.array(values) for name, values in columns.items()}


def _only_table(path: Path) -> Table:
    sheets = candidate_sheets(path, encoding=None, separator=None, sheet=None)
    tables = find_tables(sheets, _is_header)
    if not tables:
        raise InputError(f"{path}: found no row of column names with rows of numbers below it.")
    if len(tables) > 1:
        names = ", ".join(repr(table.sheet.name) for table in tables)
        raise InputError(f"{path} has tables on the sheets {names}. Save one as a file of its own.")
    table = tables[0]
    table.names[0] = table.names[0].lstrip("# ")  # as numpy.savetxt writes a header
    for name in filter(None, table.names):
        if table.names.count(name) > 1:
            raise InputError(
                f"{table.sheet.at(table.header_line)}: two columns are named {name!r}. "
                "Remove or rename one."
            )
    return table


def _blank_out_remarks(table: Table, is_wanted: Callable[[str], bool]) -> None:
    remarks = {name for name in table.names if name and not is_wanted(name)}
    for _, name, cell in _cells(table) if remarks else ():
        if name in remarks and looks_numeric(cell):
            remarks.remove(name)
    table.names[:] = ["" if name in remarks else name for name in table.names]


def _is_header(names: list[str], below: list[list[str]]) -> bool:
    # A row of units, such as "-" or "(days)", may stand between the names and the numbers.
    are_names = all(re.match(r"(# ?)?[^\W\d]", name) for name in names if name)
    are_names &= not any(map(is_failed_value, names))
    pairs = (pair for row in below[:2] for pair in zip(names, row, strict=False))
    return are_names and any(name and looks_numeric(cell) for name, cell in pairs)


def _cells(table: Table) -> Iterator[tuple[int, str, str]]:
    def is_record(cells: list[str]) -> bool:
        first = next(filter(None, map(clean, cells)), "")
        if is_summary(first) or ":" in first:
            return False
        return any(looks_numeric(clean(cell)) for cell in cells)

    def explain(cells: list[str]) -> str:
        return f"{shown(next(filter(None, cells)))} is not a number. Correct or remove the row."

    for line, cells in table.records(is_record, explain):
        for name, cell in zip(table.names, cells, strict=False):
            if name:
                yield line, name, clean(cell)


def _decimal_mark(table: Table) -> str:
    """One mark for the whole table, from the cells that can be read only one way."""
    proof: dict[str, tuple[int, str]] = {}
    doubtful: tuple[int, str] | None = None
    for line, name, cell in _cells(table):
        marks = [mark for mark, spelling in _SPELLINGS.items() if spelling.fullmatch(cell)]
        if not marks:
            raise _not_a_number(table, line, name, cell)
        if len(marks) == 1:
            proof.setdefault(marks[0], (line, cell))
        elif "," in cell or ("." in cell and not _points_are_decimal(table)):
            doubtful = doubtful or (line, cell)
    if len(proof) == 2:
        (first, (first_line, first_cell)), (second, (line, cell)) = proof.items()
        raise InputError(
            f"{table.sheet.at(line)}: {cell!r} has a decimal {_MARK_NAMES[second]}, but "
            f"{first_cell!r} on line {first_line} has a decimal {_MARK_NAMES[first]}. Use one kind."
        )
    if doubtful and not proof:
        line, cell = doubtful
        raise InputError(
            f"{table.sheet.at(line)}: {cell!r} may be a fraction or thousands, and no other cell "
            f"settles it. Write {cell}0 for the fraction, or {re.sub('[.,]', '', cell)}."
        )
    return next(iter(proof), ".")


def _points_are_decimal(table: Table) -> bool:
    """Where commas separate the columns, the writer does not use them for decimals."""
    return table.sheet.separator == "," or len(table.names) == 1


def _value(cell: str, mark: str) -> float:
    thousands = "," if mark == "." else "."
    number = float(re.sub(f"[{thousands}' %]", "", cell).replace(",", "."))
    return number / 100 if cell.endswith("%") else number


def _not_a_number(table: Table, line: int, name: str, cell: str) -> InputError:
    found = f"holds {shown(cell)}" if cell else "is empty"
    return InputError(
        f"{table.sheet.at(line)}: the cell under {name!r} {found}. Give a finite number, or "
        "remove the row or the column."
    )
