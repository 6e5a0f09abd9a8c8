"""Phrases for the study's inputs, which several sections and the finding share."""

import contextlib
from collections.abc import Mapping

from episweep.decide.reversal import WeakSpot
from episweep.report.blocks import Cell
from episweep.report.numbers import NUMBER, as_given, short_date
from episweep.report.prose import continued, named
from episweep.report.run import StoredRun
from episweep.report.spread import Spread

_LONGEST_GLOSS = 50


def value_in_words(run: StoredRun, name: str, value: object) -> str:
    """A value as the study gives it, but a point in time as a date."""
    if (name == "announced" or run.is_time(name)) and isinstance(value, int | float):
        if not 0 <= value <= run.model["horizon"]:
            return f"{run.calendar.unit} {as_given(value)}"  # such as one that stands for never
        return short_date(run.calendar.date_of(value))
    return as_given(value)


def overrides_in_words(run: StoredRun, overrides: Mapping[str, object]) -> list[str]:
    return [f"{name} = {value_in_words(run, name, value)}" for name, value in overrides.items()]


def region_in_words(spot: WeakSpot, run: StoredRun) -> str:
    """A box in parameter space. A lone input is explained in a few words."""
    names = dict.fromkeys(each.name for each in spot.conditions)
    parts = []
    for name in names:
        meaning = run.quantity(name).doc if len(names) == 1 else ""
        gloss = f" ({continued(meaning)})" if 0 < len(meaning) <= _LONGEST_GLOSS else ""
        cuts = sorted((c for c in spot.conditions if c.name == name), key=lambda c: c.threshold)
        side = "between" if len(cuts) > 1 else "above" if cuts[0].above else "at most"
        ends = " and ".join(_threshold(run, name, cut.threshold) for cut in cuts)
        parts.append(f"{named(name)}{gloss} is {side} {ends}")
    return " and ".join(parts)


def _threshold(run: StoredRun, name: str, value: float) -> str:
    """The exact number, by which a reader can select the same draws, and a time's date too."""
    is_dated = run.is_time(name) and 0 <= value <= run.model["horizon"]
    return as_given(value) + (f" ({value_in_words(run, name, value)})" if is_dated else "")


def standing(run: StoredRun, name: str) -> str:
    """Whether the data taught us an input's range: "learned" or "assumed"."""
    return "learned" if run.fit and name in run.fit["posterior"].keys() - run.assumed else "assumed"


def input_cell(run: StoredRun, name: str, *, tagged: bool = True) -> Cell:
    """An input's name over its meaning."""
    meaning = run.quantity(name).doc
    tag = "assumed" if tagged and run.fit and standing(run, name) == "assumed" else ""
    return Cell(name, tag=tag, lines=[meaning] if meaning else [])


def parameter_value(run: StoredRun, name: str, value: float | None) -> str:
    """An estimate of an input or outcome; that of a point in time as a date."""
    if value is not None and run.is_time(name):
        with contextlib.suppress(OverflowError, ValueError):
            return short_date(run.calendar.date_of(value))
    return NUMBER.show(value)


def parameter_spread(run: StoredRun, name: str, spread: Spread) -> Cell:
    """The median of such an estimate over its 90% interval."""
    low, _, middle, _, high = (parameter_value(run, name, q) for q in spread.quantiles)
    if low[-4:] == high[-4:] and run.is_time(name):
        low = low[:-5]
    return Cell(middle, lines=[] if spread.is_point else [f"{low} to {high}"])
