"""What a person sees: results on standard output, and progress and warnings on standard error."""

import contextlib
import json
import logging
import shutil
import sys
import textwrap
import time
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from episweep.sweeps.progress import Progress

_SECONDS_BETWEEN_LINES = 15
_NARROWEST_COLUMN = 30


def print_lines(lines: Iterable[str]) -> None:
    print("\n".join(map(printable, lines)))


def print_json(data: Any) -> None:
    """Print strict JSON, in which NaN is null."""
    from episweep.sweeps.files import as_json

    print(json.dumps(as_json(data), indent=1, allow_nan=False))


def printable(text: str) -> str:
    """`text` without the control characters by which a name in a file could steer a terminal."""
    return "".join(each if each.isprintable() or each == "\n" else " " for each in text)


def table(rows: Sequence[Sequence[str]], indent: str = "  ") -> list[str]:
    """Rows in aligned columns. The last column holds prose, and wraps on a terminal."""
    if not rows:
        return []
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)][:-1]
    room = shutil.get_terminal_size().columns - len(indent) - sum(widths) - 2 * len(widths)
    wraps = sys.stdout.isatty() and room >= _NARROWEST_COLUMN
    lines = []
    for *cells, prose in rows:
        start = indent + "".join(f"{c:<{width}}  " for c, width in zip(cells, widths, strict=True))
        first, *rest = (textwrap.wrap(prose, room) if wraps else None) or [prose]
        lines += [(start + first).rstrip(), *(" " * len(start) + line for line in rest)]
    return lines


class _StandardError(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        # Looked up each time, because the progress bars replace it to print above themselves.
        label = "Warning: " if record.levelno >= logging.WARNING else ""
        print(label + printable(record.getMessage()), file=sys.stderr)


@contextlib.contextmanager
def showing_notes() -> Iterator[None]:
    """Print the library's notes and warnings while a command runs."""
    log, handler = logging.getLogger("episweep"), _StandardError()
    level = log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


@contextlib.contextmanager
def progress_bars() -> Iterator[Progress]:
    """A callback that draws a bar for each task, or in a log file writes a line now and then."""
    if not sys.stderr.isatty():
        yield _progress_lines()
        return
    from rich import progress as rich
    from rich.console import Console

    bars = rich.Progress(
        rich.TextColumn("{task.description}", markup=False),
        rich.BarColumn(),
        rich.TaskProgressColumn(),
        rich.TimeRemainingColumn(elapsed_when_finished=True),
        console=Console(stderr=True),
        redirect_stdout=False,
    )
    tasks: dict[str, rich.TaskID] = {}

    def show(task: str, done: float, total: float) -> None:
        if task not in tasks:
            tasks[task] = bars.add_task(printable(task), total=total)
            bars.start()
        bars.update(tasks[task], completed=done, total=total)

    try:
        yield show
    finally:
        if tasks:
            bars.stop()


def _progress_lines() -> Progress:
    written: dict[str, float] = {}

    def show(task: str, done: float, total: float) -> None:
        now = time.monotonic()
        if task not in written or now - written[task] > _SECONDS_BETWEEN_LINES:
            share = f": {done / total:.0%}" if task in written and total else " ..."
            print(printable(task) + share, file=sys.stderr, flush=True)
            written[task] = now

    return show
