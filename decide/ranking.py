"""Rank policies that were solved on the same draws.

Arrays are (draws, policies) and hold only draws that were solved under every policy.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from episweep.solvers.declarations import Real
from episweep.solvers.distributions import Floats

DEATHS = "deaths_per_1000"
OUTPUT_LOSS = "output_loss_first_year"

# Policies that differ only by rounding, as when one starts after the epidemic, are tied.
_TIE, _TIE_AT_ZERO = 1e-10, 1e-12


@dataclass(frozen=True)
class Objective:
    """What "best" maximises: a weighted sum of a model's outcomes.

    It is plain arithmetic, so it scores arrays of results and a traced run alike.
    """

    weights: tuple[tuple[str, float], ...]
    value_of_life_usd: float | None = None
    """Set when the score is a cost in dollars, negated."""

    @classmethod
    def of_outcome(cls, name: str) -> "Objective":
        """Maximise one outcome, or minimise it if its name follows a minus sign."""
        return cls(((name.removeprefix("-").strip(), -1.0 if name.startswith("-") else 1.0),))

    @classmethod
    def of_cost(cls, value_of_life_usd: float, gdp_usd: float, population: float) -> "Objective":
        """Minimise the first year's lost output plus the value of the lives lost, in dollars."""
        weights = ((OUTPUT_LOSS, -gdp_usd), (DEATHS, -value_of_life_usd * population / 1000))
        return cls(weights, value_of_life_usd)

    @property
    def outputs(self) -> tuple[str, ...]:
        """The outcomes that a solve must give."""
        return tuple(name for name, _ in self.weights)

    def score(self, outcome: Callable[[str], Real]) -> Real:
        """The score, of which more is better, given a function that reads an outcome by name."""
        first, *others = (weight * outcome(name) for name, weight in self.weights)
        return sum(others, first)


def best_shares(scores: Floats) -> Floats:
    """Each draw's one vote for its best policy, which tied policies split evenly."""
    top = scores.max(axis=1, keepdims=True)
    is_best = scores >= top - _rounding(top)
    return is_best / is_best.sum(axis=1, keepdims=True)


def chance_of_being_best(scores: Floats) -> Floats:
    """The share of draws in which each policy scores highest. The shares sum to 1."""
    return best_shares(scores).mean(axis=0)


def paired_difference(values: Floats, baseline: Floats) -> Floats:
    """One policy's value less another's on the same draw; 0 where only rounding differs."""
    differences = values - baseline
    return np.where(np.abs(differences) <= _rounding(baseline), 0.0, differences)


def expected_regret(scores: Floats) -> Floats:
    """How far each policy falls short, on average, of the best policy for each draw."""
    return (scores.max(axis=1, keepdims=True) - scores).mean(axis=0)


@dataclass(frozen=True)
class Flip:
    """Above `value_of_life`, the policy `after` costs less on average than `before`."""

    value_of_life: float
    before: int
    after: int


def cheapest_policy(output_lost: Floats, deaths: Floats) -> int:
    """The policy that loses least output on average, with fewer deaths deciding a tie."""
    return int(np.lexsort((deaths.mean(axis=0), output_lost.mean(axis=0)))[0])


def ranking_flips(output_lost: Floats, deaths: Floats) -> list[Flip]:
    """The values of a life, from 0 up, at which the policy of least expected cost changes.

    The cost is `output_lost` + value x `deaths`, so values are in output per death. Expected cost
    is a straight line in the value for each policy, and the flips are the corners of the lowest.
    """
    loss, dead = output_lost.mean(axis=0), deaths.mean(axis=0)
    current = cheapest_policy(output_lost, deaths)
    flips = []
    while (safer := np.flatnonzero(dead < dead[current] - _rounding(dead[current]))).size:
        crossings = (loss[safer] - loss[current]) / (dead[current] - dead[safer])
        first = np.lexsort((dead[safer], crossings))[0]
        flips.append(Flip(float(crossings[first]), current, int(safer[first])))
        current = int(safer[first])
    return flips


def break_even_values(output_lost: Floats, deaths: Floats, flip: Flip) -> Floats:
    """For each draw, the value of a life above which `flip.after` costs less than `flip.before`.

    It is 0 where `after` is no worse on either count, and infinite where it saves no life.
    """
    price = output_lost[:, flip.after] - output_lost[:, flip.before]
    saved = deaths[:, flip.before] - deaths[:, flip.after]
    values = np.divide(price, saved, out=np.full_like(price, np.inf), where=saved > 0)
    return np.maximum(values, 0.0)


def chances_by_value_of_life(output_lost: Floats, deaths: Floats, values: Floats) -> Floats:
    """Each policy's chance of costing least at each value of a life: (values, policies)."""
    return np.array([chance_of_being_best(-output_lost - value * deaths) for value in values])


def _rounding(values: Floats) -> Floats:
    return _TIE * np.abs(values) + _TIE_AT_ZERO
