"""The distributions that a run stores, as objects and in words."""

from collections.abc import Mapping
from typing import Any

from episweep.report.numbers import as_given
from episweep.report.run import StoredRun
from episweep.report.wording import value_in_words
from episweep.solvers.distributions import (
    Beta,
    Distribution,
    LogNormal,
    LogUniform,
    Normal,
    Triangular,
    Uniform,
    Values,
)

_KINDS = {
    kind.__name__.lower(): kind
    for kind in (Uniform, LogUniform, Normal, LogNormal, Beta, Triangular)
}


def distribution_of(stored: Mapping[str, Any]) -> Distribution:
    """The inverse of `Distribution.as_study`."""
    ((kind, arguments),) = stored.items()
    if kind == "values":
        return Values(tuple(arguments))
    return _KINDS[kind](**arguments) if isinstance(arguments, dict) else _KINDS[kind](*arguments)


def prior_in_words(run: StoredRun, name: str, prior: Distribution) -> str:
    """A distribution, with a range of times as dates."""
    if not isinstance(prior, Uniform | LogUniform):
        return str(prior)
    low, high = (value_in_words(run, name, end) for end in prior.support)
    unit = run.quantity(name).unit if low == as_given(prior.low) else ""
    kind = "uniform" if isinstance(prior, Uniform) else "log-uniform"
    return f"{kind}, {low} to {high}" + (f" ({unit})" if unit else "")
