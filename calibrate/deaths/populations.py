"""The areas that episweep knows by name, and their populations.

The figures are those of the lookup table of Johns Hopkins University CSSE (CC BY 4.0), which has
2019 estimates for US states and Italian regions and 2020 estimates for the two nations. So a
nation is not exactly the sum of its regions.
"""

import csv
import re
from functools import cache
from importlib import resources
from typing import NamedTuple

from episweep.calibrate.deaths.columns import words

UNIONS = {"Trentino-Alto Adige": ("P.A. Bolzano", "P.A. Trento")}
"""Regions that the publisher reports in parts."""


class KnownArea(NamedTuple):
    """A nation, or one of its regions."""

    country: str
    region: str
    population: int


def place_key(name: str) -> str:
    """A place's name without case, accents, punctuation and prefixes such as "P.A."."""
    text = " ".join(words(name.casefold()))
    return re.sub(r"^(p ?a|prov(incia)? aut(onoma)?( di)?|regione) | ", "", text)


def known_area(name: str) -> KnownArea | None:
    """The nation or region that goes by this name."""
    return _areas_by_key().get(place_key(name))


def regions_of(country: str) -> set[str]:
    """The regions that together make up a known nation."""
    areas = _areas_by_key().values()
    return {area.region for area in areas if area.country == country} - {"", *UNIONS}


def known_names() -> list[str]:
    """The usual name of each known area."""
    return sorted({area.region or area.country for area in _areas_by_key().values()})


@cache
def _areas_by_key() -> dict[str, KnownArea]:
    table = resources.files("episweep.calibrate.deaths") / "populations.csv"
    areas = {}
    for row in csv.DictReader(table.read_text(encoding="utf-8").splitlines()):
        area = KnownArea(row["country"], row["region"], int(row["population"]))
        for name in filter(None, [area.region or area.country, *row["other_names"].split("|")]):
            areas[place_key(name)] = area
    return areas
