"""The model and all that went into it: ranges, ties, policies and fixed values."""

from collections.abc import Iterator

from episweep.report.blocks import Block, Cell, Facts, Section, Table
from episweep.report.numbers import long_date
from episweep.report.priors import distribution_of, prior_in_words
from episweep.report.results import Results
from episweep.report.run import StoredRun
from episweep.report.wording import input_cell, overrides_in_words, value_in_words


def inputs_section(results: Results) -> Section:
    run = results.run
    horizon = run.model["horizon"]
    span = f"{long_date(run.calendar.start)} to {long_date(run.calendar.date_of(horizon))}"
    facts = [
        ("Model", ": ".join(filter(None, [run.model["name"], run.model["doc"].split("\n\n")[0]]))),
        ("After", run.model["citation"]),
        ("Preset", run.study.get("preset")),
        ("Period", f"{span}, in {horizon:,} {run.calendar.unit}s"),
    ]
    blocks: list[Block] = [Facts(facts), *_varied(results), *_policies(run), *_fixed(results)]
    return Section("inputs", "Model and inputs", blocks)


def _varied(results: Results) -> Iterator[Table]:
    run = results.run
    rules = {n: prior_in_words(run, n, distribution_of(p)) for n, p in run.table("vary").items()}
    if results.sweep and results.sweep.plan.design == "table":
        source = f"from the file {run.table('sweep').get('design')}"
        rules |= dict.fromkeys(results.sweep.plan.given, source)
    rules |= {name: f"= {formula}" for name, formula in run.table("derive").items()}
    if rules:
        yield Table(
            "priors",
            "Priors and ties" if run.fit else "Ranges and ties",
            ["Input", "Drawn from"],
            [[input_cell(run, name, tagged=False), rule] for name, rule in rules.items()],
            [{"input": n, "rule": r, "unit": run.quantity(n).unit} for n, r in rules.items()],
            style="words",
        )


def _policies(run: StoredRun) -> Iterator[Table]:
    policies = {n: "; ".join(overrides_in_words(run, o)) for n, o in run.table("policies").items()}
    if len(policies) > 1 or any(policies.values()):
        yield Table(
            "policies",
            "Policies",
            ["Policy", "Overrides"],
            [[name, overrides or "none"] for name, overrides in policies.items()],
            [{"policy": name, "overrides": overrides} for name, overrides in policies.items()],
            style="words",
        )


def _fixed(results: Results) -> Iterator[Table]:
    run = results.run
    drawn = {*run.table("vary"), *run.table("derive")}
    drawn |= set(results.sweep.plan.parameters if results.sweep else ())
    given = drawn | run.table("set").keys()
    replaced = {p["instead_of"] for name, p in run.model["parameters"].items() if name in given}
    values = {
        name: value
        for name, value in (run.manifest["values"] | run.table("set")).items()
        if value is not None and name not in drawn | replaced
    }
    overridden = {name for policy in run.table("policies").values() for name in policy}
    rows, records = [], []
    for name in sorted(values, key=lambda name: name not in given):
        quantity, words = run.quantity(name), value_in_words(run, name, values[name])
        unit = "" if run.is_time(name) else quantity.unit
        tag = "set by the study" if name in given else ""
        tag = "unless a policy sets it" if name in overridden else tag
        rows.append([Cell(name, tag=tag, lines=[quantity.doc]), Cell(words, aside=unit)])
        about = {"unit": quantity.unit, "meaning": quantity.doc, "set_by_study": name in given}
        records.append({"input": name, "value": values[name], **about})
    yield Table("fixed_values", "Fixed values", [], rows, records, style="columns")
