"""An optimisation's finding in a few sentences, from its stored results."""

import math
from collections.abc import Iterator

from episweep.decide.results import Estimate, Optimum, PolicyRecord

_LARGE = ((1e12, " trillion"), (1e9, " billion"), (1e6, " million"), (1.0, ""))
_MOST_PARAMETERS = 3


def findings(optimum: Optimum) -> Iterator[str]:
    robust, limit = optimum["policies"]["robust"], optimum["limit"]
    is_certain = optimum["draws"]["source"] == "none"
    yield f"{_title(optimum)}: {_settings(robust)}."
    if is_certain:
        yield "Nothing is uncertain, so this is the plain optimum and information is worth nothing."
        return
    if limit and robust["limit_holds"]:
        yield (
            f"The limit {limit['text']} holds in {robust['limit_holds']['value']:.0%} of "
            f"{optimum['draws']['test']:,} fresh draws; {100 * limit['chance']:.4g}% was asked for."
        )
    yield _about_regret(optimum)
    if information := optimum["information"]:
        useful = [each for each in information["parameters"] if each["distinct"]]
        listed = ", ".join(
            f"{each['name']} {_amount(optimum, each['gain'])}" for each in useful[:_MOST_PARAMETERS]
        )
        yield (
            f"Knowing every parameter would be worth {_amount(optimum, information['perfect'])}. "
            + (
                f"Most worth measuring: {listed}."
                if useful
                else "No single one is worth measurably much."
            )
        )


def _title(optimum: Optimum) -> str:
    limit, worst = optimum["limit"], optimum["worst"]
    if limit and not limit["feasible"]:
        return "No policy meets the limit. The nearest"
    manner = "on average" if worst == 1 else f"in the worst {100 * worst:.4g}% of draws"
    manners = [manner] * (optimum["draws"]["source"] != "none") + ["within the limit"] * bool(limit)
    return " ".join(["The best policy", *manners])


def _settings(policy: PolicyRecord) -> str:
    choice = policy["choice"]
    assert choice is not None
    return ", ".join(
        f"{name} {text}" + " (at its bound)" * (name in choice["at_bound"])
        for name, text in choice["shown"].items()
    )


def _about_regret(optimum: Optimum) -> str:
    plain = optimum["policies"]["plain"]
    regret, holds = plain["regret"], plain["limit_holds"]
    if abs(regret["value"]) <= 2 * regret["error"]:
        verdict = "scores the same within the error"
    else:
        gap = _amount(optimum, Estimate(value=abs(regret["value"]), error=regret["error"]))
        verdict = f"does {'worse' if regret['value'] > 0 else 'better'} by {gap}"
    keeps = f", and meets the limit in {holds['value']:.0%} of the draws" if holds else ""
    subject = f"The policy that is best at the {optimum['reference']} ({_settings(plain)})"
    return f"{subject} {verdict}{keeps}."


def _amount(optimum: Optimum, amount: Estimate) -> str:
    """A difference in the score, with its standard error: "$1.20 ± 0.05 trillion"."""
    size = max(abs(amount["value"]), amount["error"])
    if not 0 < size < math.inf:
        return "nothing" if size == 0 else "an unknown amount"
    step, word = next((each for each in _LARGE if size >= each[0]), _LARGE[-1])
    decimals = max(2 - math.floor(math.log10(size / step)), 0)
    style = f",.{decimals}f" if decimals < 8 else ".1e"
    numbers = f"{amount['value'] / step:{style}} ± {amount['error'] / step:{style}}{word}"
    objective = optimum["objective"]
    if objective["value_of_life_usd"] is not None:
        return f"${numbers}"
    return f"{numbers} {objective['unit']}".strip()
