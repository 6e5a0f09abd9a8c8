"""One page for a fit of many regions: a table, and a small chart for each."""

import math
import statistics
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import quote

from episweep.calibrate.records import REGIONS_FILE, RegionRecord, RegionsRecord
from episweep.errors import EpisweepError
from episweep.report.blocks import Block, Cell, Facts, Figure, Page, Part, Row, Section, Table, Text
from episweep.report.figures.fit import FIT_KEYS, fit_panel, quantiles_of
from episweep.report.numbers import MISSING, Unit, as_given, fixed, long_date
from episweep.report.prose import counted, listed, named, stressed
from episweep.report.render import write_page
from episweep.report.run import StoredRun, reading
from episweep.report.section import REPORT_FILE
from episweep.report.sections.fit import fitted_records
from episweep.report.sections.provenance import provenance_section
from episweep.report.spread import LEVEL_NAMES, Spread
from episweep.report.wording import parameter_spread
from episweep.sweeps.folder import RunFolder

_CLOSE = 0.1
_MISS = Unit(scale=100, suffix="%", decimals=1, signed=True)
_TAGS = {"ok": "", "warning": "warning", "failed": "not fitted"}


def write_regions_page(folder: RunFolder) -> Path:
    """Write `report.html` for a run of many regions, and return its path."""
    with reading(folder):
        run, table = StoredRun(folder), folder.read_json(REGIONS_FILE)
        if not table or not table["regions"]:
            raise EpisweepError(f"{folder.path} holds no regions yet. Run its study first.")
        rows = sorted(table["regions"], key=lambda row: -_reported(row))
        fitted = [row for row in rows if row["fitted"]]
        sections = [_charts(fitted), _table(run, rows), _troubles(rows)]
        sections += [_data(run, table), provenance_section(run)]
        page = Page(
            title=run.section.question or f"How well does {run.model['name']} fit each region?",
            kicker="Fits by region",
            about=list(_about(run, table, fitted)),
            warnings=list(_warnings(run, table)),
            finding=_finding(fitted),
            gloss="These compare each fit with the deaths it was fitted to, not with later ones.",
            caveats=[run.model["caveat"]] if run.model["caveat"] else [],
            parts=[Part("Results", [section for section in sections if section])],
            credits=[table["credit"]] if table["credit"] else [],
        )
    return write_page(page, folder.path / REPORT_FILE)


def _reported(row: RegionRecord) -> float:
    return (row["quality"] and row["quality"]["observed_total"]) or 0


def _about(
    run: StoredRun, table: RegionsRecord, fitted: list[RegionRecord]
) -> Iterator[tuple[str, str]]:
    yield "Model", named(run.model["name"])
    yield "Regions", f"{len(fitted)} fitted of {table['total']}"
    if fitted:
        yield "Data up to", long_date(max(row["fitted"][-1]["date"] for row in fitted))
    yield "Effort", run.table("calibrate")["effort"]


def _warnings(run: StoredRun, table: RegionsRecord) -> Iterator[str]:
    rows = table["regions"]
    if len(rows) < table["total"]:
        yield f"Only {len(rows)} of {table['total']} regions are done. Run the study again."
    for status, words in (("failed", "could not be fitted"), ("warning", "failed a check")):
        if names := [row["region"] for row in rows if row["status"] == status]:
            yield f"{counted(len(names), 'region')} {words}: {listed(names)}."
    yield from run.manifest["warnings"]


def _finding(fitted: list[RegionRecord]) -> list[str]:
    qualities = [row["quality"] for row in fitted if row["quality"]]
    if not qualities:
        return ["No region could be fitted."]
    close = sum(q["total_error"] is not None and abs(q["total_error"]) <= _CLOSE for q in qualities)
    inside, weeks = (sum(q["inside_90"] for q in qualities), sum(q["intervals"] for q in qualities))
    converged = sum(bool(row["converged"]) for row in fitted)
    regions = stressed(f"{close} of {counted(len(fitted), 'region')}")
    errors = [q["rms_log_error"] for q in qualities if q["rms_log_error"] is not None]
    typical = stressed(f"about {math.expm1(statistics.median(errors or [0])):.0%}")
    return [
        *[f"In the median region, the best fit misses a week's deaths by {typical}."]
        * bool(errors),
        f"The best fit comes within {_CLOSE:.0%} of the reported total of deaths in {regions}.",
        f"The 90% bands hold {stressed(f'{inside / weeks:.0%} of all {weeks:,} weeks')}, and the "
        f"posterior converged in {counted(converged, 'region')}.",
    ]


