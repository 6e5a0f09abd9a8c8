"""The numerical checks: the sampler, Monte Carlo error, the solver and its step."""

import math
from collections.abc import Iterator

from episweep.calibrate.records import FitRecord
from episweep.report.blocks import Block, Bullets, Cell, Facts, Row, Section, Table, Text
from episweep.report.draws import Draws
from episweep.report.numbers import fixed, significant
from episweep.report.prose import counted, listed, named
from episweep.report.results import Results
from episweep.report.run import StoredRun
from episweep.report.warnings import all_warnings
from episweep.sweeps.records import Checks, PolicyChecks, StepCheck

_STATUSES = {
    "ok": "Solved",
    "not_converged": "Not converged",
    "not_finite": "Not finite",
    "invalid": "Invalid",
}
_MOST_POLICIES = 8


def checks_section(results: Results) -> Section:
    run, warnings = results.run, all_warnings(results)
    blocks: list[Block] = [Bullets(warnings) if warnings else Text("No check raised a warning.")]
    if run.fit:
        blocks += [Text("Sampler", "heading"), _sampler(run.fit)]
    if results.draws and results.draws.count > 1:
        blocks += [*_monte_carlo(results, results.draws), *_claim_errors(results, results.draws)]
    if run.checks:
        blocks += [_statuses(run, run.checks), *_step(run, run.checks["halved_step"])]
    return Section("checks", "Checks", blocks)


def _sampler(fit: FitRecord) -> Facts:
    sampler, search = fit["sampler"], fit["search"]
    chains = sampler["chains"]
    evaluations = sum(chain["evaluations"] for chain in chains)
    failed = sum(chain["failed_evaluations"] for chain in chains)
    method = {"descent": "batched descents", "cmaes": "CMA-ES"}[search["method"]]
    worth = fixed(sampler["effective_size"])
    agreement = (
        f"{'Yes' if fit['verdict']['converged'] else 'No'}. The runs' 5, 50 and 95% quantiles "
        f"differ by at most {fixed(sampler['disagreement'], 2)} posterior standard deviations; "
        f"the limit is {fixed(sampler['disagreement_limit'], 2)}."
    )
    return Facts(
        [
            ("Best fit", f"{method}, in {counted(search['trials'], 'Optuna trial')}"),
            ("Posterior", f"tempered SMC, {counted(len(chains), 'independent run')}"),
            ("Effort", sampler["effort"]),
            ("Converged", agreement),
            ("Particles", f"{sampler['particles']:,}, worth {worth} independent draws"),
            ("Log evidence by run", listed(fixed(chain["log_evidence"], 2) for chain in chains)),
            ("Model runs", f"{evaluations:,}, of which {failed:,} gave no result"),
        ]
    )


def _monte_carlo(results: Results, draws: Draws) -> Iterator[Table]:
    measures, contest = list(results.measures.values()), results.contest
    if not measures:
        return
    rows, records = [], []
    for policy in results.featured(_MOST_POLICIES):
        row: Row = [draws.label(policy)]
        record: dict[str, object] = {"policy": draws.policies[policy]}
        record |= {m.label.key: m.spreads[policy].errors[2] * m.label.unit.scale for m in measures}
        row += [f"±{m.label.unit.show(m.spreads[policy].errors[2], 1)}" for m in measures]
        if contest:
            share = contest.chances[policy]
            error = _share_error(share, draws.effective)
            row.append(f"±{100 * error:.1f}%")
            record["chance_best"] = error
        rows.append(row)
        records.append(record)
    columns = [
        "Policy",
        *(m.label.title for m in measures),
        *["Chance of being best"] * bool(contest),
    ]
    note = f"One standard error, with the draws counted as {fixed(draws.effective)} independent."
    if draws.plan.design in ("sobol", "lhs", "grid"):
        note += " An evenly spread design such as this one is usually more exact than that."
    title = "Monte Carlo error of the medians"
    yield Table("monte_carlo_error", title, columns, rows, records, note)


def _claim_errors(results: Results, draws: Draws) -> Iterator[Text]:
    worth = draws.effective / draws.count
    errors = [
        f"±{100 * _share_error(claim.share, worth * claim.tested):.1f}% for {named(claim.name)}"
        for claim in results.claims
        if 0 < claim.held < claim.tested
    ]
    if errors:
        yield Text(f"The Monte Carlo error of a claim's share is {listed(errors, 20)}.")


def _share_error(share: float, independent_draws: float) -> float:
    return math.sqrt(max(share * (1 - share), 0) / independent_draws)


def _statuses(run: StoredRun, checks: Checks) -> Table:
    policies = checks["policies"]
    flags = list(dict.fromkeys(flag for each in policies.values() for flag in each["flags"]))
    raised = [flag for flag in flags if any(each["flags"].get(flag) for each in policies.values())]
    iterated = any(each["max_residual"] is not None for each in policies.values())
    columns: Row = ["Policy", *_STATUSES.values()]
    columns += [Cell("Flagged", lines=[flag.replace("_", " ")]) for flag in raised]
    columns += ["Largest residual", "Most iterations"] * iterated
    rows = [[name, *_counts(each, raised, iterated)] for name, each in policies.items()]
    records = [
        {"policy": name, **each["status"], **each["flags"]}
        | {"max_residual": each["max_residual"], "max_iterations": each["max_iterations"]}
        for name, each in policies.items()
    ]
    notes = [f"{flag}: {run.model['flags'].get(flag, {}).get('doc', '')}." for flag in raised]
    if quiet := [flag for flag in flags if flag not in raised]:
        notes.append(f"No draw raises {listed(quiet, 10).replace(' and ', ' or ')}.")
    return Table("statuses", "Draws by status and flag", columns, rows, records, " ".join(notes))


def _counts(checks: PolicyChecks, flags: list[str], iterated: bool) -> list[str]:
    counts = [fixed(checks["status"].get(status, 0)) for status in _STATUSES]
    counts += [fixed(checks["flags"].get(flag)) for flag in flags]
    solver = [significant(checks["max_residual"], 2), fixed(checks["max_iterations"])]
    return counts + solver * iterated


def _step(run: StoredRun, step: StepCheck | None) -> Iterator[Text]:
    if step is None:
        if not run.model["continuous"]:
            yield Text("The model is in discrete time, so it has no integration step to check.")
        return
    worst = "0.01%" if step["worst"] < 1e-4 else f"{significant(100 * step['worst'], 2)}%"
    changes = step["status_changes"]
    yield Text("Integration step", "heading")
    yield Text(
        f"The step is {'small enough' if step['verdict'] == 'fine' else 'too coarse'}. When "
        f"{counted(step['draws'], 'draw')} are solved again with half of it, no output moves by "
        f"more than {worst} of its largest value, and the status changes in "
        f"{counted(changes, 'solve') if changes else 'none'}."
    )
