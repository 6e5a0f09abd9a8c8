"""The weekly choice in `brotherhood`: how long to be outside, for work and leisure.

A person maximises ln c + γ ln g + L ln(1 - m) - K m over time outside m, consumption c and the
bundle g of leisure goods and time. L is the whole weight on home time, and K the future value
that an hour outside puts at risk.
"""

from typing import NamedTuple

import numpy as np

from episweep.models.brotherhood.parameters import BrotherhoodParameters
from episweep.solvers import Real, exp, log, sqrt

_NEWTON_STEPS = 3  # each squares the error; after three it is far below the solver's tolerance


class Choice(NamedTuple):
    outside: Real
    utility: Real
    """Without the terms for altruism and policy."""
    log_home: Real


def choose(p: BrotherhoodParameters, weight: Real, cost: Real, useful: Real) -> Choice:
    """Each age's choice, given L, K and the useful part of time outside."""
    weight, cost, useful = (each * np.ones(2) for each in (weight, cost, useful))
    outside, enjoyment = np.array(
        [_young(p, weight[0], cost[0], useful[0]), _old(p, weight[1], cost[1], useful[1])]
    ).T
    log_home = log(1 - outside)
    return Choice(outside, enjoyment + p.home_weight * log_home + p.life_value, log_home)


def _first_order_condition(a: Real, weight: Real, cost: Real) -> tuple[Real, Real]:
    """a/m = weight/(1 - m) + cost is a quadratic, whose root in (0, 1) is 2a / result[0]."""
    total = a + weight + cost
    spread = sqrt(total * total - 4 * a * cost)
    return total + spread, spread


def _goods_odds(p: BrotherhoodParameters) -> Real:
    """z, the log odds of goods in the leisure bundle, when goods are bought with time."""
    return log(p.ces_theta / (1 - p.ces_theta)) / (1 - p.ces_rho)


def _young(p: BrotherhoodParameters, weight: Real, cost: Real, useful: Real) -> list[Real]:
    """Consumption, leisure goods and leisure time share the time outside in fixed proportions."""
    gamma, time_share = p.leisure_weight, 1 / (1 + exp(_goods_odds(p)))
    outside = 2 * (1 + gamma) / _first_order_condition(1 + gamma, weight, cost)[0]
    bundle = log(gamma * time_share) + log((1 - p.ces_theta) / time_share) / p.ces_rho
    per_hour = (1 + gamma) * log(useful / (1 + gamma)) + gamma * bundle
    return [outside, (1 + gamma) * log(outside) + per_hour]


def _old(p: BrotherhoodParameters, weight: Real, cost: Real, useful: Real) -> list[Real]:
    """The old buy goods x out of a pension, so z solves z = logit θ + ρ ln(x / useful m).

    Its slope stays between 1 and 1 - ρ, so Newton's method needs no bracket. With e = exp(-z),
    x = pension γ / (1 + γ + e). Each fraction is cleared, since divisions set this kernel's pace.
    """
    gamma, rho, young_z = p.leisure_weight, p.ces_rho, _goods_odds(p)
    z = young_z
    for _ in range(_NEWTON_STEPS):
        e = exp(-z)
        divisor, spread = _first_order_condition(gamma * e, weight * (1 + e), cost * (1 + e))
        b, w = 1 + gamma + e, 2 * (1 + e) * spread
        miss = (1 - rho) * (z - young_z) - rho * log(p.pension / (2 * useful) * divisor / b)
        z = z - miss * b * w / (b * w - rho * (e * w + (divisor - 2 * gamma * e) * b))
    e = exp(-z)
    outside = 2 * gamma * e / _first_order_condition(gamma * e, weight * (1 + e), cost * (1 + e))[0]
    consumption = log(p.pension) + log(1 + e) - log(1 + gamma + e)
    bundle = log(useful) + log(outside) + (log(1 - p.ces_theta) + log(1 + e) + z) / rho
    return [outside, consumption + gamma * bundle]
