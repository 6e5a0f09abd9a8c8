"""The checks that failed, gravest first. They stand above the finding."""

from collections.abc import Iterator

from episweep.report.prose import counted, listed, named
from episweep.report.results import Results

FEWEST_DRAWS = 100
"""With fewer, the ends of a 90% interval rest on a handful of draws."""


def all_warnings(results: Results) -> list[str]:
    run = results.run
    warnings = list(_of_the_draws(results))
    if run.fit:
        warnings += run.fit["verdict"]["warnings"]
    if run.checks:
        warnings += run.checks["warnings"]
    if run.backtest and not run.backtest["beats_baseline"]:
        warnings.append(run.backtest["verdict"])
    # Oddities of the data file are no failed check, and the section on the data lists them.
    of_the_data = run.fit["data"]["warnings"] if run.fit else []
    warnings += [warning for warning in run.manifest["warnings"] if warning not in of_the_data]
    return list(dict.fromkeys(warnings))


def _of_the_draws(results: Results) -> Iterator[str]:
    sweep = results.sweep
    if sweep is None:
        return
    if results.run.checks is None:
        failed = f", and {sweep.plan.draws - sweep.count:,} draws failed" * (
            sweep.count < sweep.plan.draws
        )
        yield f"The sweep's checks have not been run{failed}. Run the study again to finish them."
    unsolved = [name for name in sweep.plan.policies if name not in sweep.policies]
    if unsolved and sweep.count:
        yield (
            f"No draw could be solved under {listed(map(named, unsolved))}, so the other policies "
            "are compared without it."
        )
    if 0 < sweep.count < FEWEST_DRAWS and sweep.plan.parameters:
        yield f"The results rest on {counted(sweep.count, 'draw')}, too few to show the uncertainty."
