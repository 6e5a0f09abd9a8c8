"""Turn a file's labels into places: one spelling each, under the right country."""

from collections.abc import Iterable
from functools import cache

from episweep.calibrate.deaths.columns import words
from episweep.calibrate.deaths.contents import Labels
from episweep.calibrate.deaths.populations import known_area, place_key

Place = tuple[str, ...]
"""A country, then its region and its county as far as they apply. () is the whole file."""

_SUMMARIES = frozenset(
    ["all", "tutte", "tutti", "tutteleregioni", "allregions", "allstates", "statewide", "overall",
     "national", "nazionale", "grandtotal", "sum", "somma", "average", "mean", "max", "min"]
)  # fmt: skip
_UNASSIGNED = frozenset(["unknown", "unassigned"])


def name_places(labels: Iterable[Labels], country: str = "") -> dict[Labels, Place]:
    """The place of each label. `country` is the one that the publisher covers, if known.

    Labels of totals that stand beside their parts have no place and are left out.
    """
    distinct = list(dict.fromkeys(labels))
    levelled = _put_on_levels(distinct)
    regions = {region for _, region, _ in levelled if region and not _is_total(region)}
    are_known = _mostly_regions(regions)
    homes = {area.country for name in regions if are_known and (area := known_area(name))}
    country = country or (homes.pop() if len(homes) == 1 else "")
    spellings: dict[tuple[str, ...], Place] = {}
    places = {
        original: _one_spelling(_canonical(each, country, are_known), spellings)
        for original, each in zip(distinct, levelled, strict=True)
    }
    return _without_totals(places)


def is_unassigned(place: Place) -> bool:
    """Whether the place only holds deaths until they are booked to a real one."""
    return bool(place) and place_key(place[-1]) in _UNASSIGNED


def title(place: Place) -> str:
    """The place as a user would name it: "Italy", "Veneto" or "Orange, Florida"."""
    return ", ".join(filter(None, place[:0:-1])) or "".join(place[:1])


def _put_on_levels(labels: list[Labels]) -> list[Labels]:
    """A lone column such as "location" or "area" may hold countries or regions."""
    countries, regions = ({each[level] for each in labels} - {""} for level in (0, 1))
    # Georgia is also a country, so it proves nothing.
    if not regions and _mostly_regions(countries - {"Georgia"}):
        return [("", country, county) for country, _, county in labels]
    has_nation = any((area := known_area(name)) and not area.region for name in regions)
    if not countries and has_nation and not _mostly_regions(regions - {"Georgia"}):
        return [(region, "", county) for _, region, county in labels]
    return labels


def _mostly_regions(names: set[str]) -> bool:
    areas = [known_area(name) for name in names if not _is_total(name)]
    return sum(bool(area and area.region) for area in areas) > areas.count(None)


def _canonical(labels: Labels, default_country: str, regions_are_known: bool) -> Place:
    country, region, county = labels
    if (nation := known_area(country)) and not nation.region:
        country = nation.country
    area = known_area(region)
    if area and (country == area.country or (not country and regions_are_known)):
        country, region = area.country, area.region
    place = [country or default_country, region, county]
    while place and not place[-1]:
        place.pop()
    return tuple(place)


def _one_spelling(place: Place, spellings: dict[tuple[str, ...], Place]) -> Place:
    """The spelling in which the place, and each place above it, first appeared."""
    keys = tuple(map(place_key, place))
    spelled: Place = ()
    for depth, name in enumerate(place, start=1):
        spelled = spellings.setdefault(keys[:depth], (*spelled, name))
    return spelled


@cache
def _is_total(name: str) -> bool:
    found = words(name)
    ends = {*found[:1], *found[-1:]}
    return bool(ends & {"total", "totals", "totale", "totali"}) or "".join(found) in _SUMMARIES


def _without_totals(places: dict[Labels, Place]) -> dict[Labels, Place]:
    real = [place for place in places.values() if not any(map(_is_total, place))]
    with_parts = {place[:depth] for place in real for depth in range(len(place))}
    kept = {}
    for labels, place in places.items():
        depth = next((depth for depth, name in enumerate(place) if _is_total(name)), None)
        if depth is None:
            kept[labels] = place
        elif place[:depth] not in with_parts:
            kept[labels] = place[:depth]
    return kept
