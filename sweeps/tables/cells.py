"""What a single cell can be: blank, missing, a number, or the label of a summary row."""

import re
import unicodedata
from functools import lru_cache

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\u00ad\x1a"))
_DASHES = dict.fromkeys(map(ord, "\u2212\u2010\u2011\u2013\u2014"), "-")
_PLAIN = {**_INVISIBLE, **_DASHES, ord("\u2019"): "'"}
_MISSING = frozenset(
    ["", "-", "--", ".", "..", "...", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none",
     "nd", "n/d", "n.d.", "#n/d", "\\n"]
)  # fmt: skip
_NUMBER = re.compile(r"[-+(]?[.,]?\d[\d.,' ]*(e[-+]?\d+)?\)? ?%?", re.IGNORECASE)
_FAILED = re.compile(r"#[A-Z/0#]+[!?]?|(?i:[-+]?(nan|na|inf|infinity))")
_SUMMARY = re.compile(
    r"(grand |sub ?-?)?(total[ei]?s?|tot|sum|somma|average|mean|media|max|min)\b", re.IGNORECASE
)


@lru_cache(maxsize=4096)
def clean(cell: str) -> str:
    """The cell without padding, invisible letters and the marks that force it to be text."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell)
    cell = " ".join(cell.translate(_PLAIN).split())
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1]
    return cell.strip("'\"")


def is_missing(cell: str) -> bool:
    """Whether a clean cell is empty or says that there is no value."""
    return cell.casefold() in _MISSING


def looks_numeric(cell: str) -> bool:
    """Whether a clean cell is a number in some country's spelling."""
    return _NUMBER.fullmatch(cell) is not None


def is_failed_value(cell: str) -> bool:
    """Whether a clean cell is what a failed computation leaves, such as #REF! or nan."""
    return _FAILED.fullmatch(cell) is not None


def is_summary(cell: str) -> bool:
    """Whether a clean cell labels a row that is computed from the others."""
    return _SUMMARY.match(cell) is not None


def shown(cell: str) -> str:
    """A cell as a message quotes it."""
    return repr(cell if len(cell) <= 60 else f"{cell[:57]}...")
