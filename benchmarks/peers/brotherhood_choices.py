"""The weekly choices of `brotherhood` in numba, as (time outside, utility, log home time)."""

import math
from typing import Any, NamedTuple

from benchmarks.peers.compiling import inlined

_NEWTON_STEPS = 3

Choice = tuple[float, float, float]


class Tastes(NamedTuple):
    gamma: float
    rho: float
    home: float
    first_z: float
    first_e: float
    pension_per_hour: float
    young_level: float
    """The part of a young person's utility that no choice alters."""
    old_level: float


@inlined
def tastes(p: Any, useful_young: float, useful_old: float) -> Tastes:
    gamma, rho, theta = p.leisure_weight, p.ces_rho, p.ces_theta
    z = math.log(theta / (1 - theta)) / (1 - rho)
    time_share = 1 / (1 + math.exp(z))
    bundle = math.log(gamma * time_share) + math.log((1 - theta) / time_share) / rho
    young = (1 + gamma) * math.log(useful_young / (1 + gamma)) + gamma * bundle
    old = math.log(p.pension) + gamma * (math.log(useful_old) + math.log(1 - theta) / rho)
    levels = young + p.life_value, old + p.life_value
    return Tastes(gamma, rho, p.home_weight, z, math.exp(-z), p.pension / (2 * useful_old), *levels)


@inlined
def _quadratic(a: float, weight: float, cost: float) -> tuple[float, float]:
    total = a + weight + cost
    spread = math.sqrt(total * total - 4 * a * cost)
    return total + spread, spread


@inlined
def young_hours(u: Tastes, weight: float, cost: float) -> float:
    return 2 * (1 + u.gamma) / _quadratic(1 + u.gamma, weight, cost)[0]


@inlined
def young_choice(u: Tastes, weight: float, cost: float) -> Choice:
    outside = young_hours(u, weight, cost)
    log_home = math.log(1 - outside)
    return outside, u.young_level + (1 + u.gamma) * math.log(outside) + u.home * log_home, log_home


@inlined
def _newton_step(u: Tastes, z: float, e: float, weight: float, cost: float) -> float:
    divisor, spread = _quadratic(u.gamma * e, weight * (1 + e), cost * (1 + e))
    b, w = 1 + u.gamma + e, 2 * (1 + e) * spread
    miss = (1 - u.rho) * (z - u.first_z) - u.rho * math.log(u.pension_per_hour * divisor / b)
    return z - miss * b * w / (b * w - u.rho * (e * w + (divisor - 2 * u.gamma * e) * b))


@inlined
def _old_choice(u: Tastes, z: float, e: float, weight: float, cost: float) -> Choice:
    outside = 2 * u.gamma * e / _quadratic(u.gamma * e, weight * (1 + e), cost * (1 + e))[0]
    log_home, power = math.log(1 - outside), u.gamma / u.rho
    goods = (1 + power) * math.log(1 + e) - math.log(1 + u.gamma + e) + power * z
    return outside, u.old_level + goods + u.gamma * math.log(outside) + u.home * log_home, log_home


@inlined
def old_choices(u: Tastes, one: Any, other: Any) -> tuple[Choice, Choice]:
    """For two pairs of weight and cost at once, so that their Newton steps overlap in the core."""
    z, e, other_z, other_e = u.first_z, u.first_e, u.first_z, u.first_e
    for _ in range(_NEWTON_STEPS):
        z, other_z = _newton_step(u, z, e, *one), _newton_step(u, other_z, other_e, *other)
        e, other_e = math.exp(-z), math.exp(-other_z)
    return _old_choice(u, z, e, *one), _old_choice(u, other_z, other_e, *other)


@inlined
def choices(u: Tastes, is_old: bool, one: Any, other: Any) -> tuple[Choice, Choice]:
    if is_old:
        return old_choices(u, one, other)
    return young_choice(u, *one), young_choice(u, *other)
