"""Deaths against output, and the value of a life at which the ranking flips."""

import math
from dataclasses import dataclass

import numpy as np

from episweep.decide.ranking import (
    Flip,
    break_even_values,
    chances_by_value_of_life,
    cheapest_policy,
    ranking_flips,
)
from episweep.report.blocks import Block, Figure, Key, Panel, Row, Section, Table, Text
from episweep.report.draws import Draws
from episweep.report.figures.tradeoff import Cross, acceptability_panel, tradeoff_panel
from episweep.report.measures import Measure
from episweep.report.numbers import DOLLARS, MISSING, NUMBER, Unit
from episweep.report.prose import listed, named
from episweep.report.results import Results
from episweep.report.run import StoredRun


@dataclass(frozen=True)
class _Price:
    """The unit of a value of a life. Output and deaths are shares, so 1 is a person's year."""

    unit: Unit
    words: str

    @property
    def in_words(self) -> str:
        return f", in{self.words}" if self.words else ""


def tradeoff_section(results: Results) -> Section | None:
    draws = results.draws
    deaths, lost = results.measures.get("deaths"), results.measures.get("output_lost")
    if not (draws and deaths and lost and len(draws.policies) > 1):
        return None
    price = _price(results.run)
    flips = ranking_flips(lost.means[None], deaths.means[None])
    first = cheapest_policy(lost.means[None], deaths.means[None])
    crosses = [
        Cross(x.quantiles, y.quantiles, badge)
        for x, y, badge in zip(lost.spreads, deaths.spreads, draws.badges, strict=True)
    ]
    panels = [tradeoff_panel(crosses, deaths.label.unit, "Deaths against output lost")]
    note = "Discs are medians; thick lines hold 50% of draws and thin lines 90%."
    if flips and draws.count > 1:
        panels.append(_acceptability(results.run, draws, lost, deaths, flips, price))
        note += (
            " The curves count the draws that each policy wins. The ribbon above them shows which "
            "costs least on average, which also weighs how much it wins by."
        )
    legend = [
        Key(name, "badge", badge=b) for name, b in zip(draws.policies, draws.badges, strict=True)
    ]
    blocks: list[Block] = [
        Text(_summary(draws, first, flips, price)),
        Figure("tradeoff", "The trade-off", panels, legend, note if draws.count > 1 else ""),
    ]
    if flips:
        blocks.append(_flips(draws, lost, deaths, first, flips, price))
    return Section("tradeoff", "Lives against output", blocks)


def _price(run: StoredRun) -> _Price:
    if run.section.gdp_usd and run.population:
        return _Price(Unit(run.section.gdp_usd / run.population, prefix="$", decimals=0), "")
    return _Price(NUMBER, " years of output per person")


def _summary(draws: Draws, first: int, flips: list[Flip], price: _Price) -> str:
    start = named(draws.policies[first])
    if not flips:
        return (
            f"There is no trade-off: on average no policy has fewer deaths or loses less output "
            f"than {start}, so the value put on a life does not change the choice."
        )
    never = set(range(len(draws.policies))) - {first, *(flip.after for flip in flips)}
    value = price.unit.show(flips[0].value_of_life, 2) + price.words
    words = (
        f"Count only deaths and the first year's output. Then {start} costs least on average "
        f"until a life is valued at {value}, where {named(draws.policies[flips[0].after])} "
        "takes over."
    )
    if len(flips) > 1:
        last = price.unit.show(flips[-1].value_of_life, 2)
        words += f" Above {last}, {named(draws.policies[flips[-1].after])} costs least."
    if never:
        names = listed(named(draws.policies[policy]) for policy in sorted(never))
        words += f" At no value {'do' if len(never) > 1 else 'does'} {names} cost least on average."
    return words


def _acceptability(
    run: StoredRun, draws: Draws, lost: Measure, deaths: Measure, flips: list[Flip], price: _Price
) -> Panel:
    chosen = run.section.value_of_life_usd if price.unit.prefix == DOLLARS.prefix else None
    marks = [flip.value_of_life * price.unit.scale for flip in flips] + [chosen or 0]
    marks = [mark for mark in marks if mark > 0] or [price.unit.scale]
    values = np.geomspace(max(min(marks), max(marks) / 1e5) / 8, max(marks) * 8, 64)
    chances = chances_by_value_of_life(lost.sample, deaths.sample, values / price.unit.scale)
    label = f"Value of a life{price.in_words}"
    unit = Unit(prefix=price.unit.prefix)
    reigns = [(0.0, draws.badges[flips[0].before])]
    reigns += [(f.value_of_life * price.unit.scale, draws.badges[f.after]) for f in flips]
    return acceptability_panel(values, chances, draws.badges, unit, label, chosen, reigns)


def _flips(
    draws: Draws, lost: Measure, deaths: Measure, first: int, flips: list[Flip], price: _Price
) -> Table:
    rows: list[Row] = [[draws.label(first), "0", MISSING]]
    records: list[dict[str, object]] = []
    for flip in flips:
        own = break_even_values(lost.sample, deaths.sample, flip)
        low, high = np.quantile(own, [0.05, 0.95], method="nearest")
        reach = price.unit.span(low, high, (2, 2)) if math.isfinite(high) else None
        reach = reach or f"{price.unit.show(low, 2)} to never"
        value = price.unit.show(flip.value_of_life, 2)
        rows.append([draws.label(flip.after), value, reach if draws.count > 1 else MISSING])
        numbers = {"value_of_life": flip.value_of_life, "q05": low, "q95": high}
        records.append(
            {"from": draws.policies[flip.before], "to": draws.policies[flip.after]}
            | {"unit": price.words.strip() or "dollars"}
            | {name: value * price.unit.scale for name, value in numbers.items()}
        )
    note = "The range holds 90% of the values at which single draws make the same switch."
    if price.words:
        note += f" For dollars, give {named('gdp_usd')} under [report]."
    columns = ["Least costly on average", "From a value of", "Range over draws"]
    title = f"The value of a life at which the ranking flips{price.in_words}"
    return Table("flips", title, columns, rows, records, note)
