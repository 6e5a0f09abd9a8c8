"""How well each model's recipe fits the real first waves. EPISWEEP_DATA must hold the series."""

import os
import tempfile
import time

import numpy as np

from benchmarks.fitting import SEIR_WINDOW, planned
from episweep.calibrate.journal import share_below
from episweep.calibrate.records import FIT_FILE, FitRecord
from episweep.calibrate.stage import Calibration, run_calibration
from episweep.solvers import select_backend
from episweep.sweeps.folder import RunFolder
from episweep.sweeps.progress import no_progress

SEIR_BEST = {"nyt": -127.21, "italy": -115.48}

# The 5, 50 and 95% quantiles from ten million evaluations of parallel tempering, by independent
# code. The other parameters keep their priors.
SEIR_QUANTILES = {
    "nyt": dict(
        r0=(3.10, 3.38, 3.66),
        initial_infected=(1.6, 4.4, 13),
        contact_drop=(0.726, 0.750, 0.772),
        drop_day=(52.7, 53.9, 55.4),
        drop_width=(1.03, 1.36, 2.39),
        rebound_share=(0.13, 0.41, 0.58),
        rebound_day=(115, 134, 140),
        dispersion=(32, 100, 239),
    ),
    "italy": dict(
        r0=(3.05, 4.14, 5.94),
        initial_infected=(1.8, 21, 195),
        contact_drop=(0.750, 0.817, 0.874),
        drop_day=(28.5, 34.2, 38.3),
        drop_width=(1.24, 3.26, 5.90),
        rebound_share=(0.00, 0.04, 0.34),
        rebound_day=(92, 141, 149),
        dispersion=(14, 32, 70),
        ifr_old=(0.021, 0.037, 0.089),
        overload_death_multiplier=(1.02, 1.23, 2.00),
    ),
}

# The model, the data, the window's end, the weeks left out of the error at its start, and the rms
# log error of an independent least-squares fit, where there is one.
FIRST_WAVES = [
    ("glover", "nyt", "2020-06-20", 2, 0.048),
    ("glover", "italy", "2020-06-20", 0, 0.075),
    ("eichenbaum", "nyt", "2020-06-27", 1, None),
    ("eichenbaum", "italy", "2020-06-27", 0, 0.269),
    ("giagheddu", "nyt", "2020-06-27", 1, None),
    ("giagheddu", "italy", "2020-06-27", 0, 0.261),
    ("dizioli", "nyt", "2020-06-28", 1, 0.15),
    ("dizioli", "italy", "2020-06-28", 0, 0.29),
    ("brotherhood", "nyt", "2020-06-28", 1, 0.12),
    ("brotherhood", "italy", "2020-06-28", 0, 0.18),
]


def fitted(calibration: Calibration) -> tuple[FitRecord, dict[str, np.ndarray]]:
    """The fit and its posterior draws."""
    with tempfile.TemporaryDirectory() as path:
        folder = RunFolder(path)
        run_calibration(folder, calibration, select_backend("cpu", threads=1), no_progress)
        draws = folder.open_posterior()
        return folder.read_json(FIT_FILE), {name: draws[name].values.ravel() for name in draws}


def quantile_error(data: str, calibration: Calibration, draws: dict[str, np.ndarray]) -> float:
    """The worst miss of a reference quantile, in standard deviations on the prior's scale."""
    levels, errors = [0.05, 0.5, 0.95], []
    for name, prior in calibration.problem.priors.items():
        reference = np.array(SEIR_QUANTILES[data].get(name, prior.quantile(levels)), dtype=float)
        unit = share_below(prior, draws[name])
        errors.append(abs(np.quantile(unit, levels) - share_below(prior, reference)) / unit.std())
    return float(np.max(errors))


def seir_over_seeds(seeds: int) -> None:
    print("seir    seed  log-likelihood  short of best  quantile error  runs differ  converged")
    for seed in range(seeds):
        for data, best in SEIR_BEST.items():
            calibration = planned("seir", dict(data=data, **SEIR_WINDOW), seed=seed)
            fit, draws = fitted(calibration)
            found, error = fit["log_likelihood"], quantile_error(data, calibration, draws)
            print(
                f"{data:<7} {seed:>4}  {found:>14.2f}  {best - found:>13.2f}  {error:>14.2f}  "
                f"{fit['sampler']['disagreement']:>11.2f}  {fit['verdict']['converged']}",
                flush=True,
            )


def first_waves(rows: list[tuple[str, str, str, int, float | None]]) -> None:
    print("model        data   rms log error  reference  ratio   total    solves  CPU s  converged")
    for model, data, end, skipped, reference in rows:
        began = time.process_time()
        fit, _ = fitted(planned(model, dict(data=data, start="2020-03-01", end=end)))
        seconds = time.process_time() - began
        errors = [np.log(week["model"] / week["observed"]) for week in fit["fitted"][skipped:]]
        rms = np.sqrt(np.mean(np.square(errors)))
        against = f"{reference:>9.3f}  {rms / reference:>5.2f}" if reference else " " * 16
        solves = sum(chain["evaluations"] for chain in fit["sampler"]["chains"])
        print(
            f"{model:<12} {data:<6} {rms:>13.3f}  {against}  {fit['quality']['total_error']:>+6.1%}"
            f"  {solves:>8,}  {seconds:>5.0f}  {fit['verdict']['converged']}",
            flush=True,
        )


def main(quick: bool) -> None:
    if not os.environ.get("EPISWEEP_DATA"):
        print("Skipped: point EPISWEEP_DATA at a folder that holds the real death series.")
        return
    first_waves(FIRST_WAVES[:6] if quick else FIRST_WAVES)
    seir_over_seeds(1 if quick else 10)
