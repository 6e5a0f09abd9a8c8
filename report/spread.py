"""The median and intervals of a quantity over draws, rounded to what the draws support."""

from dataclasses import dataclass

import numpy as np

from episweep.report.numbers import MOST_DIGITS, NUMBER, Unit, supported_digits
from episweep.solvers.distributions import Floats

LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)
LEVEL_NAMES = ("q05", "q25", "median", "q75", "q95")
MOST_LEVEL_DIGITS = 6
_NARROW = 0.05


@dataclass(frozen=True)
class Spread:
    """The quantiles at `LEVELS`, each with its Monte Carlo standard error."""

    quantiles: tuple[float, ...]
    errors: tuple[float, ...] = (0.0,) * len(LEVELS)
    mean: float = float("nan")
    draws: int = 0

    @classmethod
    def of(cls, values: Floats, effective_draws: float | None = None) -> "Spread":
        """The spread of the finite `values`, which count as `effective_draws` independent ones.

        The share of draws below a quantile is binomial. Half the distance between the quantiles
        one standard deviation of that share to either side is the quantile's standard error.
        """
        finite = values[np.isfinite(values)]
        if not finite.size:
            return cls.unknown()
        levels = np.array(LEVELS)
        independent = max(min(effective_draws or finite.size, finite.size), 1)
        wobble = np.sqrt(levels * (1 - levels) / independent)
        shares = np.clip([levels - wobble, levels, levels + wobble], 0, 1)
        below, at, above = np.quantile(finite, shares)
        errors = (above - below) / 2
        return cls(tuple(at.tolist()), tuple(errors.tolist()), float(finite.mean()), finite.size)

    @classmethod
    def unknown(cls) -> "Spread":
        """The spread of a quantity that no draw has."""
        return cls((float("nan"),) * len(LEVELS))

    @property
    def median(self) -> float:
        return self.quantiles[2]

    @property
    def is_point(self) -> bool:
        """Whether there is no interval to show: one draw, or draws that differ by rounding."""
        low, high = self.quantiles[0], self.quantiles[-1]
        return not high - low > max(1e-9 * abs(low), 1e-11)

    def is_level(self, unit: Unit) -> bool:
        """Whether it is a plain number, such as a utility, whose first digits never move."""
        width = self.quantiles[-1] - self.quantiles[0]
        return unit == NUMBER and not self.is_point and width < _NARROW * abs(self.median)

    def negated(self) -> "Spread":
        """The spread of minus the quantity."""
        quantiles = tuple(-quantile for quantile in reversed(self.quantiles))
        return Spread(quantiles, self.errors[::-1], -self.mean, self.draws)

    def middle(self, unit: Unit) -> str:
        """The median."""
        return unit.show(self.median, self._digits(unit, 2))

    def average(self, unit: Unit) -> str:
        """The mean, to two digits or as many as the median has."""
        return unit.show(self.mean, max(self._digits(unit, 2), 2))

    def inner(self, unit: Unit) -> str:
        """The 50% interval."""
        return self._span(unit, 1, 3)

    def outer(self, unit: Unit) -> str:
        """The 90% interval."""
        return self._span(unit, 0, 4)

    def columns(self, scale: float = 1.0) -> dict[str, float]:
        """The unrounded numbers, for a CSV file."""
        named = dict(zip(LEVEL_NAMES, self.quantiles, strict=True))
        named |= {"mean": self.mean, "median_standard_error": self.errors[2]}
        return {name: value * scale for name, value in named.items()}

    def _digits(self, unit: Unit, place: int) -> int:
        value = self.quantiles[place] * unit.scale
        width = 0 if self.is_point else (self.quantiles[-1] - self.quantiles[0]) * unit.scale
        most, parts = (MOST_LEVEL_DIGITS, 10) if self.is_level(unit) else (MOST_DIGITS, 2)
        # However well a quantile is known, digits far finer than the interval are idle.
        useful = max(supported_digits(value, width / parts, most), 2)
        return min(supported_digits(value, self.errors[place] * unit.scale, most), useful)

    def _span(self, unit: Unit, low: int, high: int) -> str:
        digits = (self._digits(unit, low), self._digits(unit, high))
        return unit.span(self.quantiles[low], self.quantiles[high], digits)
