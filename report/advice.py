"""The optimiser's finding in plain sentences: what to do, what that gains, what to measure."""

from collections.abc import Iterator

from episweep.decide.results import Estimate, Information, Optimum, PolicyRecord
from episweep.report.measures import Label
from episweep.report.numbers import as_given, chance
from episweep.report.optimum import chosen_value, estimate_in_words, scored_quantity
from episweep.report.prose import continued, listed, named, stressed
from episweep.report.run import StoredRun

_MOST_LEVERS = 4
_NEARLY_ALL = 0.95


def advice(run: StoredRun, optimum: Optimum) -> Iterator[str]:
    """Up to three sentences."""
    criterion, label, _ = scored_quantity(run, optimum)
    robust, limit = optimum["policies"]["robust"], optimum["limit"]
    is_certain = optimum["draws"]["source"] == "none"
    choice = _choice(run, optimum, robust)
    if limit and not limit["feasible"]:
        words = f"{stressed('No policy meets the limit.')} The nearest {choice}."
    else:
        worst = f" in the worst {as_given(100 * optimum['worst'])}% of draws"
        manner = "" if is_certain else " on average" if optimum["worst"] == 1 else worst
        within = " within the limit" * bool(limit)
        words = f"Judged by {criterion}, the best policy{manner}{within} {choice}."
    if is_certain:
        yield words
        yield "Nothing in the study is uncertain, so information is worth nothing."
        return
    if limit and (holds := robust["limit_holds"]):
        words += (
            f" It keeps {named(limit['text'])} in {stressed(chance(holds['value']))} of draws; "
            f"{as_given(100 * limit['chance'])}% was asked for."
        )
    yield words
    yield _regret(optimum, label)
    if optimum["information"]:
        words = _information(optimum["information"], label)
        is_cautious = limit or optimum["worst"] < 1
        yield (
            f"For a planner who goes by the average alone, {continued(words)}"
            if is_cautious
            else words
        )


def _choice(run: StoredRun, optimum: Optimum, policy: PolicyRecord) -> str:
    choice = policy["choice"]
    assert choice is not None
    parts = [
        f"{named(lever['name'])} to {stressed(chosen_value(run, lever, choice))}"
        + " (its bound)" * (lever["name"] in choice["at_bound"])
        for lever in optimum["levers"]
        if lever["path"] is None and lever["name"] not in choice["idle"]
    ]
    for path in dict.fromkeys(lever["path"] for lever in optimum["levers"] if lever["path"]):
        knots = [lever for lever in optimum["levers"] if lever["path"] == path]
        top = max(knots, key=lambda knot: choice["values"][knot["name"]])
        height = stressed(chosen_value(run, top, choice))
        is_flat = len({choice["shown"][knot["name"]] for knot in knots}) == 1
        course = f"to {height} throughout" if is_flat else f"on a path that peaks at {height}"
        parts.append(f"{named(path)} {course}")
    return f"sets {listed(parts, _MOST_LEVERS)}" if parts else "is any: no lever has an effect"


def _regret(optimum: Optimum, label: Label) -> str:
    plain = optimum["policies"]["plain"]
    regret, holds = plain["regret"], plain["limit_holds"]
    subject = f"A policy chosen for the {optimum['reference']} alone"
    keeps = f", and meets the limit in {stressed(chance(holds['value']))} of draws" if holds else ""
    if abs(regret["value"]) <= 2 * regret["error"]:
        return f"{subject} does as well, within the Monte Carlo error{keeps}."
    gap = _amount(Estimate(value=abs(regret["value"]), error=regret["error"]), label)
    return f"{subject} does {'worse' if regret['value'] > 0 else 'better'} by {gap}{keeps}."


def _information(information: Information, label: Label) -> str:
    perfect = information["perfect"]
    if perfect["value"] <= 2 * perfect["error"]:
        return "Knowing the inputs before choosing would gain nothing that can be measured."
    words = f"Knowing every input before choosing would gain {_amount(perfect, label)}"
    best = next((each for each in information["parameters"] if each["distinct"]), None)
    if best is None:
        return f"{words}, but no one input gains measurably alone."
    share = best["gain"]["value"] / perfect["value"]
    part = "nearly all" if share > _NEARLY_ALL else f"about {share:.0%}"
    return f"{words}; {named(best['name'])} alone would give {part} of that."


def _amount(estimate: Estimate, label: Label) -> str:
    """A difference in the score with its unit: "0.11% of lifetime consumption"."""
    number, _ = estimate_in_words(estimate, label.unit, most=2)
    words = "" if label.unit.prefix else label.unit_name.removeprefix(label.unit.suffix).strip()
    return stressed(f"{number} {words}".strip())
