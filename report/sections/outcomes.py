"""What happens under each policy: deaths, peaks and output, with their intervals."""

from dataclasses import replace

from episweep.report.blocks import Block, Cell, Row, Section, Table
from episweep.report.cells import HOW_TO_READ, brief_cell, heading, spread_cells, spread_record
from episweep.report.draws import Draws
from episweep.report.measures import Label
from episweep.report.results import Results
from episweep.report.run import StoredRun
from episweep.report.spread import Spread
from episweep.report.wording import overrides_in_words, parameter_spread

_MOST_OVERRIDES = 3
_MOST_COLUMNS = 6


def outcomes_section(results: Results) -> Section | None:
    draws = results.draws
    if not draws:
        return None
    table = _headlines(results, draws) if results.measures else _every_outcome(results, draws)
    return Section("outcomes", "What happens", [table]) if table else None


def appendix_section(results: Results) -> Section | None:
    """Every stored outcome, unless they are all on the first screen already."""
    table = results.draws and results.measures and _every_outcome(results, results.draws)
    return Section("all-outcomes", "All stored outcomes", [table]) if table else None


def _headlines(results: Results, draws: Draws) -> Block:
    measures = list(results.measures.values())
    colours = [badge.colour for badge in draws.badges]
    columns = [spread_cells(each.spreads, each.label, colours) for each in measures]
    names = [_described(results.run, draws, policy) for policy in range(len(draws.policies))]
    note = f"{HOW_TO_READ} Numbers are rounded to what the draws support."
    if any(key.startswith("peak") for key in results.measures):
        note += " Each peak is that of its own draw, whenever it comes."
        if results.run.data_end:
            note += " It may lie in the past, where no policy can change it."
    return Table(
        "outcomes",
        "Outcomes under each policy" if len(names) > 1 else "Outcomes",
        ["Policy" if len(names) > 1 else "", *(heading(each.label) for each in measures)],
        list(zip(names, *columns, strict=True)),
        [
            spread_record(measure.label, spread, policy=policy)
            for measure in measures
            for policy, spread in zip(draws.policies, measure.spreads, strict=True)
        ],
        note if draws.count > 1 else "",
        style="cards",
    )


def _described(run: StoredRun, draws: Draws, policy: int) -> Cell:
    overrides = overrides_in_words(run, run.table("policies").get(draws.policies[policy]) or {})
    if len(overrides) > _MOST_OVERRIDES:
        overrides[_MOST_OVERRIDES - 1 :] = [f"and {len(overrides) - _MOST_OVERRIDES + 1} more"]
    if not run.table("policies") or (len(draws.plan.policies) == 1 and not overrides):
        return Cell("All draws" if draws.count > 1 else "One draw")
    return replace(draws.label(policy), lines=overrides)


def _every_outcome(results: Results, draws: Draws) -> Table | None:
    run, plan = results.run, draws.plan
    shown = results.featured(_MOST_COLUMNS)
    rows, records = [], []
    for stored in (name for name in plan.outcomes if name not in plan.flags):
        name = plan.renamed.get(stored, stored)
        title, unit, words = run.display(name)
        spreads = [Spread.of(column, draws.effective) for column in draws.outcome(stored).T]
        if run.is_time(name):
            cells, in_words = [parameter_spread(run, name, spreads[i]) for i in shown], ""
        else:
            cells, in_words = [brief_cell(spreads[i], unit) for i in shown], words
        rows.append([Cell(title, lines=[", ".join(filter(None, [stored, in_words]))]), *cells])
        label = Label(stored, title, "", unit, words or unit.suffix)
        pairs = zip(draws.policies, spreads, strict=True)
        records += [spread_record(label, spread, policy=policy) for policy, spread in pairs]
    note = "Medians, over their 90% intervals." if draws.count > 1 else ""
    if len(shown) < len(draws.policies):
        note += f" The CSV file has all {len(draws.policies)} policies."
    columns: Row = ["Outcome", *map(draws.label, shown)]
    return Table("all_outcomes", "Each outcome", columns, rows, records, note) if rows else None
