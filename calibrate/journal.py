"""The Optuna study of a fit, kept in a journal file that `optuna-dashboard` opens.

A sampler is asked in memory and its finished trials are then copied to the journal, which costs a
tenth of asking through the file. No trial there is ever left running, and no sampler's state is
stored. A stopped search replays its seeded asks, and takes the answers from the journal.
"""

import contextlib
import warnings
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

import numpy as np
import optuna
from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution
from optuna.storages.journal import JournalFileBackend, JournalFileOpenLock, JournalStorage

from episweep.calibrate.problem import Problem
from episweep.errors import InputError
from episweep.solvers.distributions import Distribution, Floats, LogUniform, Values
from episweep.sweeps.files import writing

STUDY_NAME = "calibration"
Point = Mapping[str, float]


@contextlib.contextmanager
def quiet_optuna() -> Iterator[None]:
    """No log line for each trial, without changing the setting for a user's own studies."""
    level = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
            yield
    finally:
        optuna.logging.set_verbosity(level)


class Journal:
    """A fit's trials in order. Each value is the log-likelihood of its own trial's parameters."""

    def __init__(self, path: Path, problem: Problem) -> None:
        self.path, self.problem = path, problem
        ends = zip(problem.priors.items(), problem.box.T, strict=True)
        self.space = {name: _search_range(prior, box) for (name, prior), box in ends}
        self._study = _open_study(path)
        self._stored = self._study.get_trials(deepcopy=False)
        self.trials: list[optuna.trial.FrozenTrial] = []

    @property
    def best(self) -> optuna.trial.FrozenTrial:
        return max(self.trials, key=lambda trial: trial.values[0])

    def record(
        self, count: int, points: Callable[[], list[Point]]
    ) -> list[optuna.trial.FrozenTrial]:
        """The next `count` trials: those stored, or else `points()`, evaluated and stored."""
        first = len(self.trials)
        batch = self._stored[first : first + count]
        if len(batch) < count:
            missing = points()[len(batch) :]
            heights = self.problem.log_likelihood(self.to_unit(missing))
            new = [
                optuna.trial.create_trial(params=dict(point), distributions=self.space, value=value)
                for point, value in zip(missing, heights.tolist(), strict=True)
            ]
            with writing(self.path):
                self._study.add_trials(new)
            batch += new
        self.trials += batch
        return batch

    def from_unit(self, unit: Floats) -> list[Point]:
        columns = self.problem.values(np.clip(unit, *self.problem.box))
        rows = np.column_stack(list(columns.values())).tolist()
        return [dict(zip(columns, row, strict=True)) for row in rows]

    def to_unit(self, points: list[Point]) -> Floats:
        return np.column_stack(
            [
                share_below(prior, np.array([point[name] for point in points]))
                for name, prior in self.problem.priors.items()
            ]
        )


def _open_study(path: Path) -> optuna.Study:
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        # The run's own lock keeps other writers out, so these two are what a kill left behind.
        path.with_name(path.name + ".lock").unlink(missing_ok=True)
        with path.open("a+b") as file:
            file.seek(0)
            file.truncate(file.read().rfind(b"\n") + 1)
        try:
            # The default lock is a symbolic link, which network shares and USB disks may refuse.
            storage = JournalStorage(JournalFileBackend(str(path), JournalFileOpenLock(str(path))))
            return optuna.create_study(
                storage=storage, study_name=STUDY_NAME, direction="maximize", load_if_exists=True
            )
        except (ValueError, KeyError, TypeError) as error:
            raise InputError(f"{path} is damaged: {error}. Delete it and run again.") from error


def _search_range(prior: Distribution, box: Floats) -> BaseDistribution:
    if isinstance(prior, Values):
        return CategoricalDistribution(sorted(set(map(float, prior.values))))
    low, high = prior.quantile(box).tolist()
    return FloatDistribution(low, high, log=isinstance(prior, LogUniform))


def share_below(prior: Distribution, values: Floats) -> Floats:
    """The inverse of the quantile function; for a listed value, the middle of its share."""
    if isinstance(prior, Values):
        return (np.searchsorted(np.sort(prior.values), values) + 0.5) / len(prior.values)
    low = np.zeros(len(values))
    for halving in range(1, 53):
        middle = low + 0.5**halving
        low = np.where(prior.quantile(middle) <= values, middle, low)
    return np.where(values < prior.support[1], low, 1.0)
