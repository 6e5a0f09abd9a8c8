"""The finding in plain sentences, for the top of the page and for the terminal."""

from collections.abc import Iterator
from dataclasses import replace

from episweep.report import sentences
from episweep.report.advice import advice
from episweep.report.draws import Draws
from episweep.report.numbers import NUMBER, chance, long_date
from episweep.report.prose import continued, counted, plain
from episweep.report.results import Results
from episweep.report.run import reading
from episweep.report.terminal import aligned
from episweep.report.warnings import all_warnings
from episweep.sweeps.folder import RunFolder

_MOST_SENTENCES = 3
_MOST_POLICIES = 8
_LONGEST_TITLE = 16


def finding(results: Results) -> list[str]:
    """Up to three sentences, computed from the results."""
    return [sentence for sentence in _candidates(results) if sentence][:_MOST_SENTENCES]


def gloss(results: Results) -> str:
    """What a draw is, for a reader who meets the word in the finding."""
    run, draws = results.run, results.draws
    if not (draws.inputs if draws else run.optimum and run.optimum["draws"]["source"] != "none"):
        return ""
    source = "that agrees with the data" if run.fit else "from the study's ranges"
    words = f"A draw is one set of values for the uncertain inputs {source}."
    return words + " Figures in bold are medians or shares over the draws." * (not run.optimum)


def summary_lines(folder: RunFolder) -> list[str]:
    """The finding as lines of plain text: a table of the policies, then sentences to be wrapped."""
    with reading(folder):
        results = Results(folder)
        run, draws = results.run, results.draws
        lines = [run.section.question, ""] if run.section.question else []
        if draws and results.contest and not results.leads_with_claims:
            lines += [*_table(results, draws), ""]
        lines += finding(results)
        if run.data_end:
            lines.append(f"This uses only the deaths known on {long_date(run.data_end)}.")
        if run.model["caveat"]:
            lines.append(run.model["caveat"])
        if count := len(all_warnings(results)):
            lines.append(f"Read with care: the report has {counted(count, 'warning')}.")
    return [plain(line).replace("\u00a0", " ") for line in lines]


def _candidates(results: Results) -> Iterator[str | None]:
    """The sentences that the run can give, the most telling first."""
    run, draws, contest = results.run, results.draws, results.contest
    if results.sweep and not draws:
        yield "No draw was solved under every policy, so the sweep has no result to report."
    if run.optimum:
        yield from advice(run, run.optimum)
    claims = sentences.claims_sentence(results.claims)
    if results.leads_with_claims:
        yield claims
        yield sentences.weakest_claim_sentence(run, results.claims)
        claims = None
        if not run.fit or results.worlds:
            contest = None  # policies that serve claims need not be rivals
    if draws and contest:
        yield sentences.winner_sentence(draws, contest)
        if contest.is_tied:
            yield from sentences.level_sentences(results, draws)[:1]
        else:
            yield sentences.difference_sentence(results, draws, contest)
        yield claims
        yield sentences.reversal_sentence(run, draws, contest) if contest.reversal else None
    elif draws:
        yield from sentences.level_sentences(results, draws)[
            : 1 if len(draws.policies) > 1 else None
        ]
        yield claims
    yield sentences.driver_sentence(results)
    if run.fit:
        yield from sentences.fit_sentences(run.fit)
    if run.backtest:
        yield run.backtest["verdict"]
    if draws and not (results.measures or contest or results.claims):
        yield f"{counted(draws.count, 'draw')} of the model were solved; their outputs are below."


def _table(results: Results, draws: Draws) -> list[str]:
    """Each policy's medians over their 90% intervals, narrow enough for 80 columns."""
    contest = results.contest
    assert contest is not None
    measures = [m for key, m in results.measures.items() if key in ("deaths", "output_lost")]
    titles = [measure.label.title for measure in measures]
    columns = [(measure.spreads, measure.label.unit) for measure in measures]
    notes = [f"Medians over 90% intervals, from {draws.count:,} draws."] * (draws.count > 1)
    if ranked := results.ranked_measure:
        title, unit = ranked.label.title, ranked.label.unit
        # The level of a utility says little, and its first digits are alike under every policy.
        as_change = unit == NUMBER
        signed = replace(unit, signed=True)
        columns.append((ranked.differences, signed) if as_change else (ranked.spreads, unit))
        is_welfare = ranked.label.key == results.run.model.get("welfare_outcome")
        short = "Welfare" if is_welfare else "Objective"
        titles.append(short if as_change or len(title) > _LONGEST_TITLE else title)
        if as_change or titles[-1] != title:
            change = f", as the change from {draws.policies[0]}" * as_change
            notes.append(f"{short}: {continued(title)}{change}.")
    rows = [["Policy", *titles, "Best in"]]
    for policy in results.featured(_MOST_POLICIES):
        spreads = [(column[policy], unit) for column, unit in columns]
        medians = (spread.middle(unit) for spread, unit in spreads)
        rows.append([draws.policies[policy], *medians, chance(contest.chances[policy])])
        if not all(spread.is_point for spread, _ in spreads):
            rows.append(["", *("" if s.is_point else s.outer(u) for s, u in spreads), ""])
    return [*aligned(rows), *notes]
