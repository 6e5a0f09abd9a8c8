"""Distributions of single parameters. They are plain data: designs and priors both use them."""

import math
from abc import ABC, abstractmethod
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from episweep.errors import InputError

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Distribution(ABC):
    """A distribution, known by its quantile function."""

    @abstractmethod
    def quantile(self, share: ArrayLike) -> Floats:
        """The values below which the given shares of the distribution lie."""

    @property
    def support(self) -> tuple[float, float]:
        """The lowest and highest possible value, which may be infinite."""
        low, high = self.quantile([0.0, 1.0])
        return float(low), float(high)

    def as_study(self) -> dict[str, Any]:
        """This distribution as a study file writes it."""
        return {type(self).__name__.lower(): asdict(self)}

    def __str__(self) -> str:
        arguments = ", ".join(f"{name} {value:g}" for name, value in asdict(self).items())
        return f"{type(self).__name__.lower()} ({arguments})"


def _require(holds: bool, rule: str) -> None:
    if not holds:
        raise InputError(rule)


@dataclass(frozen=True)
class _Range(Distribution):
    low: float
    high: float

    def __post_init__(self) -> None:
        _require(
            -math.inf < self.low < self.high < math.inf,
            f"the range [{self.low:g}, {self.high:g}] must be finite, with its lower end first.",
        )

    def as_study(self) -> dict[str, Any]:
        return {type(self).__name__.lower(): [self.low, self.high]}

    def __str__(self) -> str:
        return f"{type(self).__name__.lower()} {self.low:g} to {self.high:g}"


@dataclass(frozen=True)
class Uniform(_Range):
    """Every value between `low` and `high` is as likely."""

    def quantile(self, share: ArrayLike) -> Floats:
        spread = self.low + (self.high - self.low) * np.asarray(share, dtype=float)
        return np.clip(spread, self.low, self.high)


@dataclass(frozen=True)
class LogUniform(_Range):
    """Uniform in the logarithm: every doubling between `low` and `high` is as likely."""

    def __post_init__(self) -> None:
        super().__post_init__()
        _require(self.low > 0, f"a loguniform range must start above 0, not at {self.low:g}.")

    def quantile(self, share: ArrayLike) -> Floats:
        spread = self.low * (self.high / self.low) ** np.asarray(share, dtype=float)
        return np.clip(spread, self.low, self.high)


@dataclass(frozen=True)
class Normal(Distribution):
    """The bell curve around `mean`."""

    mean: float
    sd: float

    def __post_init__(self) -> None:
        _require(math.isfinite(self.mean), "mean must be finite.")
        _require(0 < self.sd < math.inf, f"sd must be above 0, not {self.sd:g}.")

    def quantile(self, share: ArrayLike) -> Floats:
        from scipy.special import ndtri

        return self.mean + self.sd * ndtri(np.asarray(share, dtype=float))


@dataclass(frozen=True)
class LogNormal(Distribution):
    """Its logarithm is normal around log(`median`), with standard deviation `sigma`."""

    median: float
    sigma: float

    def __post_init__(self) -> None:
        _require(0 < self.median < math.inf, f"median must be above 0, not {self.median:g}.")
        _require(0 < self.sigma < math.inf, f"sigma must be above 0, not {self.sigma:g}.")

    def quantile(self, share: ArrayLike) -> Floats:
        return self.median * np.exp(Normal(0, self.sigma).quantile(share))


@dataclass(frozen=True)
class Beta(Distribution):
    """The beta distribution with shapes `a` and `b`, stretched from `low` to `high`."""

    a: float
    b: float
    low: float = 0.0
    high: float = 1.0

    def __post_init__(self) -> None:
        _require(0 < self.a < math.inf and 0 < self.b < math.inf, "a and b must be above 0.")
        Uniform(self.low, self.high)

    def quantile(self, share: ArrayLike) -> Floats:
        from scipy.special import betaincinv

        return Uniform(self.low, self.high).quantile(betaincinv(self.a, self.b, share))


@dataclass(frozen=True)
class Triangular(Distribution):
    """Most likely at `mode`, and falling in a straight line to `low` and `high`."""

    low: float
    mode: float
    high: float

    def __post_init__(self) -> None:
        Uniform(self.low, self.high)
        _require(self.low <= self.mode <= self.high, "mode must lie between low and high.")

    def quantile(self, share: ArrayLike) -> Floats:
        below = np.asarray(share, dtype=float)
        peak = (self.mode - self.low) / (self.high - self.low)
        place = np.where(below < peak, np.sqrt(below * peak), 1 - np.sqrt((1 - below) * (1 - peak)))
        return Uniform(self.low, self.high).quantile(place)


@dataclass(frozen=True)
class Values(Distribution):
    """A few listed values, each as likely."""

    values: tuple[float, ...]

    def __post_init__(self) -> None:
        _require(len(self.values) > 0, "values must list at least one number.")
        _require(all(map(math.isfinite, self.values)), "every one of the values must be finite.")

    def quantile(self, share: ArrayLike) -> Floats:
        count = len(self.values)
        place = np.minimum(np.asarray(share, dtype=float) * count, count - 1).astype(int)
        return np.sort(np.array(self.values, dtype=float))[place]

    def as_study(self) -> dict[str, Any]:
        return {"values": list(self.values)}

    def __str__(self) -> str:
        return "one of " + ", ".join(f"{value:g}" for value in self.values)
