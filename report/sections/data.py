"""The data that were fitted: where they come from, and what was done to them."""

from episweep.report.blocks import Block, Bullets, Facts, Section, Text
from episweep.report.numbers import fixed, long_date
from episweep.report.results import Results


def data_section(results: Results) -> Section | None:
    fit = results.run.fit
    if not fit:
        return None
    data = fit["data"]
    is_series = data["kind"] == "series"
    facts = [
        ("Source", data["source"] if is_series else "Figures given in the study"),
        ("Region", data["region"]),
        ("Credit", data["credit"]),
        ("Window", f"{long_date(data['start'])} to {long_date(data['end'])}"),
        ("Population", fixed(data["population"]) if data["population"] else None),
        ("SHA-256", data["sha256"]),
        ("File read with", "; ".join(data["guesses"])),
        ("Likelihood", fit["likelihood"]),
        (
            "Cleaning",
            "None: the counts are as published." if is_series and not data["cleaning"] else None,
        ),
    ]
    blocks: list[Block] = [Facts(facts)]
    for title, items in (
        ("Changes made to the counts", data["cleaning"]),
        ("What looks wrong in the data", data["warnings"]),
        ("What the model's recipe and the data supplied", fit["notes"]),
    ):
        blocks += [Text(title, "heading"), Bullets(items)] if items else []
    return Section("data", "Data", blocks)
