"""Write a run's report: one HTML file, with its tables and figures beside it."""

from collections.abc import Callable, Iterator
from pathlib import Path

from episweep.report.blocks import Page, Part, Section
from episweep.report.finding import finding, gloss
from episweep.report.numbers import long_date
from episweep.report.prose import counted, named
from episweep.report.render import write_page
from episweep.report.results import Results
from episweep.report.run import reading
from episweep.report.section import REPORT_FILE, REPORT_FILES
from episweep.report.sections.checks import checks_section
from episweep.report.sections.claims import claims_section
from episweep.report.sections.data import data_section
from episweep.report.sections.drivers import drivers_section, sobol_section
from episweep.report.sections.fit import backtest_section, fit_section
from episweep.report.sections.inputs import inputs_section
from episweep.report.sections.limits import limits_section
from episweep.report.sections.outcomes import appendix_section, outcomes_section
from episweep.report.sections.paths import paths_over_time
from episweep.report.sections.posterior import posterior_section
from episweep.report.sections.provenance import provenance_section
from episweep.report.sections.ranking import ranking_section
from episweep.report.sections.robust import information_section, robust_section
from episweep.report.sections.tradeoff import tradeoff_section
from episweep.report.warnings import all_warnings
from episweep.sweeps.folder import RunFolder
from episweep.sweeps.progress import Progress, no_progress

__all__ = ["REPORT_FILES", "write_report"]

_Builder = Callable[[Results], Section | None]

_TASK = "Writing the report"
_MOST_WARNINGS = 4
_FOR_THE_REFEREE: tuple[_Builder, ...] = (
    data_section,
    fit_section,
    backtest_section,
    posterior_section,
    inputs_section,
    checks_section,
    sobol_section,
    appendix_section,
    lambda results: provenance_section(results.run, results.sweep.plan if results.sweep else None),
)


def write_report(folder: RunFolder, progress: Progress = no_progress) -> Path:
    """Write `report.html` from the stored results alone, and return its path.

    An unfinished sweep, or a folder without results, raises EpisweepError.
    """
    with reading(folder):
        results = Results(folder)
        run = results.run
        progress(_TASK, 0, 1)
        picture, paths = paths_over_time(results)
        page = Page(
            title=run.section.question or _title(results),
            kicker="Uncertainty report",
            about=list(_about(results)),
            warnings=_gravest(all_warnings(results)),
            finding=finding(results),
            gloss=gloss(results),
            picture=picture,
            caveats=[run.model["caveat"]] if run.model["caveat"] else [],
            parts=_parts(results, paths, progress),
            credits=[run.fit["data"]["credit"]] if run.fit and run.fit["data"]["credit"] else [],
        )
    return write_page(page, folder.path / REPORT_FILE)


def _for_the_policy_team(results: Results, paths: Section | None) -> list[_Builder]:
    """What the study asks about comes first, as in the finding."""
    first: list[_Builder] = [outcomes_section, ranking_section]
    first.insert(0 if results.leads_with_claims else 2, claims_section)
    robust: list[_Builder] = [robust_section, information_section]
    return [*robust, *first, lambda _: paths, tradeoff_section, drivers_section, limits_section]


def _parts(results: Results, paths: Section | None, progress: Progress) -> list[Part]:
    plan = {"Results": _for_the_policy_team(results, paths), "For the referee": _FOR_THE_REFEREE}
    builders = [(title, build) for title, builders in plan.items() for build in builders]
    sections: dict[str, list[Section]] = {title: [] for title in plan}
    for done, (title, build) in enumerate(builders):
        progress(_TASK, done, len(builders))
        sections[title] += filter(None, [build(results)])
    progress(_TASK, len(builders), len(builders))
    return [Part(title, found) for title, found in sections.items()]


def _title(results: Results) -> str:
    run, name = results.run, results.run.model["name"]
    if run.optimum:
        return "Which policy is best under uncertainty?"
    if results.leads_with_claims:
        return "Do the claims hold?"
    if results.contest:
        return "Which policy is best?"
    if run.fit and not results.sweep:
        return f"How well does {name} fit the reported deaths?"
    return f"How does the epidemic unfold in {name}?"


def _about(results: Results) -> Iterator[tuple[str, str]]:
    run, sweep = results.run, results.sweep
    preset = f", preset {run.study['preset']}" if run.study.get("preset") else ""
    yield "Model", named(run.model["name"]) + preset
    if run.fit and run.fit["data"]["region"]:
        yield "Region", run.fit["data"]["region"]
    yield "Data up to", long_date(run.data_end) if run.data_end else "none fitted"
    if sweep:
        solved = f"{sweep.count:,} solved of " * (sweep.count < sweep.plan.draws)
        policies = len(sweep.plan.policies)
        under = f", each under {counted(policies, 'policy', 'policies')}" * (policies > 1)
        yield "Draws", f"{solved}{sweep.plan.draws:,}{under}"


def _gravest(warnings: list[str]) -> list[str]:
    if len(warnings) <= _MOST_WARNINGS:
        return warnings
    shown = warnings[: _MOST_WARNINGS - 1]
    return [*shown, f"{len(warnings) - len(shown)} more warnings are listed under Checks."]
