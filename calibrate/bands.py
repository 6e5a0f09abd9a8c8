"""Quantiles of draws: as the bands that are stored, and as the score of a forecast."""

import numpy as np

from episweep.calibrate.records import Band
from episweep.solvers.distributions import Floats

BAND_LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)
_SCORE_LEVELS = np.array([0.01, 0.025, *np.linspace(0.05, 0.95, 19), 0.975, 0.99])


def as_band(quantiles: Floats) -> Band:
    q05, q25, q50, q75, q95 = quantiles.tolist()
    return Band(q05=q05, q25=q25, q50=q50, q75=q75, q95=q95)


def band_of(draws: Floats) -> Band:
    return as_band(np.quantile(draws, BAND_LEVELS))


def in_half(band: Band, value: float) -> bool:
    return band["q25"] <= value <= band["q75"]


def in_ninety(band: Band, value: float) -> bool:
    return band["q05"] <= value <= band["q95"]


def interval_score(draws: Floats, observed: float) -> float:
    """The weighted interval score (Bracher et al., 2021), in deaths: twice the pinball loss."""
    miss = observed - np.quantile(draws, _SCORE_LEVELS)
    return float(2 * np.maximum(_SCORE_LEVELS * miss, (_SCORE_LEVELS - 1) * miss).mean())
