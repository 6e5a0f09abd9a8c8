"""Which of a file's places a region's name stands for, and how many people live there."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from episweep.calibrate.deaths.options import option_hint
from episweep.calibrate.deaths.places import Place, is_unassigned, title
from episweep.calibrate.deaths.populations import (
    UNIONS,
    known_area,
    known_names,
    place_key,
    regions_of,
)
from episweep.errors import InputError, suggest

# Totals of the world's parts, which Our World in Data lists among the countries.
_NOT_COUNTRIES = frozenset(
    ["world", "international", "africa", "asia", "europe", "europeanunion", "northamerica",
     "southamerica", "oceania", "highincome", "uppermiddleincome", "lowermiddleincome", "lowincome"]
)  # fmt: skip


@dataclass(frozen=True)
class Selection:
    """An area, and the places whose reports add up to it."""

    name: str | None
    place: Place
    parts: list[Place]
    cautions: tuple[str, ...] = ()


class Atlas:
    """The places of one file, as a tree."""

    def __init__(self, places: Iterable[Place], source: str) -> None:
        self.source = source
        self.reported = dict.fromkeys(places)
        self.children: dict[Place, dict[Place, None]] = defaultdict(dict)
        self.by_key: dict[str, dict[Place, None]] = defaultdict(dict)
        for place in self.reported:
            for depth, name in enumerate(place, start=1):
                self.children[place[: depth - 1]][place[:depth]] = None
                self.by_key[place_key(name)][place[:depth]] = None

    def regions(self) -> list[str]:
        """The names on the highest level that has several places."""
        level = self._below(())
        while len(level) == 1 and self._below(level[0]):
            level = self._below(level[0])
        real = [place for place in level if place[-1] and not is_unassigned(place)]
        return sorted(title(place) for place in real if place_key(place[-1]) not in _NOT_COUNTRIES)

    def select(self, region: str | None) -> Selection:
        """The area of that name; without a name, all of the file's one country."""
        if not region:
            return self._whole()
        if not self.children:
            return self._taken_on_trust(region)
        matches = self._matches(region)
        if not matches:
            return self._union(region)
        highest = [place for place in matches if len(place) == min(map(len, matches))]
        if len(highest) > 1:
            names = sorted(f'"{", ".join(filter(None, place[::-1]))}"' for place in highest)
            raise InputError(
                f"{self.source}: {len(names)} areas are named {region!r}. Name one of them in "
                f"full: {', '.join(names[:40])}."
            )
        return Selection(title(highest[0]), highest[0], self.parts(highest[0]))

    def parts(self, place: Place) -> list[Place]:
        """The place itself if it has rows of its own, or else the places that make it up."""
        if place in self.reported:
            return [place]
        below = self._below(place)
        doubled = {part for each in below for part in UNIONS.get(each[-1], ())}
        return [part for each in below if each[-1] not in doubled for part in self.parts(each)]

    def _below(self, place: Place) -> list[Place]:
        return list(self.children.get(place, ()))

    def _whole(self) -> Selection:
        countries = self._below(())
        if len(countries) > 1:
            names = self.regions()
            raise InputError(
                f"{self.source} holds {len(countries)} countries or areas, which may overlap. "
                f"Name one with {option_hint('region')}: {', '.join(names[:12])}"
                f"{', ...' if len(names) > 12 else '.'}"
            )
        place = countries[0] if countries else ()
        while place not in self.reported and len(self._below(place)) == 1:
            place = self._below(place)[0]
        return Selection(title(place) or None, place, self.parts(place))

    def _taken_on_trust(self, region: str) -> Selection:
        area = known_area(region)
        if not area:
            raise InputError(
                f"{self.source} has no column of areas, and {region!r} is no US state or Italian "
                f"region. Leave the region out, or give {option_hint('region_column')}. "
                f"{suggest(region, known_names())}"
            )
        place = (area.country, area.region) if area.region else (area.country,)
        caution = f"The file names no areas, so all of it is taken to be {title(place)}."
        return Selection(title(place), place, [()], (caution,))

    def _matches(self, region: str) -> list[Place]:
        """A comma may be part of a name ("Korea, South") or lead to the places above it."""
        pieces = region.split(",")
        for cut in range(len(pieces), 0, -1):
            above = [_keys(piece) for piece in pieces[cut:]]
            found = [
                place
                for key in _keys(",".join(pieces[:cut]))
                for place in self.by_key.get(key, ())
                if all(keys & set(map(place_key, place[:-1])) for keys in above)
            ]
            if found:
                return found
        return []

    def _union(self, region: str) -> Selection:
        area = known_area(region)
        if area and area.region in UNIONS:
            members = [(area.country, name) for name in UNIONS[area.region]]
            if all(self.parts(member) for member in members):
                parts = [part for member in members for part in self.parts(member)]
                return Selection(area.region, (area.country, area.region), parts)
        names = [title(place) for below in self.children.values() for place in below]
        advice = suggest(region, filter(None, names))
        raise InputError(f"{self.source} has no area named {region!r}. {advice}")


def _keys(name: str) -> set[str]:
    key = place_key(name)
    area = known_area(name)
    usual = place_key(area.region or area.country) if area else key
    return {key, usual, key.removesuffix("county")} - {""}


def population_of(selection: Selection, stated: Mapping[Place, int]) -> tuple[int | None, str]:
    """The area's population and where that figure comes from; None if it is not known."""
    parts = [part for part in selection.parts if not is_unassigned(part)]
    is_stated = all(part in stated for part in parts)
    from_file = sum(stated[part] for part in parts) if is_stated else 0
    built_in = _built_in_population(selection)
    # A much smaller figure in the file means that it holds only a part of the area.
    if from_file and not (built_in and from_file >= 0.9 * built_in):
        return from_file, "from the file"
    return built_in, "built in"


def _built_in_population(selection: Selection) -> int | None:
    place = selection.place
    area = known_area(place[-1]) if len(place) in (1, 2) else None
    if not area or area.country != place[0]:
        return None
    if area.region or all(len(part) < 2 for part in selection.parts):
        return area.population
    regions = {part[1] for part in selection.parts if not is_unassigned(part[:2])}
    known = [each for name in regions if (each := known_area(name)) and each.country == place[0]]
    covered = sum(each.population for each in known)
    if covered >= 0.98 * area.population:
        return area.population
    return covered if len(known) == len(regions) else None


def coverage_cautions(selection: Selection) -> list[str]:
    """Warnings for an area whose sum lacks some of its parts or includes other rows."""
    counties = [part[2] for part in selection.parts if len(part) == 3]
    if len(selection.place) == 2 and len(counties) == 1 and counties[0] != selection.name:
        return [f"Of {selection.name}, the file holds only {counties[0]}."]
    expected = regions_of(selection.place[0]) if len(selection.place) == 1 else set()
    present = {part[1] for part in selection.parts if len(part) > 1}
    present = {name for each in present for name in UNIONS.get(each, (each,))}
    if not expected or not present:
        return []
    cautions = []
    if strangers := sorted(present - expected):
        cautions.append(
            f"The sum includes rows that are no region of {selection.name}, and may count deaths "
            f"twice: {', '.join(strangers[:8])}."
        )
    if expected - present:
        cautions.append(
            f"The file holds {len(present & expected)} of the {len(expected)} regions of "
            f"{selection.name}, so the sum is not the national total."
        )
    return cautions
