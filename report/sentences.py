"""One plain sentence for each kind of result. The finding and the sections share them."""

from episweep.calibrate.records import FitRecord
from episweep.report.contest import Contest
from episweep.report.draws import Draws
from episweep.report.measures import Measure
from episweep.report.numbers import PEOPLE, Unit, chance, long_date
from episweep.report.prose import capitalised, continued, counted, listed, named, stressed
from episweep.report.results import Claim, Results
from episweep.report.spread import Spread
from episweep.report.wording import region_in_words, standing

_WORTH_NAMING = 0.1
_MOST_CLAIMS = 4


def winner_sentence(draws: Draws, contest: Contest) -> str:
    """Which policy is best, and how often."""
    if contest.is_tied:
        return f"The policies tie in every draw: none has {contest.criterion} alone."
    first, chances = contest.leader, contest.chances
    leader = named(draws.policies[first])
    if draws.count == 1:
        return f"In the one draw that was solved, {leader} has {contest.criterion}."
    rival = max(contest.order[1:], key=lambda policy: chances[policy])
    opening = f"Of {len(draws.policies)} policies, {leader} has {contest.criterion}"
    if chances[first] == 1:
        return f"{opening} in {stressed('every draw')}."
    own, other = stressed(f"{chance(chances[first])} of draws"), chance(chances[rival])
    if chances[rival] > chances[first]:
        return (
            f"{opening} on average, but is best in only {own}; "
            f"{named(draws.policies[rival])} is best in {other}."
        )
    return f"{opening}, on average and in {own}; {named(draws.policies[rival])} wins in {other}."


def difference_sentence(results: Results, draws: Draws, contest: Contest) -> str | None:
    """What the leader changes from the first policy, or if that leads, what the runner-up would."""
    policy = contest.leader or contest.order[1]
    deaths, lost = results.measures.get("deaths"), results.measures.get("output_lost")
    changes = []
    if deaths:
        noun = "deaths" if results.run.population else "of the population dead"
        changes.append(_change(deaths, policy, f"fewer {noun}", f"more {noun}", "deaths"))
    if lost:
        less, more = (f"of a year's output {word}" for word in ("gained", "lost"))
        changes.append(_change(lost, policy, less, more, "output"))
    if not changes:
        return None
    subject = "it" if policy == contest.leader else named(draws.policies[policy])
    sentence = f"Compared with {named(draws.policies[0])}, {subject} means {' and '.join(changes)}."
    return _explain_first_interval(sentence)


def _change(measure: Measure, policy: int, less: str, more: str, noun: str) -> str:
    spread, unit = measure.differences[policy], measure.label.unit
    if spread.is_point and spread.middle(unit) == unit.show(0):
        return f"no change in {noun}"
    if spread.median < 0:
        return _with_interval(spread.negated(), unit, less)
    return _with_interval(spread, unit, more)


def _with_interval(spread: Spread, unit: Unit, words: str) -> str:
    interval = "" if spread.is_point else f" {_INTERVAL}{spread.outer(unit)})"
    return stressed(f"{spread.middle(unit)} {words}".strip()) + interval


_INTERVAL = "(90% interval: "


def _explain_first_interval(sentence: str) -> str:
    before, found, after = sentence.partition(_INTERVAL)
    return before + found + after.replace(_INTERVAL, "(")


def level_sentences(results: Results, draws: Draws) -> list[str]:
    """Deaths, the first peak and output lost, under the first policy."""
    measures = results.measures
    words = []
    if deaths := measures.get("deaths"):
        noun = "deaths" if results.run.population else "of the population dead"
        total = _with_interval(deaths.spreads[0], deaths.label.unit, noun)
        under = f"Under {named(draws.policies[0])}, the" if len(draws.policies) > 1 else "The"
        words.append(f"{under} model gives {total} {deaths.label.detail}.")
    others = [
        f"{continued(each.label.title)} {'reach' if key == 'peak_infected' else 'is'} "
        + _with_interval(each.spreads[0], each.label.unit, _AFTER.get(key, ""))
        for key, each in measures.items()
        if key != "deaths"
    ]
    if others:
        words.append(f"{capitalised(listed(others))}.")
    return _explain_first_interval("\n".join(words)).splitlines()


