"""One plain sentence for each kind of result. The finding and the sections share them."""

from episweep.calibrate.records import FitRecord
from episweep.report.contest import Contest
from episweep.report.draws import Draws
from episweep.report.measures import Measure
from episweep.report.numbers import PEOPLE, Unit, chance, long_date
from episweep.report.prose import capitalised, continued, counted, listed, named, stressed
from episweep.report.results import Claim, Results
from episweep.report.run import StoredRun
from episweep.report.spread import Spread
from episweep.report.wording import region_in_words, standing

_WORTH_NAMING = 0.1
_MOST_CLAIMS = 4
_INTERVAL = "(90% interval: "
_SINGULAR = {"lives": "life", "deaths": "death"}
_AT_THE_PEAK = {
    "peak_infected": "are infected",
    "peak_icu_demand": "need intensive care",
    "peak_hospitalised": "need a hospital bed",
}


def winner_sentence(draws: Draws, contest: Contest) -> str:
    """Which policy is best, and how often."""
    judged = f"Judged by {contest.criterion},"
    if contest.is_tied:
        return f"{judged} the policies tie in every draw."
    own, other = contest.chances[[contest.leader, contest.rival]]
    count = len(draws.policies)
    rank = "the better policy" if count == 2 else f"the best of {count} policies"
    opening = f"{judged} {named(draws.policies[contest.leader])} is {rank}"
    if draws.count == 1:
        return f"{opening} in the one draw that was solved."
    if own == 1:
        return f"{opening} in {stressed('every draw')}."
    if contest.is_close:
        first, second = (named(draws.policies[policy]) for policy in contest.order[:2])
        wins = chance(own), chance(contest.chances[contest.order[1]])
        return (
            f"{judged} {first} and {second} are {stressed('too close to call')} on average with "
            f"these draws; they win in {wins[0]} and {wins[1]} of them."
        )
    link = "but wins in only" if other > own else "and wins in"
    rival = f"; {named(draws.policies[contest.rival])} wins in {chance(other)}" * (count > 2)
    return f"{opening} on average, {link} {stressed(chance(own) + ' of draws')}{rival}."


def difference_sentence(results: Results, draws: Draws, contest: Contest) -> str | None:
    """What the leader changes from the first policy, or if that leads, what its rival would."""
    policy = contest.leader or contest.rival
    changes = []
    if deaths := results.measures.get("deaths"):
        lives = "lives" if results.run.population else "of all lives"
        changes.append(_change(deaths, policy, lives, "leaves deaths as they are"))
    if lost := results.measures.get("output_lost"):
        changes.append(_change(lost, policy, "of a year's output", "leaves output as it is"))
    if not changes:
        return None
    switch = f"Choosing {named(draws.policies[policy])} over {named(draws.policies[0])}"
    return _explain_first_interval(f"{switch} {' and '.join(changes)}.")


def _change(measure: Measure, policy: int, noun: str, no_change: str) -> str:
    spread, unit = measure.differences[policy], measure.label.unit
    if spread.is_point and spread.middle(unit) == unit.show(0):
        return no_change
    if spread.median < 0 or (spread.median == 0 and spread.mean < 0):
        return f"saves {_with_interval(spread.negated(), unit, noun)}"
    return f"costs {_with_interval(spread, unit, noun)}"


def _with_interval(spread: Spread, unit: Unit, words: str) -> str:
    interval = "" if spread.is_point else f" {_INTERVAL}{spread.outer(unit)})"
    middle = spread.middle(unit)
    words = _SINGULAR.get(words, words) if middle == "1" else words
    return stressed(f"{middle} {words}".strip()) + interval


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
    people = "people" if results.run.population else "of the population"
    peaks = [each for key, each in measures.items() if key.startswith("peak")]
    others = [
        f"at the peak, {_with_interval(each.spreads[0], each.label.unit, people)} "
        + _AT_THE_PEAK[each.label.key]
        for each in peaks[:1]
    ]
    if lost := measures.get("output_lost"):
        share = _with_interval(lost.spreads[0], lost.label.unit, "of the first year's output")
        others.append(f"{share} is lost")
    if others:
        words.append(f"{capitalised(', and '.join(others))}.")
    return _explain_first_interval("\n".join(words)).splitlines()


def reversal_sentence(run: StoredRun, draws: Draws, contest: Contest) -> str:
    """Where in parameter space the leader loses."""
    leader, spot = named(draws.policies[contest.leader]), contest.reversal
    if contest.chances[contest.leader] == 1:
        return f"Nowhere within the ranges drawn: {leader} is best in every draw."
    if spot is None:
        return f"No one input tells the draws in which {leader} loses from the rest."
    rival, rival_chance = contest.rival_in(spot)
    where = f"in the {chance(spot.inside.mean())} of draws where {region_in_words(spot, run)}"
    if rival_chance > spot.holds_inside:
        winner = named(draws.policies[rival])
        wins = f"{winner} wins in {chance(rival_chance)}"
        if rival_chance <= 0.5:
            wins += f", and {leader} in {chance(spot.holds_inside)}"
        return f"The ranking reverses {where}: there {wins}."
    return f"The lead of {leader} is weakest {where}: there it wins in {chance(spot.holds_inside)}."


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
        origin = (
            ", which the data narrow only so far" if learned else ", which is assumed, not learned"
        )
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


def weakest_claim_sentence(run: StoredRun, claims: list[Claim]) -> str | None:
    """Where the weakest of the claims that fail somewhere in particular does so."""
    mapped = [(claim, claim.weak_spot) for claim in claims if claim.weak_spot]
    if not mapped:
        return None
    claim, spot = min(mapped, key=lambda pair: pair[0].share)
    return (
        f"Where {region_in_words(spot, run)}, {named(claim.name)} holds in "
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
