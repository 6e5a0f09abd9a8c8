"""The ways in which a file might be cut into rows of text cells."""

import csv
import datetime
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from episweep.errors import InputError, suggest
from episweep.sweeps.tables.cells import clean
from episweep.sweeps.tables.decoding import check_file, check_size, choose_encoding, is_workbook

Row = tuple[int, list[str]]
"""The line on which a row starts, counted from 1, and its cells."""

# Commas also occur inside numbers and notes, so they lose a tie.
SEPARATORS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}


@dataclass(frozen=True)
class Sheet:
    """A workbook's sheet, or a text file as one separator cuts it."""

    path: Path
    rows: Callable[[], Iterator[Row]]
    """Starts a new pass over the file."""
    name: str | None = None
    encoding: str | None = None
    separator: str | None = None

    def at(self, line: int) -> str:
        """How a message points to a line."""
        sheet = f", sheet {self.name!r}" if self.name else ""
        return f"{self.path}{sheet}, line {line}"


def candidate_sheets(
    path: Path, *, encoding: str | None, separator: str | None, sheet: str | None
) -> list[Sheet]:
    """Each reading of the file that agrees with what is given."""
    check_file(path)
    if is_workbook(path):
        names = _sheet_names(path, sheet)
        return [Sheet(path, partial(_workbook_rows, path, name), name=name) for name in names]
    if sheet:
        raise InputError(f"{path} is a text file and has no sheet {sheet!r}. Leave the sheet out.")
    encoding = choose_encoding(path, encoding)
    return [
        Sheet(path, partial(_text_rows, path, encoding, mark), encoding=encoding, separator=mark)
        for mark in _separators(path, encoding, separator)
    ]


def _separators(path: Path, encoding: str, given: str | None) -> list[str]:
    if given:
        mark = {**SEPARATORS, "\\t": "\t"}.get(given.lower(), given)
        if len(mark) != 1 or mark in '"\r\n':
            raise InputError(f"{given!r} is no separator. Give one character, or tab or space.")
        return [mark]
    with path.open(encoding=encoding) as file:
        declared = re.match(r'\ufeff?"?sep=([^"\n])', file.readline(20), re.IGNORECASE)
    return [declared[1]] if declared else list(SEPARATORS.values())


def _text_rows(path: Path, encoding: str, separator: str) -> Iterator[Row]:
    with path.open(encoding=encoding, newline="") as file:
        if file.read(1) != "\ufeff":
            file.seek(0)
        reader = csv.reader(file, delimiter=separator, skipinitialspace=True)
        line = 1
        try:
            for cells in reader:
                if reader.line_num > line and _swallows_rows(cells, separator):
                    raise csv.Error
                yield line, cells
                line = reader.line_num + 1
        except csv.Error:
            raise InputError(
                f"{path}, line {line}: a cell runs on over what should be other cells, as when a "
                'quotation mark (") is never closed. Close or remove it.'
            ) from None


def _swallows_rows(cells: list[str], separator: str) -> bool:
    """A note may span lines, but its lines do not look like rows of the table."""
    return any(
        line.count(separator) >= max(len(cells) - 1, 1) and re.search(r"\d", line)
        for cell in cells
        for line in cell.splitlines()[1:]
    )


@contextmanager
def _workbook(path: Path) -> Iterator[Any]:
    import openpyxl

    # It warns of styles and extensions that it would lose on saving, and we never save.
    warnings.filterwarnings("ignore", category=UserWarning, module="openpyxl")
    try:
        with zipfile.ZipFile(path) as archive:
            check_size(path, sum(member.file_size for member in archive.infolist()))
        with path.open("rb") as file:
            yield openpyxl.load_workbook(file, read_only=True, data_only=True)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets the errors of its zip and XML parsers through
        raise InputError(
            f"{path} is damaged, or is an archive other than an .xlsx workbook ({error}). "
            "Unpack it, or save it again as .xlsx or CSV."
        ) from None


def _sheet_names(path: Path, given: str | None) -> list[str]:
    with _workbook(path) as workbook:
        states = {sheet.title: sheet.sheet_state for sheet in workbook.worksheets}
    if not given:
        return [name for name, state in states.items() if state == "visible"]
    for name in states:
        if clean(name).casefold() == clean(given).casefold():
            return [name]
    raise InputError(f"{path} has no sheet {given!r}. {suggest(given, states)}")


def _workbook_rows(path: Path, name: str) -> Iterator[Row]:
    with _workbook(path) as workbook:
        sheet = workbook[name]
        sheet.reset_dimensions()  # some writers declare a smaller range than they fill
        for line, values in enumerate(sheet.iter_rows(values_only=True), start=1):
            yield line, [_as_text(value) for value in values]


def _as_text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        # A fourth decimal keeps a true 1.234 from being taken for a thousand.
        return f"{text}0" if re.search(r"\.\d{3}$", text) else text
    return str(value)
