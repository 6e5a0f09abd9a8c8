"""From the rows of one or more places to one running total."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from episweep.calibrate.deaths.contents import Reports
from episweep.calibrate.deaths.dates import usual_spacing
from episweep.calibrate.deaths.places import Place, is_unassigned, title
from episweep.errors import InputError


class Totals(NamedTuple):
    """Cumulative deaths at rising dates."""

    dates: np.ndarray
    cumulative: np.ndarray


def in_order(blocks: Sequence[Reports]) -> Reports:
    """The reports of one place by date."""
    if len(blocks) == 1 and (blocks[0].dates[1:] >= blocks[0].dates[:-1]).all():
        return blocks[0]
    dates, deaths, lines = map(np.concatenate, zip(*blocks, strict=True))
    order = np.lexsort((lines, dates))
    return Reports(dates[order], deaths[order], lines[order])


def undisputed(reports: Reports) -> np.ndarray:
    """The counts in order, without the dates on which rows disagree."""
    dates, deaths, _ = (column[~np.isnan(reports.deaths)] for column in reports)
    disputed = dates[1:][(dates[1:] == dates[:-1]) & (deaths[1:] != deaths[:-1])]
    return deaths[~np.isin(dates, disputed)] if len(disputed) else deaths


def running_totals(
    place: Place, reports: Reports, is_cumulative: bool, at: Callable[[int], str]
) -> tuple[Totals, np.ndarray]:
    """One place's totals, and the dates that were repeated. `at` names a line for a message."""
    dates, deaths, lines = (column[~np.isnan(reports.deaths)] for column in reports)
    repeats = np.flatnonzero(dates[1:] == dates[:-1]) + 1
    for index in repeats[deaths[repeats] != deaths[repeats - 1]][:1]:
        raise InputError(
            f"{at(lines[index])}: {title(place) or 'the series'} has {deaths[index]:,.0f} deaths "
            f"on {dates[index]}, but {deaths[index - 1]:,.0f} on line {lines[index - 1]}. Remove "
            "the wrong row. If the rows are areas, name their column with --region-column; if "
            "they are groups such as ages, add them up first."
        )
    if is_cumulative and (deaths < 0).any():
        index = np.argmax(deaths < 0)
        raise InputError(
            f"{at(lines[index])}: a running total cannot be {deaths[index]:,.0f}. Correct it, or "
            "empty the cell if the count is unknown."
        )
    counts = np.delete(deaths, repeats).astype(np.int64)
    totals = Totals(np.delete(dates, repeats), counts if is_cumulative else np.cumsum(counts))
    return totals, dates[repeats]


def add_up(parts: Mapping[Place, Totals], is_cumulative: bool) -> tuple[Totals, list[str]]:
    """The sum of places, and warnings. A place counts from its first report, and keeps its last
    count over dates on which only others report."""
    dates = np.unique(np.concatenate([part.dates for part in parts.values()]))
    steps = np.zeros(len(dates) + 1, dtype=np.int64)
    silent: dict[Place, np.datetime64] = {}
    first_counts = {}
    for place, part in parts.items():
        at = np.searchsorted(dates, part.dates)
        if is_cumulative and is_unassigned(place) and len(parts) > 1:
            # Publishers drop such a row once its deaths have moved to real places.
            steps[at] += part.cumulative
            steps[at + 1] -= part.cumulative
            continue
        steps[at] += np.diff(part.cumulative, prepend=0)
        before_gap = (np.diff(at, append=len(dates)) > 1) & (part.cumulative > 0)
        if before_gap.any():
            silent[place] = dates[at[before_gap][0] + 1]
        first_counts[place] = (at[0], part.cumulative[0])
    cumulative = np.cumsum(steps[:-1])
    late = {
        place: dates[index]
        for place, (index, count) in first_counts.items()
        if is_cumulative and index > 0 and count >= max(20, 0.05 * cumulative[index])
    }
    cautions = [
        *_about(silent, "Some areas have no count on some dates, and keep their last total there"),
        *_about(late, "Some areas start late with many deaths, which the sum lacks until then"),
    ]
    return Totals(dates, cumulative), cautions


def _about(places: Mapping[Place, np.datetime64], problem: str) -> list[str]:
    examples = [f"{title(place)} on {date}" for place, date in places.items()]
    return [f"{problem}: {listed(examples)}."] if examples else []


def hidden_total(parts: Mapping[Place, Totals]) -> Place | None:
    """The place that is the sum of the others on every date, whatever it is called."""
    if sum(part.cumulative[-1] > 0 for part in parts.values()) < 3:
        return None
    largest = max(parts, key=lambda place: parts[place].cumulative[-1])
    rest, _ = add_up({place: part for place, part in parts.items() if place != largest}, False)
    is_sum = all(map(np.array_equal, rest, parts[largest]))
    return largest if is_sum and len(np.unique(rest.cumulative)) > 2 else None


def renamed(parts: Mapping[Place, Totals]) -> tuple[Place, Place, np.datetime64] | None:
    """A place whose running total ends just where a neighbour's takes over, and that date."""
    dates = np.unique(np.concatenate([part.dates for part in parts.values()]))
    endings = defaultdict(list)
    for place, part in parts.items():
        if part.dates[-1] < dates[-1] and part.cumulative[-1] >= 3 and not is_unassigned(place):
            endings[place[:-1], int(np.searchsorted(dates, part.dates[-1])) + 1].append(place)
    for place, part in parts.items() if endings else ():
        at = np.searchsorted(dates, part.dates)
        for row in np.flatnonzero(np.diff(at, prepend=-1) > 1):
            for ended in endings.get((place[:-1], int(at[row])), ()):
                if 0.9 <= part.cumulative[row] / parts[ended].cumulative[-1] <= 2:
                    return ended, place, part.dates[row]
    return None


def gap_cautions(dates: np.ndarray, uncounted: np.ndarray, is_cumulative: bool) -> list[str]:
    """Warnings on dates whose cell is empty, and on dates that have no row at all."""
    effect = "" if is_cumulative else " Unless a later row includes their deaths, the total is low."
    cautions = []
    if len(uncounted):
        cautions.append(f"These dates have a row but no count: {listed(uncounted)}.{effect}")
    rows = np.union1d(dates, uncounted)
    spacing = usual_spacing(rows)
    gaps = np.flatnonzero(np.diff(rows).astype(int) > 1.5 * spacing)
    if len(gaps):
        step = np.timedelta64(spacing, "D")
        spans = [_span(rows[index] + step, rows[index + 1] - step) for index in gaps]
        cautions.append(f"These dates are missing: {listed(spans)}.{effect}")
    return cautions


def _span(first: np.datetime64, last: np.datetime64) -> str:
    return f"{first} to {last}" if last > first else str(first)


def listed(items: Sequence[object] | np.ndarray, separator: str = ", ", most: int = 6) -> str:
    """The first few items, and how many more there are."""
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return separator.join(map(str, items[:most])) + more
