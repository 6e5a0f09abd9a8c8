"""Find where in parameter space a conclusion stops holding."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from episweep.solvers.distributions import Floats

Flags = NDArray[np.bool_]

_CUTS = np.linspace(0.05, 0.95, 19)
_FEWEST_DRAWS = 10
_LEAST_DROP = 0.05
# Hundreds of cuts are tried, so the best of them stands out by 3 standard errors on noise alone.
_LEAST_Z = 4.5


@dataclass(frozen=True)
class Condition:
    """One input on one side of a round number."""

    name: str
    above: bool
    threshold: float

    def selects(self, inputs: Mapping[str, Floats]) -> Flags:
        return (inputs[self.name] > self.threshold) == self.above


@dataclass(frozen=True)
class WeakSpot:
    """The draws that meet all `conditions`, and how often the conclusion holds in and outside."""

    conditions: tuple[Condition, ...]
    inside: Flags
    holds_inside: float
    holds_outside: float


def weak_spot(holds: Flags, inputs: Mapping[str, Floats], limits: int = 2) -> WeakSpot | None:
    """The box, bounded by up to `limits` conditions, that best gathers the draws that fail.

    This is one branch of a classification tree. It is None if no input tells failure from success
    better than chance would.
    """
    inside = np.ones(holds.size, dtype=bool)
    conditions: list[Condition] = []
    for _ in range(limits):
        # A box in which the conclusion nearly always fails needs no second wall.
        if conditions and holds[inside].mean() < 0.2:
            break
        condition = _best_cut(holds[inside], {name: x[inside] for name, x in inputs.items()})
        if condition is None:
            break
        inside &= condition.selects(inputs)
        conditions = [
            c for c in conditions if (c.name, c.above) != (condition.name, condition.above)
        ]
        conditions.append(condition)
    if not conditions:
        return None
    rates = float(holds[inside].mean()), float(holds[~inside].mean())
    return WeakSpot(tuple(conditions), inside, *rates)


def _best_cut(holds: Flags, inputs: Mapping[str, Floats]) -> Condition | None:
    if holds.all() or not holds.any():
        return None
    noise = holds.std()
    best, best_z = None, _LEAST_Z
    for name, values in inputs.items():
        for threshold in _round_cuts(values):
            above = values > threshold
            high, low = int(above.sum()), int((~above).sum())
            if min(high, low) < _FEWEST_DRAWS:
                continue
            gap = holds[above].mean() - holds[~above].mean()
            z = abs(gap) / (noise * np.sqrt(1 / high + 1 / low))
            if z > best_z and (abs(gap) >= _LEAST_DROP or holds.mean() > 1 - _LEAST_DROP):
                best, best_z = Condition(name, bool(gap < 0), threshold), z
    return best


def _round_cuts(values: Floats) -> list[float]:
    """Cuts rounded as a report prints them, so that a reader can reproduce the shares."""
    cuts = np.quantile(values, _CUTS)
    if cuts[0] == cuts[-1]:
        return [float(cuts[0])]
    decimals = 1 - int(np.floor(np.log10((cuts[-1] - cuts[0]) / 2)))
    return sorted({round(float(cut), max(decimals, _decimals_of(cut, cuts))) for cut in cuts})


def _decimals_of(cut: float, cuts: Floats) -> int:
    """Two significant digits, which a range of several powers of ten needs at its low end."""
    return 1 - int(np.floor(np.log10(cut))) if cuts[0] > 0 else -300
