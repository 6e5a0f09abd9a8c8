"""Find downward revisions, and reports that dump a backlog on one day.

The thresholds are set so that the backlogs which the New York Times and the Protezione Civile
documented are found, while weekly rhythms and simulated epidemics raise next to no alarms.
"""

import numpy as np

from episweep.calibrate.deaths.dates import usual_spacing
from episweep.calibrate.deaths.series import Anomaly

_LEAST_EXCESS = 20  # fewer deaths than this do not move a fit
_LEAST_RATIO = 1.7
_DEVIATIONS = 4.5
_SURE_RATIO = 5  # a backlog, however noisy the series
_MAD_TO_DEVIATION = 1.48


def find_anomalies(dates: np.ndarray, cumulative: np.ndarray) -> tuple[Anomaly, ...]:
    """Each fall of the total, and each rise far above what its neighbours and weekday suggest."""
    steps = np.diff(cumulative)
    if not len(steps):
        return ()
    gaps = np.diff(dates).astype(int)
    rates = np.maximum(steps, 0) / gaps
    is_daily = usual_spacing(dates) == 1
    expected = _expected_daily(dates[1:], rates, gaps) if is_daily else _adjacent(rates) * gaps
    is_backlog = _stands_out(steps, expected) & ~_may_be_trend(rates, is_daily)
    return tuple(
        Anomaly(
            dates[index + 1].item(),
            "revision" if steps[index] < 0 else "backlog",
            int(steps[index]),
            round(expected[index]),
        )
        for index in np.flatnonzero(is_backlog | (steps < 0))
    )


def _expected_daily(dates: np.ndarray, rates: np.ndarray, gaps: np.ndarray) -> np.ndarray:
    """The level of the nearby days, times the usual weight of the report's weekday."""
    days = dates.astype(int)
    weight = _weekday_weight(days, rates)
    # A weekday on which next to nothing is reported says nothing of the level.
    telling = np.where(weight > 0.3, rates / np.maximum(weight, 0.3), np.nan)
    level = np.nan_to_num(_median(_around(days, telling, _either_side(7))))
    # A report after days of silence, or off the usual days, rightly holds other days' deaths too.
    covered = gaps + np.minimum(_zeros_before(rates), 27)
    is_irregular = (covered > 1) | (weight <= 0.3) | (level == 0)
    average = _mean(_around(days, rates, _either_side(21)))
    return np.maximum(level * weight, np.where(is_irregular, average * covered, 0))


def _weekday_weight(days: np.ndarray, rates: np.ndarray) -> np.ndarray:
    """Deaths over their week's mean, on the same weekday of the nearby weeks; 1 if unknown."""
    week = _mean(_around(days, rates, np.arange(-3, 4)))
    same_weekday = _around(days, rates / np.where(week > 0, week, np.nan), 7 * _either_side(4))
    return np.where(np.isfinite(same_weekday).sum(axis=1) >= 3, _median(same_weekday), 1)


def _stands_out(steps: np.ndarray, expected: np.ndarray) -> np.ndarray:
    excess = steps - expected
    misses = np.where(steps > 0, np.abs(excess) / np.maximum(expected, 1), np.nan)
    nearby = _around(np.arange(len(steps)), misses, _either_side(21))
    scatter = _MAD_TO_DEVIATION * np.nan_to_num(_median(nearby))
    # Counting noise, and the series' own scatter about its weekly pattern.
    deviation = np.sqrt(expected + (scatter * expected) ** 2)
    is_beyond_noise = (excess >= _DEVIATIONS * deviation) | (steps >= _SURE_RATIO * expected)
    return is_beyond_noise & (excess >= _LEAST_EXCESS) & (steps >= _LEAST_RATIO * expected)


def _may_be_trend(rates: np.ndarray, is_daily: bool) -> np.ndarray:
    """Near its ends a series has neighbours on one side only, and growth looks like a jump."""
    from_end = np.minimum(np.arange(len(rates)), np.arange(len(rates))[::-1])
    if not is_daily:
        return from_end == 0
    return (len(rates) < 4) | ((from_end < 7) & (rates < 2.5 * _adjacent(rates)))


def _adjacent(rates: np.ndarray) -> np.ndarray:
    """The higher of the reports just before and just after each."""
    padded = np.pad(rates, 1)
    return np.maximum(padded[:-2], padded[2:])


def _zeros_before(rates: np.ndarray) -> np.ndarray:
    positions = np.arange(len(rates))
    latest = np.maximum.accumulate(np.where(rates > 0, positions, -1))
    return positions - 1 - np.concatenate([[-1], latest[:-1]])


def _either_side(reach: int) -> np.ndarray:
    return np.concatenate([np.arange(-reach, 0), np.arange(1, reach + 1)])


def _around(days: np.ndarray, values: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """For each day, a row of the values that many days away; NaN where there is none."""
    wanted = days[:, None] + offsets
    found = np.minimum(np.searchsorted(days, wanted), len(days) - 1)
    return np.where(days[found] == wanted, values[found], np.nan)


def _mean(rows: np.ndarray) -> np.ndarray:
    return np.nansum(rows, axis=1) / np.maximum(np.isfinite(rows).sum(axis=1), 1)


def _median(rows: np.ndarray) -> np.ndarray:
    """Each row's median without its NaNs, and NaN for a row that has nothing else."""
    medians = np.full(len(rows), np.nan)
    filled = np.isfinite(rows).any(axis=1)
    if filled.any():
        medians[filled] = np.nanmedian(rows[filled], axis=1)
    return medians
