"""The calibration stage: plan it, run it, and draw from its posterior."""

from dataclasses import dataclass
from pathlib import Path

from episweep.calibrate.section import CalibrateSection
from episweep.solvers import Backend
from episweep.sweeps.experiment import Draws, Experiment
from episweep.sweeps.folder import RunFolder
from episweep.sweeps.progress import Progress


@dataclass(frozen=True)
class Calibration:
    """A fit that is ready to run."""

    experiment: Experiment
    """With the recipe, calendar and population applied, and without the likelihood's names.

    If the calendar has moved, the times in `fixed` and in the policies have kept their dates.
    """
    data_hash: str
    warnings: list[str]
    notes: list[str]
    """What was guessed of the file, and what the recipe and the data supplied."""
    last_step: int
    """The last step that the data need."""


def plan_calibration(
    experiment: Experiment, section: CalibrateSection, *, base: Path, day_zero_given: bool
) -> Calibration:
    """Read the data and settle what is fitted. It writes nothing; bad input is an InputError."""
    raise NotImplementedError


def run_calibration(
    folder: RunFolder, calibration: Calibration, backend: Backend, progress: Progress
) -> None:
    """Write `records.STAGE_FILES`: the best fit, the posterior and, if asked for, the backtest."""
    raise NotImplementedError


def posterior_draws(
    folder: RunFolder, calibration: Calibration, count: int, backend: Backend, progress: Progress
) -> Draws:
    """`count` draws of each name in `calibration.experiment.varied`."""
    raise NotImplementedError
