"""What the bands leave out."""

from collections.abc import Iterator

from episweep.report.blocks import Bullets, Section
from episweep.report.numbers import long_date
from episweep.report.prose import counted, listed, named, stressed
from episweep.report.results import Results


def limits_section(results: Results) -> Section:
    return Section("limits", "What the bands leave out", [Bullets(list(_limits(results)))])


def _limits(results: Results) -> Iterator[str]:
    run, sweep = results.run, results.sweep
    yield (
        f"{stressed('The model itself.')} Every draw uses the equations of "
        f"{named(run.model['name'])}. What they omit is in no band, and another model could lie "
        "outside all of them."
    )
    drawn = {*run.table("vary"), *run.table("derive"), *(sweep.plan.parameters if sweep else ())}
    fixed = [name for name, value in run.manifest["values"].items() if value is not None]
    fixed = [name for name in fixed if name in run.model["parameters"] and name not in drawn]
    drawn -= run.table("derive").keys()
    yield (
        f"{stressed('Fixed values.')} The study varies {counted(len(drawn), 'input')} and takes "
        f"{len(fixed)} more as known. Doubt about those would widen the bands."
    )
    if run.assumed:
        assumed = listed(map(named, run.assumed), 8)
        yield (
            f"{stressed('Assumed ranges.')} Deaths do not inform {assumed}. "
            "Other ranges would give other results, with as good a fit."
        )
    elif drawn and not run.fit:
        yield (
            f"{stressed('The ranges.')} No data were fitted. The bands show what follows from the "
            "study's ranges, and are not a forecast."
        )
    if run.data_end:
        yield (
            f"{stressed('Later events.')} The fit uses only what was reported up to "
            f"{long_date(run.data_end)}. Changes after it in behaviour, treatment or the virus "
            "count only if the study sets them."
        )
        yield (
            f"{stressed('Errors in the data.')} The fit allows for noise in reported deaths, but "
            "not for doubt about how many go unreported."
        )
    yield from _of_the_sweep(results)


def _of_the_sweep(results: Results) -> Iterator[str]:
    run, draws = results.run, results.draws
    if not draws:
        return
    end = long_date(run.calendar.date_of(draws.plan.horizon))
    counted_to = f"Nothing after {end} is shown"
    if "output_lost" in results.measures:
        counted_to += ", and output lost counts the first year only"
    yield f"{stressed('The horizon.')} {counted_to}."
    if left_out := draws.plan.draws - draws.count:
        yield (
            f"{stressed('Failed draws.')} {left_out:,} of {counted(draws.plan.draws, 'draw')} "
            "could not be solved under every policy. If they are the extreme ones, the bands are "
            "too narrow."
        )
    if names := run.manifest.get("counterfactuals"):
        yield (
            f"{stressed('Counterfactuals.')} A policy so marked ({listed(map(named, names))}) "
            "overrides a fitted value or changes deaths that are past. It may say what might have "
            "been, rather than what can still be done."
        )
