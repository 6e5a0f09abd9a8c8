"""Read a study's TOML, however an editor has saved it."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

from episweep.errors import InputError

_LARGEST = 10_000_000  # bytes

# What text brings along when it is pasted from a web page or a word processor.
_STRAY_CHARACTERS = {
    "“”„‘’": 'Write quotes as plain " marks.',
    "−–—": "Write a minus sign as a plain -.",
    "\u200b\u200c\u200d\u2060\ufeff": "The line holds an invisible character; type it again.",
}
_COMMON_SLIPS = {
    r"^(```|~~~)": "Remove the fences, which belong to the page that it was copied from.",
    r'"[^"]*\\': "In a path write / for \\, or put it in single quotes.",
    r"= *\d{1,4}[/.-]\d{1,2}[/.-]\d{1,4}": "Write a date as 2020-06-20.",
    r"= *-?\d+,\d": "Write numbers as 2.5 or 10_000, without a comma.",
    r"[=\[,] *-?\.\d": "Write 0.5 for .5.",
    r"\d *%": "Write a share as a fraction: 0.03 for 3%.",
    r"= *(True|False|TRUE|FALSE)\b": "Write true and false in lower case.",
    r"^[^=]*= *(?!true|false)[A-Za-z]": 'Put text in quotes, as in model = "glover".',
    r"^ *[\w.]+ *:": "Write key = value.",
    r"\{[^}]*$": "A table in braces must end on its own line.",
}


def read_toml(path: Path) -> dict[str, Any]:
    """The keys of a TOML file. Raises InputError with the line and the likely slip."""
    text = _decode(_read(path))
    lines = re.split(r"\r\n|\r|\n", text.rstrip("\x1a"))
    try:
        return _parse(lines)
    except tomllib.TOMLDecodeError as error:
        raise InputError(_explain(path, lines, str(error))) from None
    except (RecursionError, ValueError):
        raise InputError(f"{path} is not valid TOML: a value is far too long or deep.") from None


def _read(path: Path) -> bytes:
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give a study file, such as study.toml.")
    if path.suffix == ".py":
        raise InputError(f"{path} is not a study. Write one for a model with: episweep init {path}")
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST + 1)
    except OSError as error:
        raise InputError(
            f"Cannot read the study {path} ({error.strerror}). Check the path, or write a study "
            "with: episweep init MODEL"
        ) from None
    if len(content) > _LARGEST or content.startswith((b"PK\x03\x04", b"\x1f\x8b", b"{\\rtf")):
        raise InputError(f"{path} is not a study. Give a TOML file, saved as plain text.")
    return content


def _decode(content: bytes) -> str:
    """Notepad and PowerShell write UTF-8 with a mark, UTF-16, or the Windows code page."""
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return content.decode("utf-32", errors="replace")
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", errors="replace")
    if 0 in content[:2]:
        return content.decode("utf-16-le" if content[0] else "utf-16-be", errors="replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace")


def _parse(lines: list[str]) -> dict[str, Any]:
    text = "\n".join(lines)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        # No-break spaces look like spaces, so nobody could see what to mend.
        return tomllib.loads(re.sub("[\u00a0\u202f\u2009]", " ", text))


def _explain(path: Path, lines: list[str], error: str) -> str:
    found = re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", error, re.DOTALL)
    last_line = len("\n".join(lines).rstrip().split("\n"))
    reason, number = (found[1], int(found[2])) if found else (error, last_line)
    line = lines[number - 1].strip()
    shown = "".join(letter if letter.isprintable() else " " for letter in line[:200])
    verdict = f"{path}, line {number}: this is not valid TOML. {reason}. {_advice(line, reason)}"
    return f"{verdict.rstrip()}\n    {shown}"


def _advice(line: str, reason: str) -> str:
    if "overwrite" in reason or "twice" in reason or "Duplicate" in reason:
        return "Give each key and each [section] once."
    for characters, advice in _STRAY_CHARACTERS.items():
        if any(character in line for character in characters):
            return advice
    code = line.split("#")[0]
    return next((advice for slip, advice in _COMMON_SLIPS.items() if re.search(slip, code)), "")
