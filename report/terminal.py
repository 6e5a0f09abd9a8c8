"""A table as lines of plain text."""

from collections.abc import Sequence

from episweep.report.prose import plain


def aligned(rows: Sequence[Sequence[object]]) -> list[str]:
    """The rows in columns, the first set left and the others right, with a rule under the head."""
    words = [[" ".join(plain(cell).split()) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*words, strict=True)]
    lines = [
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
        for row in words
    ]
    return [lines[0], "-" * (sum(widths) + 2 * len(widths) - 2), *lines[1:]]
