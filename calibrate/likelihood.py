"""How observed deaths scatter about the model's.

`expected` is always shaped (points, observations), and `dispersion` (points, 1).
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, xlogy

from episweep.solvers.distributions import Floats, LogUniform

DISPERSION_PRIOR = LogUniform(2, 2000)
"""From weeks that scatter by 70% about the model to weeks that scatter by 2%."""


@dataclass(frozen=True)
class Likelihood(ABC):
    observed: Floats

    @abstractmethod
    def log_density(self, expected: Floats, dispersion: Floats) -> Floats:
        """The log-likelihood of each point, with all constants."""

    @abstractmethod
    def slope_and_weight(self, expected: Floats, dispersion: Floats) -> tuple[Floats, Floats]:
        """Each term's slope in log(expected), and the curvature that a descent should assume."""

    @abstractmethod
    def residuals(self, expected: Floats, dispersion: Floats) -> Floats:
        """Each observation's miss, in standard deviations of the noise."""

    @abstractmethod
    def sample(self, expected: Floats, dispersion: Floats, rng: np.random.Generator) -> Floats:
        """Observations that might have been made."""


@dataclass(frozen=True)
class NegativeBinomial(Likelihood):
    """Counts with variance `expected + expected**2 / dispersion`."""

    def log_density(self, expected: Floats, dispersion: Floats) -> Floats:
        y, k = self.observed, dispersion
        terms = gammaln(y + k) + y * np.log(expected / k) - (y + k) * np.log1p(expected / k)
        return terms.sum(axis=-1) - y.size * gammaln(k[..., 0]) - gammaln(y + 1).sum()

    def slope_and_weight(self, expected: Floats, dispersion: Floats) -> tuple[Floats, Floats]:
        information = expected * dispersion / (expected + dispersion)
        slope = (self.observed / expected - 1) * information
        deviance = self._deviance(expected, dispersion)
        # This weight makes a step as long as the miss, however large; near zero it is 0 / 0.
        return slope, np.where(deviance > 1e-6, slope**2 / np.maximum(deviance, 1e-6), information)

    def residuals(self, expected: Floats, dispersion: Floats) -> Floats:
        return np.sign(self.observed - expected) * np.sqrt(self._deviance(expected, dispersion))

    def sample(self, expected: Floats, dispersion: Floats, rng: np.random.Generator) -> Floats:
        return rng.poisson(rng.gamma(dispersion, expected / dispersion)).astype(float)

    def _deviance(self, expected: Floats, k: Floats) -> Floats:
        y = self.observed
        return np.maximum(2 * (xlogy(y, y / expected) - xlogy(y + k, (y + k) / (expected + k))), 0)

    def __str__(self) -> str:
        return (
            "Each week's deaths are negative binomial about the model's, "
            "with variance mean + mean² / dispersion."
        )


@dataclass(frozen=True)
class LogNormalErrors(Likelihood):
    """Figures whose logarithms are off by `error`, as a standard deviation."""

    error: float

    def log_density(self, expected: Floats, dispersion: Floats) -> Floats:
        constant = np.log(self.observed * self.error * np.sqrt(2 * np.pi)).sum()
        return -0.5 * (self.residuals(expected, dispersion) ** 2).sum(axis=-1) - constant

    def slope_and_weight(self, expected: Floats, dispersion: Floats) -> tuple[Floats, Floats]:
        slope = self.residuals(expected, dispersion) / self.error
        return slope, np.full_like(slope, self.error**-2)

    def residuals(self, expected: Floats, dispersion: Floats) -> Floats:
        return np.log(self.observed / expected) / self.error

    def sample(self, expected: Floats, dispersion: Floats, rng: np.random.Generator) -> Floats:
        return rng.lognormal(np.log(expected), self.error)

    def __str__(self) -> str:
        return (
            "Each target is log-normal about the model's value, "
            f"with standard deviation {self.error:g} in the logarithm."
        )
