"""Several models fitted to the same series, side by side."""

import datetime
import math
import shlex
from collections.abc import Iterator, Sequence
from pathlib import Path

from episweep.report import palette
from episweep.report.blocks import Block, Cell, Figure, Page, Part, Row, Section, Table, Text
from episweep.report.cells import HOW_TO_READ, heading, spread_cells, spread_record
from episweep.report.draws import Draws
from episweep.report.figures.fans import Backdrop, Fan, fan_panel, padded_limits
from episweep.report.figures.fit import FIT_KEYS, fit_panel, height_of
from episweep.report.measures import Label, of_people
from episweep.report.numbers import PERCENT, fixed, long_date
from episweep.report.prose import counted, listed, named, plain, stressed
from episweep.report.render import write_page
from episweep.report.rivals import (
    Rival,
    common_date,
    outcomes_by,
    read_rivals,
    shared_backtest_scores,
)
from episweep.report.spread import Spread
from episweep.report.terminal import aligned
from episweep.report.warnings import all_warnings
from episweep.sweeps.folder import RunFolder

# Kass and Raftery (1995) call a Bayes factor of 20, or 3 in the logarithm, strong evidence.
_STRONG_EVIDENCE = 3.0


def compare_runs(folders: Sequence[RunFolder], out: Path) -> list[str]:
    """Write the comparison to the HTML file `out`, and return it as lines for the terminal.

    A run without a fit, or runs that were fitted to different data, raise InputError.
    """
    rivals = read_rivals(folders)
    data, date = rivals[0].fit["data"], common_date(rivals)
    outcomes = {r.name: outcomes_by(r, r.draws, date) for r in rivals if r.draws and date}
    fits = _fit_table(rivals)
    finding = list(_finding(rivals, date, outcomes))
    command = shlex.join(["episweep", "compare", *(str(folder.path) for folder in folders)])
    sections = [
        Section("fit", "Fit and backtest", [fits, *_fit_figure(rivals)]),
        *([_outcomes(rivals, date, outcomes)] if date else []),
        Section("remake", "Remake this page", [Text(command, "command")]),
    ]
    page = Page(
        title="Which model fits the reported deaths best?",
        kicker="Comparison of models",
        about=[
            ("Models", listed(named(rival.name) for rival in rivals)),
            *([("Region", data["region"])] if data["region"] else []),
            ("Data", f"{long_date(data['start'])} to {long_date(data['end'])}"),
        ],
        warnings=[f"{named(r.name)}: {each}" for r in rivals for each in all_warnings(r.results)],
        finding=finding,
        caveats=[f"{named(r.name)}: {c}" for r in rivals if (c := r.results.run.model["caveat"])],
        parts=[Part("Results", sections)],
        credits=[data["credit"]] if data["credit"] else [],
    )
    write_page(page, out)
    table = aligned([[_first_words(cell) for cell in row] for row in [fits.columns, *fits.rows]])
    care = [f"Read with care: the page has {counted(len(page.warnings), 'warning')}."]
    lines = [*table, "", *finding, *page.caveats, *(care if page.warnings else [])]
    return [plain(line).replace("\u00a0", " ") for line in lines]


def _first_words(cell: str | Cell) -> str:
    return cell if isinstance(cell, str) else cell.text


def _finding(
    rivals: list[Rival], date: datetime.date | None, outcomes: dict[str, dict[str, Spread]]
) -> Iterator[str]:
    best, second = rivals[:2]
    lead = best.log_evidence - second.log_evidence
    error = math.hypot(best.evidence_error, second.evidence_error)
    if not (best.fit["verdict"]["converged"] and second.fit["verdict"]["converged"]):
        yield (
            f"{named(best.name)} leads {named(second.name)} by {fixed(lead, 1)} in log evidence, "
            f"but {stressed('a posterior has not converged')}, so that lead may be wrong."
        )
    elif lead - 2 * error < _STRONG_EVIDENCE:
        yield (
            f"The data {stressed('do not clearly tell')} {named(best.name)} from "
            f"{named(second.name)}: their log evidence differs by {fixed(lead, 1)} "
            f"± {fixed(error, 1)}, and strong evidence starts at {_STRONG_EVIDENCE:g}."
        )
    else:
        yield (
            f"The data favour {named(best.name)} over {named(second.name)}, by "
            f"{stressed(fixed(lead, 1) + ' in log evidence')}; strong evidence starts at "
            f"{_STRONG_EVIDENCE:g}."
        )
    scores, forecasts = shared_backtest_scores(rivals)
    if scores:
        name = min(scores, key=scores.__getitem__)
        verdict = "beats" if scores[name] < 1 else "does not beat"
        which = "forecasts best, " + ("and" if scores[name] < 1 else "but")
        which = which if len(scores) > 1 else "alone was backtested, and"
        yield (
            f"{named(name)} {which} {stressed(verdict + ' a flat forecast')} over "
            f"{counted(forecasts, 'week')}, with {fixed(scores[name], 2)} times its error."
        )
    deaths = {name: each["deaths"] for name, each in outcomes.items() if each}
    if date and len(deaths) > 1:
        unit = _labels(rivals[0], date)["deaths"].unit
        low, *_, high = sorted(deaths, key=lambda name: deaths[name].median)
        yield (
            f"By {long_date(date)}, their median deaths run from "
            f"{stressed(deaths[low].middle(unit))} in {named(low)} to "
            f"{stressed(deaths[high].middle(unit))} in {named(high)}."
        )


