"""`episweep data`: what was read from a death series, what was guessed, and what looks wrong."""

import logging
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from episweep.calibrate.deaths.options import ReadOptions
from episweep.calibrate.deaths.reader import read_deaths
from episweep.calibrate.deaths.series import DeathSeries
from episweep.errors import InputError
from episweep.terminal import print_json, print_lines

log = logging.getLogger("episweep")

WARNINGS_SHOWN = 20


def data(source: str, *, as_json: bool = False, **overrides: Any) -> None:
    """Describe a file, `nyt` or `italy`. `overrides` are fields of `ReadOptions`; None guesses."""
    summary = _summary(read_deaths(source, _options(overrides), Path()))
    if as_json:
        print_json(summary)
        return
    print_lines(_lines(summary))
    warnings = summary["warnings"]
    for warning in warnings[:WARNINGS_SHOWN]:
        log.warning("%s", warning)
    if len(warnings) > WARNINGS_SHOWN:
        log.info("--json lists all %d warnings.", len(warnings))


def _options(overrides: dict[str, Any]) -> ReadOptions:
    try:
        return ReadOptions(**overrides)
    except ValidationError as error:
        problems = [
            f"--{str(problem['loc'][0]).replace('_', '-')} {problem['input']}: {problem['msg']}."
            for problem in error.errors()
        ]
        raise InputError("\n".join(problems)) from None


def _summary(series: DeathSeries) -> dict[str, Any]:
    first, last = series.dated_rows or (series.first_date, series.last_date)
    return {
        "file": series.source,
        "region": series.region,
        "first_date": first.isoformat(),
        "last_date": last.isoformat(),
        "total_deaths": series.total,
        "reports": len(series.dates),
        "spacing_days": series.spacing_days,
        "population": series.population,
        "credit": series.credit,
        "sha256": series.sha256,
        "guesses": series.guesses,
        "warnings": series.warnings,
        "anomalies": [{**vars(each), "date": each.date.isoformat()} for each in series.anomalies],
    }


def _lines(summary: dict[str, Any]) -> list[str]:
    population = summary["population"]
    facts = {
        "file": summary["file"],
        "region": summary["region"],
        "dates": f"{summary['first_date']} to {summary['last_date']}, "
        f"{summary['reports']:,} reports",
        "total deaths": f"{summary['total_deaths']:,}",
        "population": f"{population:,}" if population else "unknown; a fit needs it in [set]",
        "credit": summary["credit"],
    }
    guesses = {
        f"--{name.replace('_', '-')}" if name in ReadOptions.model_fields else name: guess
        for name, guess in summary["guesses"].items()
    }
    return [
        *(f"{name:<19}{fact}" for name, fact in facts.items() if fact),
        "",
        "Read as follows (each option overrides its line):",
        *(f"  {name:<17}{guess}" for name, guess in guesses.items()),
    ]
