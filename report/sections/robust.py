"""The one policy that is best under uncertainty, and what ignoring the uncertainty costs."""

from collections.abc import Iterator

from episweep.decide.ranking import DEATHS, OUTPUT_LOSS
from episweep.decide.results import Choice, Estimate, LeverRecord, Optimum
from episweep.report.blocks import Block, Cell, Row, Section, Table, Text
from episweep.report.cells import HOW_TO_READ, heading, share_cell, spread_cells, spread_record
from episweep.report.measures import Label, of_people
from episweep.report.numbers import MOST_DIGITS, PERCENT, Unit, chance, long_date
from episweep.report.optimum import (
    Entry,
    chosen_value,
    entries,
    estimate_in_words,
    scored_quantity,
    spread_of,
)
from episweep.report.prose import continued, counted, listed, named
from episweep.report.results import Results
from episweep.report.run import StoredRun
from episweep.report.sections.frontier import charts
from episweep.report.spread import MOST_LEVEL_DIGITS
from episweep.report.wording import input_cell, overrides_in_words, value_in_words


def robust_section(results: Results) -> Section | None:
    run, optimum = results.run, results.run.optimum
    if not optimum:
        return None
    policies = entries(run, optimum)
    blocks: list[Block] = [Text(_problem(run, optimum)), _choices(run, optimum, policies)]
    blocks += [_scores(run, optimum, policies), *_outcomes(run, policies)]
    blocks += charts(run, optimum, policies)
    return Section("robust", "The robust policy", blocks)


def information_section(results: Results) -> Section | None:
    run, optimum = results.run, results.run.optimum
    if not optimum or not (information := optimum["information"]):
        return None
    label = scored_quantity(run, optimum)[1]
    unit, perfect = label.unit, information["perfect"]
    whole = perfect["value"] if perfect["value"] and perfect["value"] > 0 else None

    def worth(gain: Estimate) -> Cell:
        share = min(max(gain["value"] / whole, 0), 1) if whole else None
        return Cell(*estimate_in_words(gain, unit, most=2), bar=share)

    rows: list[Row] = [[Cell("All inputs"), worth(perfect)]]
    rows += [
        [input_cell(run, p["name"]), worth(p["gain"])]
        for p in information["parameters"]
        if p["distinct"]
    ]
    gains = {"all inputs": perfect} | {p["name"]: p["gain"] for p in information["parameters"]}
    records = [{"input": name, **_scaled(gain, unit)} for name, gain in gains.items()]
    note = information["method"]
    if idle := [p["name"] for p in information["parameters"] if not p["distinct"]]:
        note += f" No gain beyond the noise from knowing {listed(idle, 12)} alone."
    title = "Gain from knowing inputs before choosing"
    columns: Row = ["Input", Cell("Gain", lines=[label.unit_name or continued(label.title)])]
    table = Table("information", title, columns, rows, records, note, "drivers")
    words = (
        "If an input were known, the policy could be suited to it. The more that would gain, the "
        "more the input is worth measuring."
    )
    if optimum["limit"] or optimum["worst"] < 1:
        words += " These gains are those of a planner who goes by the average, with no limit."
    return Section("information", "What to measure first", [Text(words), table])


def _problem(run: StoredRun, optimum: Optimum) -> str:
    over = f"the worst {chance(optimum['worst'])} of draws" if optimum["worst"] < 1 else "the draws"
    words = f"Policies are judged by {scored_quantity(run, optimum)[0]}, averaged over {over}."
    if limit := optimum["limit"]:
        words += (
            f" The limit {named(limit['text'])} must hold in {chance(limit['chance'])} of them."
        )
    given = {**optimum["fixed"], "announced": optimum["announced"]}
    if fixed := overrides_in_words(run, {k: v for k, v in given.items() if v is not None}):
        words += f" Every candidate has {listed(fixed)}."
    draws = optimum["draws"]
    if draws["source"] != "none":
        words += (
            f" The search used {counted(draws['search'], 'draw')} of the {draws['source']}, and "
            f"all figures come from {draws['test']:,} others."
        )
    return words