def _charts(fitted: list[RegionRecord]) -> Section | None:
    if not fitted:
        return None
    panels = [
        fit_panel(row["fitted"], Cell(row["region"], tag=_TAGS[row["status"]]), small=True)
        for row in fitted
    ]
    records = [
        {"region": row["region"], **week}
        for row in fitted
        for week in fitted_records(row["fitted"])
    ]
    title = "Deaths a week, each region on its own scale"
    figure = Figure("region_fits", title, panels, FIT_KEYS, records=records)
    return Section("charts", "Data and model", [figure])


def _table(run: StoredRun, rows: list[RegionRecord]) -> Section:
    parameter = next((name for row in rows for name in row["parameters"]), None)
    tested = any(row["backtest_relative_score"] is not None for row in rows)
    columns = ["Region", "Reported deaths", "Best fit's miss", "RMS log error", "Weeks in 90% band"]
    columns += [parameter] if parameter else []
    columns += ["Backtest, over baseline"] * tested
    cells = [_cells(run, row, parameter, tested) for row in rows]
    note = (
        "A region with few deaths a week has no RMS log error. The CSV file has every parameter. "
        "For one region's whole report, run "
        f"episweep report on its folder, such as {rows[0]['folder']}."
    )
    table = Table("regions", "Each region", columns, cells, list(map(_record, rows)), note)
    return Section("regions", "The fits in numbers", [table])


def _cells(run: StoredRun, row: RegionRecord, parameter: str | None, tested: bool) -> Row:
    page = Path(row["folder"], REPORT_FILE)
    link = f"./{quote(page.as_posix())}" if (run.folder.path / page).is_file() else ""
    cells: Row = [Cell(row["region"], tag=_TAGS[row["status"]], link=link)]
    quality = row["quality"]
    if quality is None:
        return cells + [MISSING] * (4 + bool(parameter) + tested)
    cells += [
        fixed(quality["observed_total"]),
        _MISS.show(quality["total_error"], 2),
        fixed(quality["rms_log_error"], 2),
        f"{quality['inside_90']} of {quality['intervals']}",
    ]
    if parameter:
        spread = Spread(quantiles_of(row["parameters"][parameter]))
        cells.append(parameter_spread(run, parameter, spread))
    return cells + [fixed(row["backtest_relative_score"], 2)] * tested


def _record(row: RegionRecord) -> dict[str, object]:
    record: dict[str, object] = {"region": row["region"], "status": row["status"]}
    record |= {"population": row["population"], "converged": row["converged"]}
    record |= {**(row["quality"] or {}), "backtest": row["backtest_relative_score"]}
    for name, band in row["parameters"].items():
        levels = zip(LEVEL_NAMES, quantiles_of(band), strict=True)
        record |= {f"{name}_{level}": value for level, value in levels}
    return record | {"notes": row["error"] or " ".join(row["warnings"])}


def _data(run: StoredRun, table: RegionsRecord) -> Section:
    keys = run.manifest["source"]["keys"]["calibrate"]
    options = [f"{k} = {as_given(v)}" for k, v in keys.items() if k not in ("data", "region")]
    facts = [
        ("Source", run.table("calibrate")["data"]),
        ("Credit", table["credit"]),
        ("Hash", run.manifest["data_hash"]),
        ("Read and fitted with", "; ".join(options)),
    ]
    return Section("data", "Data", [Facts(facts)])


def _troubles(rows: list[RegionRecord]) -> Section | None:
    blocks: list[Block] = []
    for status, title in (("failed", "Not fitted"), ("warning", "Failed a check")):
        found = [row for row in rows if row["status"] == status]
        reasons = [(row["region"], row["error"] or " ".join(row["warnings"])) for row in found]
        blocks += [Text(title, "heading"), Facts(reasons)] if reasons else []
    return Section("warnings-by-region", "What went wrong", blocks) if blocks else None
