"""The optimisation stage: check a study's `[optimize]`, and run it."""

import datetime
import logging
from collections.abc import Callable, Mapping

from episweep.decide.problem import read_problem
from episweep.decide.ranking import Objective
from episweep.decide.results import CHECKPOINTS, OPTIMIZE_FILE, OPTIMIZE_FILES, read_optimum
from episweep.decide.section import OptimizeSection
from episweep.solvers import Backend
from episweep.sweeps.experiment import Draws, Experiment
from episweep.sweeps.folder import RunFolder
from episweep.sweeps.progress import Progress

__all__ = ["OPTIMIZE_FILES", "check_optimize", "run_optimize"]

log = logging.getLogger("episweep")

_TASK = "Optimising the policy"


def check_optimize(
    experiment: Experiment, section: OptimizeSection, ranking: Objective | None
) -> None:
    """Raise one InputError with all that is wrong with the section. It solves nothing."""
    read_problem(experiment, section, ranking)


def run_optimize(
    folder: RunFolder,
    experiment: Experiment,
    section: OptimizeSection,
    *,
    ranking: Objective | None,
    draws: Callable[[int], Draws],
    listed_draws: Draws | None,
    best_fit: Mapping[str, float] | None,
    backend: Backend,
    progress: Progress,
) -> None:
    """Write `optimize.json`, as `results.Optimum` describes it.

    Where the folder has no posterior, `draws` samples the prior, and `listed_draws` are those of
    a file. What was stopped goes on to the same result.
    """
    if read_optimum(folder) is None:
        # Imported here, so that checking a study does not load SciPy's optimisers.
        from episweep.decide.cautions import cautions, rewritten_past
        from episweep.decide.optimiser import Optimiser
        from episweep.decide.samples import take_samples
        from episweep.decide.trials import Trials

        problem = read_problem(experiment, section, ranking)
        samples = take_samples(folder, experiment, section, draws, listed_draws or {}, best_fit)
        trials = Trials(problem, backend, folder.path / CHECKPOINTS)
        optimiser = Optimiser(trials, samples, lambda done, total: progress(_TASK, done, total))
        optimum = optimiser.run(section, has_best_fit=best_fit is not None)
        optimum["warnings"] = list(cautions(optimiser, optimum, section))
        if last_day := _last_fitted_day(folder):
            optimum["warnings"] += rewritten_past(optimiser, last_day)
        folder.write_json(OPTIMIZE_FILE, optimum)
        for warning in optimum["warnings"]:
            log.warning("%s", warning)
    folder.remove(CHECKPOINTS)


def _last_fitted_day(folder: RunFolder) -> datetime.date | None:
    fit = folder.read_json("fit.json")
    return fit and datetime.date.fromisoformat(max(each["date"] for each in fit["fitted"]))
