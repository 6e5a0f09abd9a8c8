"""What kind of file this is, and in which encoding its text is written."""

import codecs
from pathlib import Path

from episweep.errors import InputError, suggest

MAX_BYTES = 500 * 2**20

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected workbook. Save it as .xlsx or CSV",
    b"\x1f\x8b": "compressed with gzip. Unpack it first",
    b"%pdf": "a PDF document. Give the table as CSV or .xlsx",
    b"par1": "a Parquet file. Give the table as CSV or .xlsx",
    b"<!doctype": "a web page, not a table. Download the raw file",
    b"<html": "a web page, not a table. Download the raw file",
    b"<?xml": "XML. Give the table as CSV or .xlsx",
    b"{": "JSON. Give the table as CSV or .xlsx",
    b"[{": "JSON. Give the table as CSV or .xlsx",
    b"version https://git-lfs": "a Git LFS pointer. Fetch the file itself with `git lfs pull`",
}


def check_file(path: Path) -> None:
    """Refuse a file that is absent, empty, too large or of a format that holds no table for us."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name one file in it.")
        if not path.exists():
            raise InputError(f"{path}: there is no such file.{_nearest_file(path)}")
        if not path.is_file():
            raise InputError(f"{path} is a pipe or a device. Save the table to a file first.")
        check_size(path, path.stat().st_size)
        start = _start_of(path)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    start = start.removeprefix(codecs.BOM_UTF8).lstrip().lower()
    if not start and path.stat().st_size < 4096:
        raise InputError(f"{path} is empty. Save or download it again.")
    for signature, description in _OTHER_FORMATS.items():
        if start.startswith(signature):
            raise InputError(f"{path} is {description}.")


def check_size(path: Path, size: int) -> None:
    """Refuse more than `MAX_BYTES` before any of it is read."""
    if size > MAX_BYTES:
        raise InputError(
            f"{path} holds {size / 2**20:,.0f} MB, and the limit is {MAX_BYTES // 2**20} MB. "
            "Cut it to the rows and columns that you need."
        )


def is_workbook(path: Path) -> bool:
    """Whether the file is a zip archive, as .xlsx files are, whatever its name says."""
    return _start_of(path).startswith(b"PK\x03\x04")


def choose_encoding(path: Path, given: str | None) -> str:
    """The encoding in which the whole file decodes: the given one, or the likeliest."""
    candidates = [given] if given else _likely_encodings(_start_of(path))
    for encoding in candidates:
        line = _first_bad_line(path, encoding)
        if line is None:
            return encoding
    raise InputError(
        f"{path}, line {line}: found a NUL or another byte that is not {candidates[0]} text. The "
        "file is damaged, is no table, or has another encoding. Save it again as UTF-8 CSV."
    )


def _likely_encodings(start: bytes) -> list[str]:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return [encoding]
    # In UTF-16, every other byte of Western text is zero.
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > 0.8 * len(high_bytes):
            return [encoding]
    return ["utf-8", "cp1252", "latin-1"]


def _first_bad_line(path: Path, encoding: str) -> int | None:
    line = 1
    try:
        # Undecodable bytes become lone surrogates, which cannot be encoded: that locates them.
        with path.open(encoding=encoding, errors="surrogateescape") as file:
            while text := file.read(2**20):
                if "\0" in text:
                    return line + text.count("\n", 0, text.index("\0"))
                try:
                    text.encode()
                except UnicodeEncodeError as error:
                    return line + text.count("\n", 0, error.start)
                line += text.count("\n")
    except LookupError:
        raise InputError(f"{encoding!r} is no encoding. Try utf-8, utf-16 or cp1252.") from None
    except UnicodeError:
        return line
    return None


def _start_of(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(4096)


def _nearest_file(path: Path) -> str:
    names = [other.name for other in path.parent.glob("*") if other.suffix == path.suffix]
    advice = suggest(path.name, names)
    return f" {advice}" if advice.startswith("Did") else ""