def _fit_table(rivals: list[Rival]) -> Table:
    scores, _ = shared_backtest_scores(rivals)
    rows: list[Row] = []
    records = []
    for rival in rivals:
        fit, quality = rival.fit, rival.fit["quality"]
        converged = fit["verdict"]["converged"]
        about = f"{counted(len(fit['posterior']), 'input')}, {fit['sampler']['effort']} effort"
        rows.append(
            [
                Cell(rival.name, tag="" if converged else "not converged", lines=[about]),
                Cell(fixed(rival.log_evidence, 1), f"±{fixed(rival.evidence_error, 1)}"),
                fixed(fit["log_likelihood"], 1),
                fixed(quality["rms_log_error"], 2),
                f"{quality['inside_90']} of {quality['intervals']}",
                *([fixed(scores.get(rival.name), 2)] if scores else []),
            ]
        )
        records.append(
            {"model": rival.name, "log_evidence": rival.log_evidence, "converged": converged}
            | {"log_evidence_error": rival.evidence_error}
            | {"log_likelihood": fit["log_likelihood"], **quality}
            | {"backtest": scores.get(rival.name)}
        )
    columns = ["Model", "Log evidence", "Log-likelihood", "RMS log error", "In 90% band"]
    note = (
        "Higher evidence is better. It charges for a model's freedom, so it depends on the priors; "
        "the best fit's log-likelihood does not. ± is the sampler's standard error."
    )
    if scores:
        columns.append("Backtest")
        note += (
            " The backtest is a score over a flat forecast's, on the same weeks; lower is better."
        )
    return Table("fits", "The fits, from the highest evidence down", columns, rows, records, note)


def _fit_figure(rivals: list[Rival]) -> Iterator[Block]:
    if rivals[0].fit["data"]["kind"] == "series":
        top = max(height_of(rival.fit["fitted"]) for rival in rivals)
        panels = [fit_panel(rival.fit["fitted"], rival.name, top=top) for rival in rivals]
        yield Figure("fits_by_week", "Deaths a week", panels, FIT_KEYS)


def _labels(rival: Rival, date: datetime.date) -> dict[str, Label]:
    run, by = rival.results.run, f"by {long_date(date)}"
    since = f"mean since {long_date(rival.fit['data']['start'])}"
    return {
        "deaths": of_people(run, "deaths", "Deaths", by),
        "infected": of_people(run, "peak_infected", "Peak infections", by),
        "output": Label("output_lost", "Output lost", since, PERCENT, "% of normal"),
    }


def _outcomes(
    rivals: list[Rival], date: datetime.date, outcomes: dict[str, dict[str, Spread]]
) -> Section:
    swept = [(rival, rival.draws) for rival in rivals if rival.draws]
    labels = {
        k: v
        for k, v in _labels(swept[0][0], date).items()
        if any(k in o for o in outcomes.values())
    }
    columns = [
        spread_cells(
            [outcomes[rival.name].get(key, Spread.unknown()) for rival, _ in swept],
            label,
            [palette.BLUE] * len(swept),
        )
        for key, label in labels.items()
    ]
    names = [
        Cell(rival.name, lines=[f"under {draws.policies[0]}"] * (draws.policies[0] != "default"))
        for rival, draws in swept
    ]
    records = [
        spread_record(labels[key], spread, model=name, date=date)
        for name, own in outcomes.items()
        for key, spread in own.items()
    ]
    heads: Row = ["Model", *map(heading, labels.values())]
    rows = list(zip(names, *columns, strict=True))
    table = Table("outcomes", "Outcomes", heads, rows, records, HOW_TO_READ, style="cards")
    words = "Each model runs under its study's first policy, and these need not mean the same."
    if missing := [named(rival.name) for rival in rivals if not rival.draws]:
        words += f" No path of deaths is stored for {listed(missing)}."
    return Section("outcomes", f"By {long_date(date)}", [Text(words), table, _fans(swept, date)])


def _fans(swept: list[tuple[Rival, Draws]], date: datetime.date) -> Figure:
    """Models that agree about the past can part ways after it."""
    fans = [Fan.of(d.days(), d.paths("deaths", 0)).until(date.toordinal()) for _, d in swept]
    first = swept[0][0]
    limits = padded_limits([fan.quantiles for fan in fans])
    unit = _labels(first, date)["deaths"].unit
    backdrop = Backdrop(unit, limits, data_end=first.results.run.data_end)
    panels = [
        fan_panel(fan, Cell(rival.name), f"deaths in {rival.name}", backdrop, small=len(fans) > 2)
        for fan, (rival, _) in zip(fans, swept, strict=True)
        if fan.days.size
    ]
    return Figure("deaths_by_model", "Cumulative deaths", panels, backdrop.legend(palette.BLUE))
