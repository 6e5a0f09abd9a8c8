"""In how many draws each of the study's claims holds, and where it fails."""

from collections.abc import Iterator

from episweep.report import palette
from episweep.report.blocks import Block, Cell, Figure, Key, Section, Table, Text
from episweep.report.cells import share_cell
from episweep.report.figures.space import Curve, weak_spot_panels
from episweep.report.numbers import MISSING, NUMBER, chance
from episweep.report.prose import counted, named
from episweep.report.render import file_name
from episweep.report.results import Claim, Results
from episweep.report.run import StoredRun
from episweep.report.wording import region_in_words

_MOST_FIGURES = 6


def claims_section(results: Results) -> Section | None:
    claims = results.claims
    if not claims:
        return None
    source = "priors and the data" if results.run.fit else "ranges that the inputs were drawn from"
    blocks: list[Block] = [
        Text(
            f"Each claim is tested on every draw. Its share depends on the {source}, and takes the "
            "model as given: it is not the chance that the claim is true."
        ),
        _shares(results.run, claims),
        *_sides(claims),
    ]
    mapped = [(number, claim) for number, claim in enumerate(claims, start=1) if claim.weak_spot]
    blocks += [figure for pair in mapped[:_MOST_FIGURES] for figure in _map(results.run, *pair)]
    return Section("claims", "Which claims hold", blocks)


def _shares(run: StoredRun, claims: list[Claim]) -> Table:
    rows = [
        [
            Cell(claim.name, lines=[claim.text]),
            share_cell(claim.share, lines=_counts(claim)),
            Cell("", lines=[_where_it_fails(run, claim)]),
        ]
        for claim in claims
    ]
    records = [
        dict(claim=c.name, test=c.text, share=c.share, held=c.held, tested=c.tested)
        | dict(failed_draws=c.failed, undefined=c.undefined)
        | dict(where_it_fails=_where_it_fails(run, c))
        for c in claims
    ]
    columns = ["Claim", "Holds in", "Where it fails"]
    return Table("claims", "Share of draws", columns, rows, records, style="cards")


def _counts(claim: Claim) -> list[str]:
    lines = [f"{claim.held:,} of {counted(claim.tested, 'draw')}"]
    if claim.failed:
        lines.append(f"{claim.failed:,} more could not be solved")
    if claim.undefined:
        lines.append(f"{claim.undefined:,} more give no number to compare")
    return lines


def _where_it_fails(run: StoredRun, claim: Claim) -> str:
    if spot := claim.weak_spot:
        return (
            f"In the {chance(spot.inside.mean())} of draws where {region_in_words(spot, run)}, it "
            f"holds in {chance(spot.holds_inside)}; elsewhere in {chance(spot.holds_outside)}."
        )
    if claim.tested < 2:
        return MISSING
    if claim.held in (0, claim.tested):
        return "In none of the draws." if claim.held else "In all of the draws."
    return "No one input tells the draws in which it fails from the rest."


def _sides(claims: list[Claim]) -> Iterator[Table]:
    sides = [(c.name, side, spread) for c in claims for side, spread in c.sides.items() if c.tested]
    if not sides:
        return
    yield Table(
        "claim_quantities",
        "The quantities that the claims compare",
        ["Quantity", "Median", "50% of draws", "90% of draws"],
        [
            [
                Cell(side, lines=[name] * (len(claims) > 1)),
                s.middle(NUMBER),
                s.inner(NUMBER),
                s.outer(NUMBER),
            ]
            for name, side, s in sides
        ],
        [{"claim": name, "quantity": side, **spread.columns()} for name, side, spread in sides],
        "In the model's own units. A claim can fail by a hair or by a mile, and these tell which.",
    )


def _map(run: StoredRun, number: int, claim: Claim) -> Iterator[Figure]:
    if claim.weak_spot:
        curves = [Curve(claim.holds, palette.BLUE), Curve(1 - claim.holds, palette.VERMILION)]
        yield Figure(
            file_name("claim", str(number), claim.name),
            f"Where {named(claim.name)} fails",
            weak_spot_panels(run, claim.weak_spot, claim.inputs, curves, "Holds in"),
            [
                Key("Holds", "dot", palette.BLUE),
                Key("Fails", "cross", palette.VERMILION),
                Key("Edge of the region named above", "dash", palette.INK),
            ],
        )
