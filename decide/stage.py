"""The optimisation stage: check a study's `[optimize]`, and run it."""

from collections.abc import Callable, Mapping

from episweep.decide.ranking import Objective
from episweep.decide.results import OPTIMIZE_FILES
from episweep.decide.section import OptimizeSection
from episweep.solvers import Backend
from episweep.sweeps.experiment import Draws, Experiment
from episweep.sweeps.folder import RunFolder
from episweep.sweeps.progress import Progress

__all__ = ["OPTIMIZE_FILES", "check_optimize", "run_optimize"]


def check_optimize(
    experiment: Experiment, section: OptimizeSection, ranking: Objective | None
) -> None:
    """Raise one InputError with all that is wrong with the section. It solves nothing."""


def run_optimize(
    folder: RunFolder,
    experiment: Experiment,
    section: OptimizeSection,
    *,
    ranking: Objective | None = None,
    draws: Callable[[int], Draws],
    best_fit: Mapping[str, float] | None,
    backend: Backend,
    progress: Progress,
) -> None:
    """Write `optimize.json`."""
    raise NotImplementedError
