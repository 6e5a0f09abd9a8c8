"""Which policy is best, by how much, and where that stops being so."""

from collections.abc import Iterator
from dataclasses import replace

from episweep.report.blocks import Block, Cell, Figure, Key, Row, Section, Table, Text
from episweep.report.cells import heading, share_cell, spread_cells, spread_record
from episweep.report.contest import Contest
from episweep.report.draws import Draws
from episweep.report.figures.space import Curve, weak_spot_panels
from episweep.report.measures import Measure
from episweep.report.numbers import MISSING, chance
from episweep.report.prose import continued, listed, named
from episweep.report.results import Results
from episweep.report.run import StoredRun
from episweep.report.sentences import reversal_sentence

_LEAST_CHANCE_DRAWN = 0.01


def ranking_section(results: Results) -> Section | None:
    draws, contest = results.draws, results.contest
    if not draws or len(draws.policies) < 2:
        return None
    if not contest:
        tables = list(_differences(results, draws))
        return Section("differences", "How the policies differ", tables) if tables else None
    intro = f"Policies are judged by {contest.criterion}."
    if not contest.stated:
        intro += (
            " That ignores what a policy costs: the study stores no measure of welfare, and names "
            f"no {named('objective')} or {named('value_of_life_usd')} under [report]."
        )
    if worlds := results.worlds:
        intro += (
            f" An uncertain input is fixed under {listed(map(named, worlds))}. Unless it can be "
            "chosen, that compares worlds, not choices."
        )
    blocks: list[Block] = [Text(intro), _chances(draws, contest)]
    blocks += _differences(results, draws)
    blocks += _reversal(results.run, draws, contest)
    which = "of the study's own policies" if results.run.optimum else "policy"
    return Section("ranking", f"Which {which} is best", blocks)


def _chances(draws: Draws, contest: Contest) -> Table:
    measure, unit = contest.measure, contest.measure.label.unit
    values = spread_cells(measure.spreads, measure.label, [badge.colour for badge in draws.badges])
    rows = [
        [
            draws.label(policy),
            share_cell(contest.chances[policy], draws.badges[policy].colour),
            values[policy],
            Cell(
                measure.spreads[policy].average(unit),
                lines=[f"regret {unit.show(contest.regrets[policy], 2)}"],
            ),
        ]
        for policy in contest.order
    ]
    records = [
        spread_record(measure.label, measure.spreads[policy], policy=draws.policies[policy])
        | {"chance_best": contest.chances[policy], "regret": contest.regrets[policy] * unit.scale}
        for policy in contest.order
    ]
    columns: Row = [
        "Policy",
        Cell("Chance of being best", lines=["share of draws"]),
        heading(measure.label),
        Cell("Its average", lines=["over all draws"]),
    ]
    note = (
        "A policy can be best on average without being best most often, if it wins by more than "
        "it loses. Regret is its average shortfall from the best policy for each draw. Policies "
        "that tie in a draw share it."
    )
    title = "Policies, from the best on average to the worst"
    return Table("ranking", title, columns, rows, records, note, style="cards")


def _differences(results: Results, draws: Draws) -> Iterator[Block]:
    measures = list(results.measures.values())
    if results.ranked_measure:
        measures = [m for m in measures if m.label.key != "peak_infected" or len(measures) < 4]
        measures.append(results.ranked_measure)
    idle = [m for m in measures if not (m.lower.any() or m.higher.any())]
    if len(idle) == len(measures):
        return
    measures = [m for m in measures if m.lower.any() or m.higher.any()]
    same = f" No policy changes {listed(continued(m.label.title) for m in idle)}." if idle else ""
    others = range(1, len(draws.policies))
    columns = [_difference_cells(measure, draws) for measure in measures]
    yield Table(
        "differences",
        f"Change from {named(draws.policies[0])}, on the same draws",
        ["Policy", *(heading(measure.label) for measure in measures)],
        list(zip(map(draws.label, others), *columns, strict=True)),
        [
            spread_record(each.label, each.differences[i], policy=draws.policies[i])
            | {"baseline": draws.policies[0], "lower": each.lower[i], "higher": each.higher[i]}
            for each in measures
            for i in others
        ],
        "Each difference is taken within a draw, so its sign can be certain even where the two "
        "policies' own intervals overlap, and its median is not the gap between their medians. The "
        f"dotted line is no change. A change in a percentage is in percentage points.{same}",
        style="cards",
    )


def _difference_cells(measure: Measure, draws: Draws) -> list[Cell]:
    colours = [badge.colour for badge in draws.badges[1:]]
    cells = spread_cells(measure.differences[1:], measure.label, colours, signed=True)
    return [
        replace(cell, lines=[*cell.lines, *_direction(lower, higher, draws.count)])
        if cell.text != MISSING
        else cell
        for cell, lower, higher in zip(cells, measure.lower[1:], measure.higher[1:], strict=True)
    ]


def _direction(lower: float, higher: float, draws: int) -> list[str]:
    if draws == 1 or not (lower or higher):
        return []
    (rarer, other), (share, word) = sorted([(lower, "lower"), (higher, "higher")])
    if share == 1:
        return [f"{word} in every draw"]
    return [f"{word} in {chance(share)}" + (" of draws" if rarer else f", never {other}")]


def _reversal(run: StoredRun, draws: Draws, contest: Contest) -> Iterator[Block]:
    if contest.is_tied or not draws.inputs or draws.count == 1:
        return
    yield Text("Where the ranking reverses", "heading")
    yield Text(reversal_sentence(run, draws, contest))
    if contest.reversal is None:
        return
    votes = contest.votes
    drawn = [p for p in contest.order if contest.chances[p] >= _LEAST_CHANCE_DRAWN][:7]
    drawn = drawn if len(drawn) > 1 else contest.order[:2]
    curves = [Curve(votes[:, p], draws.badges[p].colour, draws.badges[p]) for p in drawn]
    yield Figure(
        "reversal",
        "The best policy across parameter space",
        weak_spot_panels(run, contest.reversal, draws.inputs, curves, "Best in"),
        [Key(draws.policies[p], "badge", badge=draws.badges[p]) for p in drawn],
        "Dashed lines mark the region named above. Each point of the map is a draw, marked by its "
        "best policy. The other inputs vary too, so the boundary is not sharp.",
    )
