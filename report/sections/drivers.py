"""Which inputs drive the spread, and which of them the data never informed."""

from collections.abc import Iterator

from episweep.report import palette
from episweep.report.blocks import Block, Cell, Row, Section, Table, Text
from episweep.report.drivers import Drivers
from episweep.report.numbers import chance
from episweep.report.prose import listed, named
from episweep.report.results import Results
from episweep.report.run import StoredRun
from episweep.report.sentences import driver_sentence
from episweep.report.wording import input_cell, standing
from episweep.sweeps.records import Estimate, Sensitivity

_MOST_INPUTS = 10
_WORTH_A_ROW = 0.02
_CLEAR_DIRECTION = 0.1
_CLOSELY_TIED = 0.5


def drivers_section(results: Results) -> Section | None:
    drivers, draws, run = list(results.drivers.values()), results.draws, results.run
    if not drivers or not draws:
        return None
    names = sorted(draws.inputs, key=lambda name: -max(each.share(name) for each in drivers))
    shown = [n for n in names if any(each.share(n) >= _WORTH_A_ROW for each in drivers)]
    shown = shown[:_MOST_INPUTS] or names[:1]
    under = f", under {named(draws.policies[results.focus])}" if len(draws.policies) > 1 else ""
    table = Table(
        "drivers",
        f"Share of the variance that knowing each input would remove{under}",
        ["Input", *(each.title for each in drivers)],
        [[input_cell(run, n), *(_cell(run, each, n) for each in drivers)] for n in shown],
        [
            {"quantity": each.key, "input": name, "standing": standing(run, name)}
            | {**each.indices["first_order"][name], "direction": each.indices["direction"][name]}
            for each in drivers
            for name in names
        ],
        _note(run, names[len(shown) :] if shown == names[: len(shown)] else []),
        style="drivers",
    )
    origin = (
        "An input marked “assumed” has the range that the study gave it, because deaths say "
        "little or nothing about it. Spread that comes from it is only as sound as that range."
        if run.fit
        else "Nothing was fitted to data, so every input's range is assumed, not learned."
    )
    blocks: list[Block] = [Text(f"{driver_sentence(results) or ''} {origin}"), table]
    return Section("drivers", "What drives the spread", blocks)


def sobol_section(results: Results) -> Section | None:
    """The stored sensitivity indices, for the referee."""
    stored = results.run.sensitivity
    if not stored or not results.draws or not (table := _sobol_table(results, stored)):
        return None
    words = " ".join([stored["method"], *stored["notes"]])
    return Section("sensitivity", "Sensitivity indices", [Text(words), table])


def _cell(run: StoredRun, drivers: Drivers, name: str) -> Cell:
    share, direction = drivers.share(name), drivers.indices["direction"][name]
    clear = share >= _WORTH_A_ROW and abs(direction) >= _CLEAR_DIRECTION
    clear = clear and not _rides_on_another(run, drivers, name)
    colour = palette.BLUE if standing(run, name) == "learned" or not run.fit else palette.VERMILION
    arrow = ("↑" if direction > 0 else "↓") if clear else ""
    return Cell(f"{share:.0%}", aside=arrow, bar=share, colour=colour)


def _rides_on_another(run: StoredRun, drivers: Drivers, name: str) -> bool:
    """Whether the fit ties it so closely to a stronger driver that its arrow may be that one's."""
    if not run.fit or name not in (names := run.fit["correlations"]["names"]):
        return False
    row = run.fit["correlations"]["matrix"][names.index(name)]
    return any(
        abs(correlation or 0) >= _CLOSELY_TIED and drivers.share(other) > drivers.share(name)
        for other, correlation in zip(names, row, strict=True)
        if other in drivers.indices["first_order"]
    )


def _note(run: StoredRun, minor: list[str]) -> str:
    words = "An arrow says whether the quantity rises or falls with the input."
    if run.fit:
        words += (
            " Fitted inputs move together, so each is credited with what it reveals of the others: "
            "a column may add up to over 100%, and an arrow is no statement of cause. An input "
            "that is closely tied to a stronger one gets none."
        )
    if minor:
        words += f" Left out as minor: {listed(minor, 8)}."
    return words


def _sobol_table(results: Results, stored: Sensitivity) -> Table | None:
    policy = results.draws.policies[results.focus] if results.draws else None
    titles = {m.label.outcome: m.label.title for m in results.measures.values() if m.label.outcome}
    own = [t for t in stored["targets"] if t["policy"] == policy and t["minus"] is None]
    found = {t["outcome"]: t["sobol"] for t in own if t["sobol"]}
    shown = [name for name in titles if name in found] or list(found)[:3]
    if not shown:
        return None
    rows: list[Row] = [
        [
            name,
            *(_sobol_cell(found[o]["first_order"][name], found[o]["total"][name]) for o in shown),
        ]
        for name in stored["parameters"]
    ]
    title = "Total Sobol indices" + (
        f", under {named(policy)}" if policy and len(results.run.table("policies")) > 1 else ""
    )
    columns = ["Input", *(titles.get(name, name) for name in shown)]
    note = "With 95% intervals. The CSV file has every outcome, policy and difference."
    return Table("sensitivity", title, columns, rows, list(_sobol_records(stored)), note, "drivers")


def _sobol_cell(first: Estimate, total: Estimate) -> Cell:
    interval = f"({total['low']:.0%} to {total['high']:.0%})"
    lines = [f"first-order {chance(first['value'])}"]
    return Cell(chance(total["value"]), aside=interval, bar=total["value"], lines=lines)


def _sobol_records(stored: Sensitivity) -> Iterator[dict[str, object]]:
    for target in stored["targets"]:
        about = {"outcome": target["outcome"], "policy": target["policy"], "minus": target["minus"]}
        if sobol := target["sobol"]:
            for index, estimates in (
                ("first_order", sobol["first_order"]),
                ("total", sobol["total"]),
            ):
                for name, estimate in estimates.items():
                    yield {**about, "input": name, "index": index, **estimate}
