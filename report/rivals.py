"""Runs that fit one series with different models, and their outcomes at a common date."""

import datetime
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from episweep.calibrate.records import DataRecord, FitRecord
from episweep.errors import InputError
from episweep.report.draws import Draws
from episweep.report.results import Results
from episweep.report.run import reading
from episweep.report.spread import Spread
from episweep.sweeps.folder import RunFolder


@dataclass(frozen=True)
class Rival:
    """One of the compared runs."""

    name: str
    results: Results
    fit: FitRecord

    @property
    def log_evidence(self) -> float:
        return self.fit["sampler"]["log_evidence"]

    @property
    def evidence_error(self) -> float:
        """The standard error of the log evidence, by how far the sampler's runs differ."""
        runs = [chain["log_evidence"] for chain in self.fit["sampler"]["chains"]]
        return float(np.std(runs, ddof=1) / np.sqrt(len(runs))) if len(runs) > 1 else 0.0

    @property
    def draws(self) -> Draws | None:
        """Its sweep, if that stored the path of deaths."""
        draws = self.results.draws
        return draws if draws and draws.has_series("deaths") else None


def read_rivals(folders: Sequence[RunFolder]) -> list[Rival]:
    """The runs from the highest evidence down. Fits of different data raise InputError."""
    if len({folder.path.resolve() for folder in folders}) < len(folders):
        raise InputError("A run is given twice. Name each run folder once.")
    runs = []
    for folder in folders:
        with reading(folder):
            results = Results(folder)
        if results.run.fit is None:
            raise InputError(
                f"{folder.path} holds no fit to compare. Add [calibrate] to its study."
            )
        runs.append((results, results.run.fit))
    if len({fit["data"]["observations_hash"] for _, fit in runs}) > 1:
        listing = "".join(f"\n  {r.run.folder.path}: {_describe(fit)}" for r, fit in runs)
        raise InputError(
            f"These runs were fitted to different data, so their fits cannot be ranked:{listing}\n"
            "Give each study the same data, region, window and cleaning under [calibrate]."
        )
    models = Counter(results.run.model["name"] for results, _ in runs)
    rivals = [
        Rival(model if models[model] == 1 else f"{model} ({results.run.folder.path})", results, fit)
        for results, fit in runs
        for model in [results.run.model["name"]]
    ]
    return sorted(rivals, key=lambda rival: -rival.log_evidence)


def _describe(fit: FitRecord) -> str:
    data: DataRecord = fit["data"]
    total = fit["quality"]["observed_total"]
    words = [data["source"], data["region"], f"{data['start']} to {data['end']}"]
    words += [f"{total:,.0f} deaths"] if total is not None else []
    words += [f"{len(data['cleaning'])} changes to the counts"] if data["cleaning"] else []
    return ", ".join(filter(None, [*words, f"hash {data['observations_hash'][:8]}"]))


def shared_backtest_scores(rivals: Sequence[Rival]) -> tuple[dict[str, float], int]:
    """Each backtested run's score over the baseline's on the forecasts that all of them made."""
    scores = {
        rival.name: {
            (origin["date"], week["date"]): (week["score"], week["baseline_score"])
            for origin in backtest["origins"]
            for week in origin["forecasts"]
        }
        for rival in rivals
        if (backtest := rival.results.run.backtest)
    }
    shared = sorted(set.intersection(*map(set, scores.values()))) if scores else []
    totals = {n: np.array([own[k] for k in shared], float).sum(axis=0) for n, own in scores.items()}
    ratios = {name: float(t[0] / t[1]) for name, t in totals.items() if shared and t[1] > 0}
    return ratios, len(shared)


def common_date(rivals: Sequence[Rival]) -> datetime.date | None:
    """A year after the data end, or the last date that every sweep reaches if that is sooner."""
    ends = [rival.draws.days()[-1] for rival in rivals if rival.draws]
    a_year_on = datetime.date.fromisoformat(rivals[0].fit["data"]["end"]).toordinal() + 365
    return datetime.date.fromordinal(int(min(*ends, a_year_on))) if ends else None


def outcomes_by(rival: Rival, draws: Draws, date: datetime.date) -> dict[str, Spread]:
    """Deaths, peak infections and output lost up to `date`, as shares, under the first policy."""
    days, last = draws.days(), date.toordinal()
    first = datetime.date.fromisoformat(rival.fit["data"]["start"]).toordinal()
    place = np.interp(last, days, np.arange(days.size))
    at_date = np.maximum(1 - np.abs(np.arange(days.size) - place), 0)
    within = (days >= first) & (days <= last)
    reductions = {
        "deaths": lambda paths: paths @ at_date,
        "infected": lambda paths: paths[:, days <= last].max(axis=1),
        "output": lambda paths: 1 - paths[:, within].mean(axis=1, dtype=float),
    }
    return {
        series: Spread.of(draws.reduced(series, reduce)[:, 0], draws.effective)
        for series, reduce in reductions.items()
        if draws.has_series(series) and within.any()
    }
