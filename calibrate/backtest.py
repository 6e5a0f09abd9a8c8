"""Refit at past dates, forecast four weeks, and score the forecasts against a flat line."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from episweep.calibrate.bands import band_of, in_half, in_ninety, interval_score
from episweep.calibrate.effort import Effort
from episweep.calibrate.evidence import Evidence
from episweep.calibrate.observations import WEEK, Observation, weekly, weekly_rates
from episweep.calibrate.posterior import sample_posterior
from episweep.calibrate.problem import Problem
from episweep.calibrate.records import BacktestRecord, Forecast, Origin
from episweep.calibrate.section import CalibrateSection
from episweep.errors import InputError
from episweep.solvers.distributions import Floats
from episweep.sweeps.progress import no_progress

WEEKS_AHEAD = 4
_WEEKS_SEEN = 4  # with deaths, before the first origin
_MOST_ORIGINS = 8
_BASELINE_DRAWS = 10_000


@dataclass(frozen=True)
class Refit:
    """A fit to the data up to an origin, and the weeks that it must forecast."""

    problem: Problem
    ahead: Sequence[Observation]

    @property
    def origin(self) -> datetime.date:
        return self.problem.observations[-1].date


def backtest_origins(section: CalibrateSection, evidence: Evidence) -> list[datetime.date]:
    """The study's dates, or else every second week, or fewer, whose forecasts end in the window."""
    if not isinstance(section.backtest, bool):
        return sorted(set(section.backtest))
    if not section.backtest:
        return []
    deadly = [each.date for each in evidence.observations if each.deaths]
    first = deadly[_WEEKS_SEEN - 1] if len(deadly) >= _WEEKS_SEEN else evidence.end
    last = evidence.end - WEEKS_AHEAD * WEEK
    usable = [each.date for each in evidence.observations if first <= each.date <= last]
    if not usable:
        raise InputError(
            f"calibrate.backtest: it needs {_WEEKS_SEEN} weeks with deaths to fit and "
            f"{WEEKS_AHEAD} more to forecast. Widen start and end, or remove it."
        )
    return sorted(usable[:: -max(2, -(-len(usable) // _MOST_ORIGINS))])


def split_at(
    evidence: Evidence, origin: datetime.date
) -> tuple[list[Observation], list[Observation]]:
    """The weeks up to `origin`, and those of the next four that the data hold."""
    totals = evidence.totals
    if totals is None or not evidence.start < origin <= evidence.end:
        raise InputError(
            f"calibrate.backtest: {origin} is not in the window, {evidence.start} to "
            f"{evidence.end}. Choose dates within it."
        )
    seen, _ = weekly(totals, evidence.start, origin)
    ahead = []
    for week in range(WEEKS_AHEAD):
        since = seen[-1].date + week * WEEK
        before, after = totals.at(since), totals.at(since + WEEK)
        if before is not None and after is not None:
            ahead.append(Observation(since, since + WEEK, after - before))
    if not ahead:
        raise InputError(
            f"calibrate.backtest: the data have no whole week after {origin} to forecast. "
            "List other dates."
        )
    return seen, ahead


def forecast(refit: Refit, effort: Effort, seed: Sequence[int]) -> Origin:
    """Sample the refit's posterior, and score its forecasts and the flat line's."""
    problem = refit.problem
    posterior = sample_posterior(problem, effort, seed, no_progress)
    rng = np.random.default_rng(seed)
    expected = replace(problem, observations=refit.ahead).expected(posterior.unit)
    solved = np.isfinite(expected).all(axis=1)
    dispersion = problem.dispersion_at(posterior.unit[solved])
    predicted = problem.likelihood.sample(expected[solved], dispersion, rng)
    flat = flat_forecast(weekly_rates(problem.observations), rng)
    forecasts = []
    for week, draws in zip(refit.ahead, predicted.T, strict=True):
        weeks_ahead = (week.date - refit.origin) // WEEK
        forecasts.append(
            Forecast(
                date=week.date.isoformat(),
                weeks_ahead=weeks_ahead,
                observed=week.deaths,
                model=band_of(draws),
                baseline=band_of(flat[:, weeks_ahead - 1]),
                score=interval_score(draws, week.deaths),
                baseline_score=interval_score(flat[:, weeks_ahead - 1], week.deaths),
            )
        )
    return Origin(
        date=refit.origin.isoformat(),
        forecasts=forecasts,
        relative_score=_relative_score(forecasts),
        converged=posterior.converged,
    )


def flat_forecast(weeks: Floats, rng: np.random.Generator) -> Floats:
    """Paths from the last week by past weekly changes of either sign, cut at zero."""
    changes = np.diff(weeks)
    steps = rng.choice(np.append(changes, -changes), (_BASELINE_DRAWS, WEEKS_AHEAD))
    return np.maximum(weeks[-1] + steps.cumsum(axis=1), 0)


def pool(origins: Sequence[Origin]) -> BacktestRecord:
    """All origins together, with the verdict."""
    forecasts = [each for origin in origins for each in origin["forecasts"]]
    relative = _relative_score(forecasts)
    won = sum(_wins(origin["forecasts"]) for origin in origins)
    inside = sum(in_ninety(each["model"], each["observed"]) for each in forecasts)
    outcome = "beats" if _wins(forecasts) else "loses to"
    ratio = "" if relative is None else f": its score is {relative:.2f} times the baseline's"
    verdict = (
        f"In forecasts up to four weeks ahead the model {outcome} a flat baseline{ratio} (lower is "
        f"better). It wins at {won} of {len(origins)} dates, and its 90% band holds {inside} of "
        f"{len(forecasts)} weeks."
    )
    if unsettled := [origin["date"] for origin in origins if not origin["converged"]]:
        verdict += f" The sampler did not converge for {', '.join(unsettled)}."
    return BacktestRecord(
        origins=list(origins),
        relative_score=relative,
        origins_won=won,
        forecasts=len(forecasts),
        inside_50=sum(in_half(each["model"], each["observed"]) for each in forecasts),
        inside_90=inside,
        baseline_inside_90=sum(in_ninety(each["baseline"], each["observed"]) for each in forecasts),
        beats_baseline=_wins(forecasts),
        verdict=verdict,
    )


def _wins(forecasts: Sequence[Forecast]) -> bool:
    return sum(each["score"] - each["baseline_score"] for each in forecasts) < 0


def _relative_score(forecasts: Sequence[Forecast]) -> float | None:
    baseline = sum(each["baseline_score"] for each in forecasts)
    return sum(each["score"] for each in forecasts) / baseline if baseline else None
