"""Write a page as one HTML file, and its tables and figures as files beside it."""

import csv
import functools
import io
import math
import re
import zlib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from urllib.parse import quote

import jinja2

from episweep.errors import EpisweepError
from episweep.report.blocks import Cell, Figure, Page, Table
from episweep.report.prose import as_html, plain
from episweep.sweeps.export import as_text
from episweep.sweeps.files import atomic_write


def write_page(page: Page, path: Path) -> Path:
    """Write `path`, which needs no other file, and the folder `<stem>_files` of CSV and SVG."""
    folder = path.with_name(f"{path.stem}_files")
    files = dict(_side_files(page))
    html = _template("page.html").render(page=page, folder=quote(folder.name))
    try:
        stale = _files_of(path) - files.keys()
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in files.items():
            atomic_write(folder / name, text.encode())
        atomic_write(path, html.encode())
        for name in stale:
            (folder / name).unlink(missing_ok=True)
    except OSError as error:
        raise EpisweepError(f"cannot write {path}: {error.strerror or error}.") from None
    return path


def file_name(*words: str) -> str:
    """A name made of the study's words that is safe as a file's name and as an anchor.

    One that had to be changed ends in a checksum, so that series `C` and `c` get a file each.
    """
    name = "_".join(words)
    safe = re.sub(r"[^a-z0-9_]+", "_", name.lower())[:80]
    return safe if safe == name else f"{safe.rstrip('_')}_{zlib.crc32(ascii(name).encode()):08x}"


def _files_of(page: Path) -> set[str]:
    """The side files that an earlier page links to. Files of the user's own are left alone."""
    html = page.read_text(encoding="utf-8", errors="replace") if page.is_file() else ""
    return set(re.findall(r'<a class="file" href="[^"/]+/(\w+\.(?:csv|svg))"', html))


def _side_files(page: Page) -> Iterator[tuple[str, str]]:
    sections = (section for part in page.parts for section in part.sections)
    for block in (page.picture, *(block for section in sections for block in section.blocks)):
        if isinstance(block, Table | Figure) and block.records:
            yield f"{block.name}.csv", _as_csv(block.records)
        if isinstance(block, Figure):
            yield f"{block.name}.svg", _template("figure.svg").render(figure=block)


def _as_csv(records: Sequence[Mapping[str, object]]) -> str:
    columns = list(dict.fromkeys(name for record in records for name in record))
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_csv_cell, columns))
    writer.writerows([_csv_cell(record.get(name)) for name in columns] for record in records)
    return text.getvalue()


def _csv_cell(value: object) -> object:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.10g}"
    return as_text(plain(value)) if isinstance(value, str) else value


@functools.cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "prose": as_html,
        "plain": plain,
        "kind": lambda block: type(block).__name__,
        "cell": lambda value: value if isinstance(value, Cell) else Cell(value),
        "percent": lambda share: f"{100 * share:.2f}%",
    }
    return environment


def _template(name: str) -> jinja2.Template:
    return _environment().get_template(name)
