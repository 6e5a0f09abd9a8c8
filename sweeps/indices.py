"""Estimators of the share of a quantity's variance that each parameter accounts for."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from episweep.solvers.distributions import Floats
from episweep.sweeps.records import Estimate, GivenData, SobolIndices

FEWEST_DRAWS = 32
_Z_95 = 1.96

Bins = NDArray[np.intp]


def bin_edges(values: Floats, bins: int) -> Floats:
    """Inner edges of about `bins` equally filled bins. Equal values always share a bin."""
    levels = np.unique(values)
    if len(levels) > bins:
        levels = np.unique(np.quantile(values, np.arange(bins) / bins, method="higher"))
    return levels[1:]


def rank_bins(values: Floats) -> Bins:
    """Each value's bin. More bins follow a curve better, and fewer leave less noise in each."""
    return np.searchsorted(bin_edges(values, round(2 * len(values) ** (1 / 3))), values, "right")


def given_data(bins: Mapping[str, Bins], target: Floats) -> GivenData:
    """Correlation ratios of `target` on binned parameters (Plischke, Borgonovo and Smith 2013).

    Draws where the target is not finite are left out; the rest must not all be equal.
    """
    counts = np.isfinite(target)
    scaled = _standardized(target[counts])
    kept = {name: each if counts.all() else each[counts] for name, each in bins.items()}
    return GivenData(
        draws=len(scaled),
        left_out=len(target) - len(scaled),
        first_order={name: _correlation_ratio(each, scaled) for name, each in kept.items()},
        direction={name: _direction(each, scaled) for name, each in kept.items()},
    )


def saltelli_points(pairs: Floats) -> Floats:
    """Saltelli's design in SALib's order, from base points of twice the dimension.

    Each base point gives the rows A, then A with each column in turn from B, then B.
    """
    first, second = np.hsplit(pairs, 2)
    size = first.shape[1]
    from_second = np.vstack([np.zeros(size), np.eye(size), np.ones(size)]).astype(bool)
    return np.where(from_second, second[:, None], first[:, None]).reshape(-1, size)


def sobol_indices(names: Sequence[str], target: Floats) -> SobolIndices | None:
    """Indices from the target's values at `saltelli_points`, or None if too few of them tell.

    The estimators compare the rows of one base point, so one failure drops all of these.
    """
    from SALib.analyze import sobol

    rows = target.reshape(-1, len(names) + 2)
    whole = rows[np.isfinite(rows).all(axis=1)]
    if len(whole) < FEWEST_DRAWS or np.ptp(whole[:, [0, -1]]) == 0:
        return None
    a, *mixed, b = _standardized(whole).T
    variance, squares = np.var([a, b]), (a**2 + b**2) / 2

    def estimate(index: float, terms: Floats) -> Estimate:
        """An index is a ratio of means. The delta method gives the interval that SALib's bootstrap
        would, without its noise or its cost."""
        error = np.std(terms - index * squares) / variance / np.sqrt(len(terms))
        return _estimate(index, _Z_95 * error)

    pairs = list(zip(names, mixed, strict=True))

    return SobolIndices(
        samples=len(whole),
        left_out=len(rows) - len(whole),
        first_order={n: estimate(sobol.first_order(a, ab, b), b * (ab - a)) for n, ab in pairs},
        total={n: estimate(sobol.total_order(a, ab, b), (a - ab) ** 2 / 2) for n, ab in pairs},
    )


def _standardized(values: Floats) -> Floats:
    centred = values / np.abs(values).max()  # so that no square overflows
    centred -= centred.mean()
    return centred / centred.std()


def _correlation_ratio(bins: Bins, scaled: Floats) -> Estimate:
    sizes = np.bincount(bins)
    means = np.bincount(bins, scaled) / np.maximum(sizes, 1)
    residuals = (scaled - means[bins]) ** 2
    draws, fitted = len(scaled), np.count_nonzero(sizes)
    # The degrees of freedom remove the share that the bins' means would explain by chance.
    unexplained = residuals.mean() * (draws - 1) / max(draws - fitted, 1)
    # The delta method's variance vanishes at a ratio of 0, where that of chance remains.
    variance = np.var(residuals - residuals.mean() * scaled**2) / draws
    variance += 2 * (fitted - 1) * (unexplained / draws) ** 2
    return _estimate(1 - unexplained, _Z_95 * np.sqrt(variance))


def _direction(bins: Bins, scaled: Floats) -> float:
    spread = bins.std()
    return round(float(np.mean(bins * scaled) / spread), 4) if spread else 0.0


def _estimate(value: float, margin: float) -> Estimate:
    low, middle, high = np.clip([value - margin, value, value + margin], 0, 1).round(4).tolist()
    return Estimate(value=middle, low=low, high=high)
