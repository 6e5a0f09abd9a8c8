"""Check `[claims]` and the objective against what the model gives, before anything is solved."""

from collections.abc import Collection, Mapping
from typing import Any

from episweep.errors import InputError, suggest
from episweep.solvers import Description
from episweep.study.problems import Problems
from episweep.sweeps.expressions import Expression, Reference

_EXAMPLE = '"shut.deaths_per_1000 < open.deaths_per_1000"'


def outputs_of_claims(
    claims: Mapping[str, Any],
    offers: Mapping[str, Description],
    drawn: Collection[str],
    stride: int,
    problems: Problems,
) -> list[str]:
    """The outputs that the claims read. `offers` describes the model under each policy."""
    outputs = []
    for name, text in claims.items():
        with problems.at(f"claims.{name}"):
            claim = Expression(text) if isinstance(text, str) else None
            if claim is None or not claim.is_condition or not claim.sides:
                raise InputError(f"give a comparison in quotes, such as {_EXAMPLE}.")
            for plain in claim.names:
                _check_plain_name(plain, offers, drawn)
            for reference in claim.references:
                _check_reference(reference, offers, stride)
            outputs += [reference.name for reference in claim.references]
    return outputs


def check_outcome(name: str, offers: Mapping[str, Description]) -> None:
    """Raise InputError unless every policy gives the outcome `name`."""
    for policy, offer in offers.items():
        if name not in offer.outcomes:
            under = f" under {policy}" if any(name in o.outcomes for o in offers.values()) else ""
            advice = suggest(name, offer.outcomes)
            raise InputError(f"{offer.model.name} has no outcome {name}{under}. {advice}")


def _check_plain_name(name: str, offers: Mapping[str, Description], drawn: Collection[str]) -> None:
    if name in drawn:
        return
    policy, offer = next(iter(offers.items()))
    if name in offer.outcomes or name in offer.series:
        raise InputError(f"say under which policy, as in {_spelled(policy)}.{name}.")
    if name in offer.model.parameters:
        raise InputError(f"{name} does not vary in this study, so write its value.")
    raise InputError(f"{name} is not drawn or derived. {suggest(name, [*drawn, *offer.outcomes])}")


def _check_reference(reference: Reference, offers: Mapping[str, Description], stride: int) -> None:
    policy, name, step = str(reference.policy), reference.name, reference.index
    if policy not in offers:
        raise InputError(f"there is no policy {policy}. {suggest(policy, offers)}")
    offer = offers[policy]
    written = f"{_spelled(policy)}.{name}"
    if name not in offer.series and name not in offer.outcomes:
        advice = suggest(name, [*offer.outcomes, *offer.series])
        raise InputError(f"there is no series or outcome {name} under {policy}. {advice}")
    if name not in offer.series:
        if step is not None:
            raise InputError(f"{name} is a single number; write {written}.")
    elif step is None:
        last = offer.horizon - offer.horizon % stride
        raise InputError(f"{name} is a series; say at which step, as in {written}[{last}].")
    elif step > offer.horizon:
        raise InputError(f"{written}[{step}] lies past the horizon, which is {offer.horizon}.")
    elif step % stride:
        raise InputError(f"step {step} is not stored, as sweep.stride is {stride}. Change either.")


def _spelled(policy: str) -> str:
    return policy if policy.isidentifier() else repr(policy)
