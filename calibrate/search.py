"""The search for the best fit: descents from starts that Optuna proposes, or Optuna's CMA-ES."""

from functools import partial

import numpy as np
import optuna

from episweep.calibrate.descent import descend
from episweep.calibrate.effort import Effort
from episweep.calibrate.journal import Journal, Point
from episweep.solvers.distributions import Floats
from episweep.sweeps.progress import Progress

STARTS = 16
POPULATION = 32
_GAIN = 0.01  # in log-likelihood; a search that gains less has stalled
_PATIENCE = 30  # generations of CMA-ES
_TASK = "Finding the best fit"


def search(journal: Journal, method: str, effort: Effort, seed: int, progress: Progress) -> None:
    """Fill the journal, whose best trial is then the best fit."""
    by_method = _evolve if method == "cmaes" else _descend_in_rounds
    by_method(journal, effort, int(np.random.default_rng(seed).integers(2**31)), progress)
    progress(_TASK, 1, 1)


def polish(journal: Journal, method: str, likeliest: Floats) -> None:
    """Try the posterior's likeliest points too, in case the search has missed their mode."""
    unit = np.clip(likeliest, *journal.problem.box)
    if method == "cmaes":
        journal.record(len(unit), lambda: journal.from_unit(unit))
    else:
        journal.record(len(unit), partial(_summits, journal, unit))


def _descend_in_rounds(journal: Journal, effort: Effort, seed: int, progress: Progress) -> None:
    sampler = optuna.samplers.TPESampler(
        n_startup_trials=STARTS, multivariate=True, constant_liar=True, seed=seed
    )
    study = optuna.create_study(direction="maximize", sampler=sampler)
    best = -np.inf
    for done in range(effort.rounds):
        progress(_TASK, done, effort.rounds)
        starts = journal.to_unit(_ask_and_tell(study, journal, STARTS))
        study.add_trials(journal.record(STARTS, partial(_summits, journal, starts)))
        best, before = journal.best.values[0], best
        if best < before + _GAIN:
            break


def _evolve(journal: Journal, effort: Effort, seed: int, progress: Progress) -> None:
    sampler = optuna.samplers.CmaEsSampler(popsize=POPULATION, seed=seed)
    study = optuna.create_study(direction="maximize", sampler=sampler)
    best, idle = -np.inf, 0
    for done in range(effort.generations):
        progress(_TASK, done, effort.generations)
        _ask_and_tell(study, journal, POPULATION)
        reached = journal.best.values[0]
        best, idle = (reached, 0) if reached > best + _GAIN else (best, idle + 1)
        if idle == _PATIENCE:
            break


def _ask_and_tell(study: optuna.Study, journal: Journal, count: int) -> list[Point]:
    asked = [study.ask(journal.space) for _ in range(count)]
    answers = journal.record(count, lambda: [trial.params for trial in asked])
    for trial, answer in zip(asked, answers, strict=True):
        study.tell(trial, answer.value)
    return [answer.params for answer in answers]


def _summits(journal: Journal, starts: Floats) -> list[Point]:
    return journal.from_unit(descend(journal.problem, starts)[0])
