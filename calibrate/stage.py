"""The calibration stage: plan it, run it, and draw from its posterior."""

from dataclasses import replace

import numpy as np

from episweep.calibrate import backtest
from episweep.calibrate.journal import Journal, quiet_optuna
from episweep.calibrate.plan import Calibration, plan_calibration
from episweep.calibrate.posterior import Posterior, sample_posterior
from episweep.calibrate.records import BACKTEST_FILE, CHECKPOINTS, FIT_FILE, JOURNAL_FILE
from episweep.calibrate.search import STARTS, polish, search
from episweep.calibrate.smc import more_draws
from episweep.calibrate.summary import summarise
from episweep.solvers import Backend
from episweep.sweeps.experiment import Draws
from episweep.sweeps.folder import RunFolder
from episweep.sweeps.progress import Progress

__all__ = ["Calibration", "plan_calibration", "posterior_draws", "run_calibration"]

# The random streams of one seed.
_POSTERIOR, _MORE_DRAWS, _BACKTEST = 1, 2, 3


def run_calibration(
    folder: RunFolder, calibration: Calibration, backend: Backend, progress: Progress
) -> None:
    """Write `records.STAGE_FILES`: the best fit, the posterior and, if asked for, the backtest.

    What is finished is kept, and what was stopped goes on to the same result.
    """
    if folder.read_json(FIT_FILE) is None or not folder.posterior_path.exists():
        _fit(folder, calibration, backend, progress)
    if calibration.refits and folder.read_json(BACKTEST_FILE) is None:
        _backtest(folder, calibration, backend, progress)


def posterior_draws(
    folder: RunFolder, calibration: Calibration, count: int, backend: Backend, progress: Progress
) -> Draws:
    """`count` draws of each name in `calibration.experiment.varied`, from a finished fit.

    Those beyond the particles come from further moves. A larger count only adds draws.
    """
    posterior = _posterior(folder, calibration, backend, progress)
    experiment, likelihood = calibration.experiment, posterior.problem.log_likelihood
    seed = [experiment.seed, _MORE_DRAWS]
    batches, drawn = [], 0
    for batch in more_draws(posterior.chains, likelihood, calibration.effort, seed):
        batches.append(batch)
        drawn += len(batch)
        progress("Drawing from the posterior", min(drawn, count), count)
        if drawn >= count:
            break
    return experiment.from_unit(np.concatenate(batches)[:count, : len(experiment.varied)])


def _fit(folder: RunFolder, calibration: Calibration, backend: Backend, progress: Progress) -> None:
    method, seed = calibration.section.method, calibration.experiment.seed
    if not (folder.path / JOURNAL_FILE).exists():
        folder.remove(CHECKPOINTS)  # they may be of an earlier study
    with quiet_optuna():
        journal = Journal(folder.path / JOURNAL_FILE, replace(calibration.problem, backend=backend))
        search(journal, method, calibration.effort, seed, progress)
        posterior = _posterior(folder, calibration, backend, progress)
        polish(journal, method, posterior.likeliest(STARTS))
    posterior.save(folder.posterior_path)
    folder.write_json(FIT_FILE, summarise(calibration, journal, posterior))


def _posterior(
    folder: RunFolder, calibration: Calibration, backend: Backend, progress: Progress
) -> Posterior:
    problem = replace(calibration.problem, backend=backend)
    seed = [calibration.experiment.seed, _POSTERIOR]
    return sample_posterior(problem, calibration.effort, seed, progress, folder.path / CHECKPOINTS)


def _backtest(
    folder: RunFolder, calibration: Calibration, backend: Backend, progress: Progress
) -> None:
    origins, total = [], len(calibration.refits)
    for done, refit in enumerate(calibration.refits):
        progress("Backtesting", done, total)
        name = f"{CHECKPOINTS}/backtest-{refit.origin}.json"
        if (origin := folder.read_json(name)) is None:
            on_backend = replace(refit, problem=replace(refit.problem, backend=backend))
            seed = [calibration.experiment.seed, _BACKTEST, refit.origin.toordinal()]
            origin = backtest.forecast(on_backend, calibration.effort, seed)
            folder.write_json(name, origin)
        origins.append(origin)
    folder.write_json(BACKTEST_FILE, backtest.pool(origins))
    progress("Backtesting", total, total)
