"""The optimiser's stored policies in a reader's terms."""

from dataclasses import dataclass

import numpy as np

from episweep.decide import results as stored
from episweep.decide.ranking import Objective
from episweep.report import palette
from episweep.report.blocks import Badge, Cell
from episweep.report.contest import describe_objective
from episweep.report.measures import Label
from episweep.report.numbers import MOST_DIGITS, Unit, short_date, supported_digits
from episweep.report.run import StoredRun
from episweep.report.spread import LEVELS, Spread

_BADGES = {
    "robust": Badge("R", palette.INK, palette.WHITE),
    "neutral": Badge("N", "#882255", palette.WHITE),
    "plain": Badge("P", "#8a7500", palette.WHITE),
}


@dataclass(frozen=True)
class Entry:
    """A policy that the optimiser scored: one that it found, or one of the study's."""

    name: str
    cell: Cell
    badge: Badge
    record: stored.PolicyRecord


def entries(run: StoredRun, optimum: stored.Optimum) -> list[Entry]:
    """The policies that were found, then the study's own with the badges they have elsewhere."""
    titles = {
        "robust": ("Robust", "best across the draws"),
        "neutral": ("Neutral", "best on average, with no tail or limit"),
        "plain": ("Plain", f"best at the {optimum['reference']} alone"),
    }
    found = [
        Entry(name, Cell(title, lines=[words], badge=_BADGES[name]), _BADGES[name], record)
        for name, (title, words) in titles.items()
        if (record := optimum["policies"].get(name))
    ]
    names = list(run.table("policies"))
    badges = dict(zip(names, palette.badges(len(names)), strict=True))
    return found + [
        Entry(name, Cell(name, badge=badges[name]), badges[name], record)
        for name, record in optimum["study_policies"].items()
    ]


def scored_quantity(run: StoredRun, optimum: stored.Optimum) -> tuple[str, Label, float]:
    """The criterion in words, the label of what is scored, and the factor from a score to that."""
    record = optimum["objective"]
    objective = Objective(tuple(record["weights"].items()), record["value_of_life_usd"])
    return describe_objective(run, objective)


def chosen_value(run: StoredRun, lever: stored.LeverRecord, choice: stored.Choice) -> str:
    """What a policy sets one lever to."""
    if lever["is_time"] and lever["name"] not in choice["idle"]:
        return short_date(run.calendar.date_of(choice["values"][lever["name"]]))
    return choice["shown"][lever["name"]]


def estimate_in_words(
    estimate: stored.Estimate, unit: Unit, factor: float = 1, most: int = MOST_DIGITS
) -> tuple[str, str]:
    """An estimate times `factor`, rounded to its standard error, and that error if it shows."""
    value, error = np.array([estimate["value"], estimate["error"]], float) * factor
    digits = supported_digits(value * unit.scale, abs(error) * unit.scale, most)
    noise = unit.show(abs(error), 1)
    return unit.show(value, digits), f"±{noise}" if error and noise != unit.show(0) else ""


def spread_of(record: stored.Spread | None, factor: float = 1.0) -> Spread:
    """A stored spread times `factor`. A median's error is about 1.25 times the mean's."""
    if record is None:
        return Spread.unknown()
    *quantiles, mean, error = (
        abs(factor) * np.array([*record["quantiles"], record["mean"], record["error"]], float)
    ).tolist()
    spread = Spread(tuple(quantiles), (1.25 * error,) * len(LEVELS), mean)
    return spread.negated() if factor < 0 else spread
