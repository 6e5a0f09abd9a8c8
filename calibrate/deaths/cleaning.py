"""Move backlogs and revisions to the earlier days that they belong to."""

from dataclasses import replace

import numpy as np

from episweep.calibrate.deaths.series import DeathSeries


def spread_anomalies(series: DeathSeries) -> tuple[DeathSeries, list[str]]:
    """The series with its anomalies spread back, and a sentence on each step.

    An anomalous report keeps the deaths that were expected of it. The rest, more or fewer, go to
    all earlier days in proportion to their deaths, so the total from that date on never changes.
    """
    cumulative = series.cumulative.astype(float)
    steps, left = [], []
    for anomaly in series.anomalies:
        index = int(np.searchsorted(series.dates, np.datetime64(anomaly.date)))
        before = cumulative[index - 1]
        if before <= 0 or cumulative[index] < 0:
            left.append(anomaly)
            steps.append(f"{anomaly.date}: left as it is, for want of earlier deaths to adjust.")
            continue
        # In a short or thin series the expectation is rough, and must not empty the past.
        target = max(cumulative[index] - anomaly.expected, min(before, cumulative[index]) / 2)
        cumulative[:index] *= target / before
        moved = round(target - before)
        steps.append(
            f"{anomaly.date}: spread {moved:,} of {anomaly.deaths:,} deaths over earlier days."
            if anomaly.kind == "backlog"
            else f"{anomaly.date}: took {-moved:,} deaths off earlier days, for a revision of "
            f"{anomaly.deaths:,}."
        )
    cleaned = np.rint(cumulative).astype(np.int64)
    return replace(series, cumulative=cleaned, anomalies=tuple(left)), steps
