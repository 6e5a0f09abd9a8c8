"""`episweep replicate`: the papers' published numbers beside ours."""

import logging
from dataclasses import asdict
from itertools import groupby
from typing import Any

from episweep.errors import EpisweepError
from episweep.models.catalog import load_model
from episweep.replication.published import Kind, papers, published_rows
from episweep.replication.reasons import REASONS
from episweep.replication.verdicts import Comparison, Verdict, compare, tally
from episweep.solvers import Backend, select_backend
from episweep.terminal import print_json, print_lines, progress_bars, table

log = logging.getLogger("episweep")

_TASK = "Solving the papers' scenarios"
_COLUMNS = "    {:<36}{:>13}{:>15}  {}"
_COUNTED_APART = {
    Kind.TARGET: "calibration targets",
    Kind.INPUT: "inputs",
    Kind.CODE: "values from others' code",
    Kind.UNPUBLISHED: "values with nothing published",
}


def replicate(model: str | None, *, as_json: bool) -> None:
    """Print every row of one paper or of all, then the counts. A failed solve is an error."""
    backend = select_backend()
    found = _compare(papers() if model is None else [model], backend)
    if as_json:
        models = {name: _as_json(name, comparisons) for name, comparisons in found.items()}
        print_json({"backend": backend.name, "models": models})
    else:
        print_lines(line for name in found for line in _paper_lines(name, found[name]))
        print_lines(line for name in found for line in _summary_lines(name, found[name]))
    failed = sum(each.verdict == Verdict.FAILED for rows in found.values() for each in rows)
    if failed:
        raise EpisweepError(f"{failed} numbers have no value of ours, because their solve failed.")


def _compare(names: list[str], backend: Backend) -> dict[str, list[Comparison]]:
    rows = {name: published_rows(name) for name in names}
    found: dict[str, list[Comparison]] = {}
    log.info("Solving on %s.", backend.description)
    with progress_bars() as progress:
        for name in names:
            progress(_TASK, len(found), len(names))
            found[name] = compare(load_model(name), rows[name], backend)
        progress(_TASK, len(found), len(names))
    return found


def _paper_lines(name: str, comparisons: list[Comparison]) -> list[str]:
    model = load_model(name)
    header = _COLUMNS.format("", "published", "ours", "verdict")
    lines = [f"{name}: {model.citation}", *filter(None, [model.caveat]), "", header]
    for title, rows in groupby(comparisons, _title):
        lines += [title, *map(_line, rows)]
    reasons = dict.fromkeys(each.reason for each in comparisons if each.reason)
    legend = table([[code, REASONS[code]] for code in reasons])
    return [*lines, "", *(["Why numbers differ", *legend, ""] if legend else [])]


def _title(comparison: Comparison) -> str:
    row = comparison.row
    overrides = ", ".join(f"{name}={value}" for name, value in row.overrides.items())
    return f"  {row.source}: {row.scenario}" + (f" ({overrides})" if overrides else "")


def _line(comparison: Comparison) -> str:
    row = comparison.row
    verdict = str(comparison.verdict)
    if row.kind != Kind.RESULT:
        verdict += f" ({row.kind})"
    if comparison.reason:
        size = f" by {comparison.ours / row.published - 1:+.1%}" if row.published else ""
        verdict += f"{size}: {comparison.reason}"
    if not comparison.matches_independent:
        verdict += f"; an independent implementation gives {row.independent:.8g}"
    published = "-" if row.published is None else f"{row.published:.8g}"
    return _COLUMNS.format(row.outcome, published, f"{comparison.ours:.8g}", verdict)


def _summary_lines(name: str, comparisons: list[Comparison]) -> list[str]:
    counts = tally(comparisons)
    results = counts[Kind.RESULT]
    label = f"{name} (a reconstruction)" if load_model(name).caveat else name
    apart = [
        f"{counts[kind][Verdict.AGREES]} of {counts[kind].total()} {words}"
        for kind, words in _COUNTED_APART.items()
        if counts[kind]
    ]
    same = sum(each.matches_independent for each in comparisons)
    return [
        f"{label}: {results[Verdict.REPRODUCED]} of {results.total()} published results "
        f"reproduced, {results[Verdict.DIFFERS]} not.",
        *([f"  Counted apart, and in agreement: {'; '.join(apart)}."] if apart else []),
        f"  An independent implementation gives our value in {same} of {len(comparisons)} rows.",
    ]


def _as_json(name: str, comparisons: list[Comparison]) -> dict[str, Any]:
    model = load_model(name)
    return {
        "citation": model.citation,
        "caveat": model.caveat,
        "counts": {
            kind.value: {verdict.value: count[verdict] for verdict in Verdict}
            for kind, count in tally(comparisons).items()
        },
        "rows": [
            {
                **asdict(each.row),
                "ours": each.ours,
                "verdict": each.verdict,
                "reason": each.reason or None,
                "explanation": REASONS.get(each.reason),
                "matches_independent": each.matches_independent,
            }
            for each in comparisons
        ],
    }
