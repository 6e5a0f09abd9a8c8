"""What a table says about deaths, in the form that both layouts are read into."""

from array import array
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass
from itertools import count
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from episweep.calibrate.deaths import columns
from episweep.calibrate.deaths.counts import whole_number
from episweep.sweeps.tables.cells import clean
from episweep.sweeps.tables.table import Table

Labels = tuple[str, str, str]
"""A country, a region and a county; empty where the file gives none."""


class Reports(NamedTuple):
    """Dated counts in the file's order. A missing count is NaN."""

    dates: np.ndarray
    deaths: np.ndarray
    lines: np.ndarray


class Block(NamedTuple):
    """The reports that share their labels."""

    labels: Labels
    population: int | None
    reports: Reports


@dataclass(frozen=True)
class Contents:
    """All that a table says about deaths."""

    blocks: list[Block]
    dates: np.ndarray
    """The distinct dates, rising."""
    deaths_name: str
    date_name: str
    guesses: dict[str, str]


class Coded:
    """A column as its distinct values and a code for each row, so that each is parsed once."""

    def __init__(self) -> None:
        self.code_of: dict[Hashable, int] = defaultdict(count().__next__)
        self.stream = array("i")

    @property
    def codes(self) -> np.ndarray:
        return np.frombuffer(self.stream, dtype=np.intc)

    @property
    def distinct(self) -> list[Any]:
        return list(self.code_of)

    def first_row(self, code: int) -> int:
        return int(np.argmax(self.codes == code))


class Labeller:
    """Picks the cells that name a row's area and give its population."""

    def __init__(self, table: Table, place_at: list[int | None]) -> None:
        names = [table.names[at] or f"column {at + 1}" for at in place_at if at is not None]
        self.guesses = {"region_column": ", ".join(names)} if names else {}
        if not names:
            place_at = [columns.first_named(table, ["geoid", "isocode", "iso3"]), None, None]
        population_at = columns.first_named(
            table, ["population", "popolazione", "abitanti", "popdata2019", "popdata2020"]
        )
        self.wanted = [*place_at, population_at]
        present = [at for at in self.wanted if at is not None]
        self.pick = itemgetter(*present) if present else lambda cells: ()

    def block(self, picked: str | tuple[str, ...], reports: Reports) -> Block:
        cells = iter([picked] if isinstance(picked, str) else picked)
        country, region, county, population = (
            "" if at is None else clean(next(cells)) for at in self.wanted
        )
        return Block((country, region, county), whole_number(population), reports)
