"""The published numbers that ship with each paper's model, in its `published.csv`."""

import csv
import json
from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from importlib.resources import files
from importlib.resources.abc import Traversable
from typing import Any

from episweep.errors import InputError, suggest
from episweep.models.catalog import BUILT_IN


class Kind(StrEnum):
    """What agreement with a row shows. Only a `RESULT` can count as reproduced."""

    RESULT = "result"
    TARGET = "target"  # a parameter was chosen to hit it
    INPUT = "input"  # a parameter in other units
    CODE = "code"  # computed by the authors' program or a third party's, and not printed
    UNPUBLISHED = "unpublished"  # known only from the independent implementation


@dataclass(frozen=True)
class Row:
    """One number. A correct implementation comes within `tolerance` of `published`, unless the row
    has a `reason`. `independent` is what a separate implementation of the same equations gives.

    `outcome` is an outcome, `series@step`, or a comparison of two runs (see `measuring`).
    """

    source: str
    scenario: str
    overrides: Mapping[str, Any]
    outcome: str
    published: float | None
    independent: float
    tolerance: float
    kind: Kind
    reason: str


def papers() -> list[str]:
    """The built-in models that have published numbers."""
    return [name for name in BUILT_IN if _table(name).is_file()]


def published_rows(model: str) -> list[Row]:
    if model not in papers():
        listed = f"These models have some: {', '.join(papers())}."
        advice = listed if model in BUILT_IN else suggest(model, papers())
        raise InputError(f"There are no published numbers for {model}. {advice}")
    with _table(model).open("r", encoding="utf-8") as table:
        return [_row(cells) for cells in csv.DictReader(table)]


def _table(model: str) -> Traversable:
    return files(f"episweep.models.{model}") / "published.csv"


def _row(cells: Mapping[str, str]) -> Row:
    return Row(
        source=cells["source"],
        scenario=cells["scenario"],
        overrides=json.loads(cells["overrides"]),
        outcome=cells["outcome"],
        published=float(cells["published"]) if cells["published"] else None,
        independent=float(cells["independent"]),
        tolerance=float(cells["tolerance"]),
        kind=Kind(cells["kind"]),
        reason=cells["reason"],
    )