def _choices(run: StoredRun, optimum: Optimum, policies: list[Entry]) -> Table:
    found = [(entry, choice) for entry in policies if (choice := entry.record["choice"])]
    rows: list[Row] = []
    records = []
    for lever in optimum["levers"]:
        low, high = (value_in_words(run, lever["name"], lever[end]) for end in ("low", "high"))
        chosen = [_chosen(run, lever, choice) for _, choice in found]
        rows.append([_lever(run, lever), *chosen, f"{low} to {high}"])
        records.append(
            {"lever": lever["name"], "low": lever["low"], "high": lever["high"]}
            | {entry.name: choice["values"][lever["name"]] for entry, choice in found}
        )
    columns: Row = ["Lever", *(entry.cell for entry, _ in found), "Allowed"]
    return Table("robust_choice", "What each policy chooses", columns, rows, records)


def _lever(run: StoredRun, lever: LeverRecord) -> Cell:
    if lever["path"] and lever["step"] is not None:
        return Cell(lever["path"], aside=f"on {long_date(run.calendar.date_of(lever['step']))}")
    return Cell(lever["name"], lines=[lever["doc"]])


def _chosen(run: StoredRun, lever: LeverRecord, choice: Choice) -> Cell:
    bound = choice["at_bound"].get(lever["name"])
    return Cell(chosen_value(run, lever, choice), tag=f"at its {bound}est" if bound else "")


def _scores(run: StoredRun, optimum: Optimum, policies: list[Entry]) -> Table:
    _, label, factor = scored_quantity(run, optimum)
    unit = label.unit
    spreads = [spread_of(entry.record["score"], factor) for entry in policies]
    values = spread_cells(spreads, label, [entry.badge.colour for entry in policies])
    over = (
        f"over the worst {chance(optimum['worst'])}" if optimum["worst"] < 1 else "over all draws"
    )
    columns: Row = ["Policy", heading(label), Cell("Its average", lines=[over])]
    columns += [Cell("Regret", lines=["shortfall from the robust policy"])]
    columns += [Cell("Limit holds in", lines=["share of draws"])] * bool(optimum["limit"])
    rows, records = [], []
    for entry, value, spread in zip(policies, values, spreads, strict=True):
        record, holds = entry.record, entry.record["limit_holds"]
        criterion, regret = record["criterion"], record["regret"]
        average = criterion["value"] and factor * criterion["value"]
        most = MOST_LEVEL_DIGITS if spread.is_level(unit) else MOST_DIGITS
        failed = [f"{counted(record['failed'], 'draw')} not solved"] * bool(record["failed"])
        rows.append(
            [
                entry.cell,
                value,
                Cell(*estimate_in_words(criterion, unit, factor, most), lines=failed),
                Cell(*estimate_in_words(regret, unit)),
                *([share_cell(holds["value"], entry.badge.colour)] if holds else []),
            ]
        )
        records.append(
            spread_record(label, spread, policy=entry.name)
            | {"criterion": average and average * unit.scale, "failed": record["failed"]}
            | {f"regret_{key}": number for key, number in _scaled(regret, unit).items()}
            | {"limit_holds": holds and holds["value"]}
        )
    note = (
        "The first column gives medians, but the average decides. The plain policy's regret is "
        "what ignoring the uncertainty costs; ± is one standard error."
    )
    if optimum["limit"]:
        note += " A policy that breaks the limit can have a regret below zero."
    return Table("robust_scores", "How each does", columns, rows, records, note, "cards")


def _outcomes(run: StoredRun, policies: list[Entry]) -> Iterator[Table]:
    end = long_date(run.calendar.date_of(run.model["horizon"]))
    known = {
        DEATHS: (of_people(run, "deaths", "Deaths", f"by {end}"), 1e-3),
        OUTPUT_LOSS: (Label("output_lost", "Output lost", "in the first year", PERCENT, "%"), 1.0),
    }
    spreads = {
        label: [spread_of(entry.record["outcomes"].get(name), factor) for entry in policies]
        for name, (label, factor) in known.items()
        if name in policies[0].record["outcomes"]
    }
    if not spreads:
        return
    colours = [entry.badge.colour for entry in policies]
    cells = [spread_cells(column, label, colours) for label, column in spreads.items()]
    records = [
        spread_record(label, spread, policy=entry.name)
        for label, column in spreads.items()
        for entry, spread in zip(policies, column, strict=True)
    ]
    rows = list(zip([entry.cell for entry in policies], *cells, strict=True))
    columns: Row = ["Policy", *map(heading, spreads)]
    yield Table("robust_outcomes", "What follows", columns, rows, records, HOW_TO_READ, "cards")


def _scaled(estimate: Estimate, unit: Unit) -> dict[str, float | None]:
    value, error = estimate["value"], estimate["error"]
    return {"value": value and value * unit.scale, "error": error and error * unit.scale}