_AFTER = {"output_lost": "of the first year's"}


def reversal_sentence(draws: Draws, contest: Contest) -> str:
    """Where in parameter space the leader loses."""
    leader, spot = named(draws.policies[contest.leader]), contest.reversal
    if contest.chances[contest.leader] == 1:
        return f"Nowhere within the ranges drawn: {leader} is best in every draw."
    if spot is None:
        return f"No one input tells the draws in which {leader} loses from the rest."
    rival, rival_chance = contest.rival_in(spot)
    where = f"where {region_in_words(spot)} ({chance(spot.inside.mean())} of draws)"
    if rival_chance > spot.holds_inside:
        winner = named(draws.policies[rival])
        return f"The ranking reverses {where}: there {winner} is best in {chance(rival_chance)}."
    return (
        f"The lead of {leader} is weakest {where}: there it is best in {chance(spot.holds_inside)}."
    )


def driver_sentence(results: Results) -> str | None:
    """The input that matters most for deaths, or for the first quantity that varies."""
    drivers = next(iter(results.drivers.values()), None)
    if drivers is None or drivers.key == "lead":
        return None
    name, quantity = drivers.strongest, continued(drivers.title)
    if drivers.share(name) < _WORTH_NAMING:
        return f"No one input accounts for much of the spread in {quantity}."
    origin = ""
    if results.run.fit:
        learned = standing(results.run, name) == "learned"
        origin = ", which the data inform" if learned else ", which is assumed, not learned"
    return (
        f"The spread in {quantity} comes most from {named(name)} "
        f"({chance(drivers.share(name))} of the variance){origin}."
    )


def claims_sentence(claims: list[Claim]) -> str | None:
    """How often the claims hold: each of a few, or a tally of many."""
    tested = [claim for claim in claims if claim.tested]
    if not tested:
        return None
    if len(tested) > _MOST_CLAIMS:
        firm = sum(claim.share >= 0.9 for claim in tested)
        weakest = min(tested, key=lambda claim: claim.share)
        return (
            f"Of {len(tested)} claims, {stressed(f'{firm} hold in at least 90% of draws')}; "
            f"the weakest, {named(weakest.name)}, holds in {chance(weakest.share)}."
        )
    if all(claim.tested == 1 for claim in tested):
        verdicts = (f"{named(c.name)} {'holds' if c.held else 'fails'}" for c in tested)
        return f"In the one draw that was solved, the claim {listed(verdicts)}."
    first, *others = tested
    parts = [f"{named(first.name)} holds in {stressed(chance(first.share) + ' of draws')}"]
    parts += [f"{named(claim.name)} in {stressed(chance(claim.share))}" for claim in others]
    return f"The claim {listed(parts)}."


def weakest_claim_sentence(claims: list[Claim]) -> str | None:
    """Where the weakest of the claims that fail somewhere in particular does so."""
    mapped = [(claim, claim.weak_spot) for claim in claims if claim.weak_spot]
    if not mapped:
        return None
    claim, spot = min(mapped, key=lambda pair: pair[0].share)
    return (
        f"Where {region_in_words(spot)}, {named(claim.name)} holds in "
        f"{chance(spot.holds_inside)} of draws; elsewhere in {chance(spot.holds_outside)}."
    )


def fit_sentences(fit: FitRecord) -> list[str]:
    """How near the model comes to the data, and what the data cannot tell."""
    quality, data = fit["quality"], fit["data"]
    what = "target" if data["kind"] == "targets" else "week"
    covered = f"{quality['inside_90']} of {counted(quality['intervals'], what)}"
    words = f"The model's 90% band holds {stressed(covered)}."
    if quality["model_total"] is not None:
        model = PEOPLE.show(quality["model_total"])
        words = (
            f"The best fit gives {stressed(model + ' deaths')} from {long_date(data['start'])} to "
            f"{long_date(data['end'])}, against {quality['observed_total']:,.0f} reported, and "
            f"the 90% band holds {covered}."
        )
    if assumed := fit["verdict"]["assumed"]:
        names = listed(map(named, assumed))
        stay = "it stays as" if len(assumed) == 1 else "they stay as"
        return [words, f"Deaths say little or nothing about {names}, so {stay} assumed."]
    return [words]
