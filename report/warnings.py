"""The checks that failed, gravest first. They stand above the finding."""

from collections.abc import Iterator

from episweep.report.numbers import chance
from episweep.report.prose import counted, listed, named
from episweep.report.results import Results
from episweep.report.run import StoredRun
from episweep.sweeps.records import Checks

FEWEST_DRAWS = 100
"""With fewer, the ends of a 90% interval rest on a handful of draws."""


def all_warnings(results: Results) -> list[str]:
    run = results.run
    warnings = [*_stages_not_run(results), *_of_the_draws(results)]
    if run.fit:
        warnings += run.fit["verdict"]["warnings"]
    if run.checks:
        # The sweep words its flags for the study's author; a reader needs only what they mean.
        flags = list(_flags(run, run.checks))
        raised = {flag for flag, _ in flags}
        warnings += [each for each in run.checks["warnings"] if not any(f in each for f in raised)]
        warnings += [sentence for _, sentence in flags]
    if run.optimum:
        warnings += run.optimum["warnings"]
    if run.backtest and not run.backtest["beats_baseline"]:
        warnings.append(run.backtest["verdict"])
    # Oddities of the data file are no failed check, and the section on the data lists them.
    of_the_data = run.fit["data"]["warnings"] if run.fit else []
    warnings += [warning for warning in run.manifest["warnings"] if warning not in of_the_data]
    return list(dict.fromkeys(warnings))


def _stages_not_run(results: Results) -> Iterator[str]:
    run = results.run
    asked = {key for key, value in run.manifest["source"]["keys"].items() if value}
    sweeps = {"sweep", "claims"} if run.optimum else {"sweep", "claims", "policies"}
    for keys, stored, words in (
        (sweeps, results.sweep, "sweep"),
        ({"optimize"}, run.optimum, "search for the best policy"),
    ):
        if asked & keys and not stored:
            yield f"The study's {words} has not been run, so this page lacks its results."


def _flags(run: StoredRun, checks: Checks) -> Iterator[tuple[str, str]]:
    policies = checks["policies"]
    for flag, words in run.model["flags"].items():
        shares = {
            name: each["flags"].get(flag, 0) / max(each["status"]["ok"], 1)
            for name, each in policies.items()
        }
        worst = max(shares, key=shares.__getitem__)
        if shares[worst]:
            under = f" under {named(worst)}" if len(policies) > 1 else ""
            rest = max((share for name, share in shares.items() if name != worst), default=0)
            how = "up to {} under the others" if len(policies) > 2 else "{} under the other"
            others = f", and in {how.format(chance(rest))}" if rest else ""
            meaning = words["doc"].rstrip(".")
            yield flag, f"{meaning}. This is so in {chance(shares[worst])} of draws{under}{others}."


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
        how = "give only a rough idea of" if sweep.count > 1 else "cannot show"
        yield f"With {counted(sweep.count, 'draw')}, the results {how} the uncertainty."
