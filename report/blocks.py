"""What a page is made of. Sections build these, and one template lays them all out.

Every string is a sentence in the sense of `prose`: it is escaped when the page is rendered.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from markupsafe import Markup

from episweep.report.prose import plain


@dataclass(frozen=True)
class Badge:
    """A policy's colour, and a number or letter that tells it apart where colour cannot."""

    mark: str
    colour: str
    ink: str


@dataclass(frozen=True)
class Strip:
    """A small interval chart: five quantiles, and zero, as shares of its column's scale."""

    places: tuple[float, ...]
    zero: float | None
    colour: str


@dataclass(frozen=True)
class Cell:
    """A table's cell: a headline, with smaller words beside it and lines below it."""

    text: str
    aside: str = ""
    lines: Sequence[str] = ()
    badge: Badge | None = None
    tag: str = ""
    bar: float | None = None
    """The length of a bar, from 0 to 1."""
    colour: str = ""
    strip: Strip | None = None
    shade: float | None = None
    """A tint from -1 to 1, for a matrix."""
    link: str = ""

    def __str__(self) -> str:
        return plain(" ".join(filter(None, [self.text, self.aside, self.tag, *self.lines])))


Row = list[str | Cell]


@dataclass(frozen=True)
class Text:
    words: str
    style: Literal["body", "note", "heading", "command"] = "body"


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class Facts:
    """Labelled values. Those that are empty are left out."""

    pairs: Sequence[tuple[str, str | None]]


@dataclass(frozen=True)
class Table:
    """A table whose first column names the rows. It is also saved as `name`.csv."""

    name: str
    title: str
    columns: Sequence[str | Cell]
    rows: Sequence[Sequence[str | Cell]]
    records: Sequence[Mapping[str, object]]
    """The rows of the CSV file, unrounded."""
    note: str = ""
    style: Literal["figures", "words", "cards", "drivers", "matrix", "columns"] = "figures"


@dataclass(frozen=True)
class Panel:
    """One chart. Its title is set in HTML, so that it wraps and any script can be read."""

    svg: Markup
    title: Cell
    size: tuple[int, int]


@dataclass(frozen=True)
class Key:
    """An entry of a legend."""

    label: str
    mark: Literal["line", "dash", "band", "dot", "cross", "badge"]
    colour: str = ""
    opacity: float = 1.0
    badge: Badge | None = None


@dataclass(frozen=True)
class Figure:
    """Panels that flow to fit the screen. They are also saved together as `name`.svg."""

    name: str
    title: str
    panels: Sequence[Panel]
    legend: Sequence[Key] = ()
    note: str = ""
    records: Sequence[Mapping[str, object]] = ()
    """The numbers behind the chart, which are saved as `name`.csv."""


Block = Text | Bullets | Facts | Table | Figure


@dataclass(frozen=True)
class Section:
    name: str
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Part:
    """The sections for one kind of reader."""

    title: str
    sections: Sequence[Section]


@dataclass(frozen=True)
class Page:
    title: str
    kicker: str
    """What kind of page this is."""
    about: Sequence[tuple[str, str]]
    finding: Sequence[str]
    parts: Sequence[Part]
    warnings: Sequence[str] = ()
    gloss: str = ""
    """Explains the finding's terms."""
    picture: Figure | None = None
    """The one chart that stands with the finding."""
    caveats: Sequence[str] = ()
    credits: Sequence[str] = ()
