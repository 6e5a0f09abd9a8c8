"""Time to the best fit, beside plain Optuna with CMA-ES.

Both fit eight parameters of `seir` to a first wave, with the same kernel and likelihood on one
thread, and stop within 0.5 of the best log-likelihood. Optuna runs the model once for each trial
and keeps its study in memory; episweep also writes its journal. Without EPISWEEP_DATA the series
is one simulated from the fit to the US.
"""

import os
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np
import optuna

from benchmarks.fitting import SEIR_WINDOW, planned, seir_problem, simulated
from episweep.calibrate.descent import descend
from episweep.calibrate.effort import QUICK
from episweep.calibrate.journal import Journal, quiet_optuna
from episweep.calibrate.problem import Problem
from episweep.calibrate.search import search
from episweep.solvers import select_backend

FREE = (
    "r0",
    "initial_infected",
    "contact_drop",
    "drop_day",
    "drop_width",
    "rebound_share",
    "rebound_day",
)
BEST = {"nyt": -127.486, "italy": -117.496}
"""The best log-likelihoods that independent code found."""
NEAR = 0.5
MOST_TRIALS = 6000
_LIKE_THE_US = np.array([0.35, 0.12, 0.69, 0.68, 0.1, 0.7, 0.8, 0.6])


class Reached(NamedTuple):
    seconds: float
    """CPU time until the goal was met, or else until the search gave up."""
    met: bool


def by_episweep(problem: Problem, goal: float, seed: int) -> tuple[Reached, float]:
    """When the goal was first met, and when the search ended by its own rule."""
    met = []

    def note(*_: object) -> None:
        if journal.trials and journal.best.values[0] >= goal:
            met.append(time.process_time() - began)

    with tempfile.TemporaryDirectory() as folder:
        began = time.process_time()
        journal = Journal(Path(folder) / "optuna.log", problem)
        search(journal, "descent", QUICK, seed, note)
        whole = time.process_time() - began
    return Reached(min(met, default=whole), bool(met)), whole


def by_plain_optuna(problem: Problem, goal: float, seed: int) -> Reached:
    def objective(trial: optuna.Trial) -> float:
        unit = [trial.suggest_float(name, 0, 1) for name in problem.priors]
        height = float(problem.log_likelihood(np.array([unit]))[0])
        if height >= goal:
            trial.study.stop()
        return height

    began = time.process_time()
    sampler = optuna.samplers.CmaEsSampler(seed=seed)
    study = optuna.create_study(direction="maximize", sampler=sampler)
    study.optimize(objective, n_trials=MOST_TRIALS)
    return Reached(time.process_time() - began, study.best_value >= goal)


def problems() -> dict[str, tuple[Problem, float]]:
    """Each series' problem, and its best log-likelihood."""
    if not os.environ.get("EPISWEEP_DATA"):
        problem = simulated(seir_problem(FREE), _LIKE_THE_US, np.random.default_rng(0))
        starts = np.random.default_rng(1).random((256, len(problem.priors)))
        return {"simulated": (problem, descend(problem, starts)[1].max())}
    varied = seir_problem(FREE).experiment.varied
    return {
        data: (planned("seir", dict(data=data, **SEIR_WINDOW), varied=varied).problem, best)
        for data, best in BEST.items()
    }


def main(quick: bool) -> None:
    seeds = range(1 if quick else 5)
    print(f"Median CPU seconds over {len(seeds)} seeds; Optuna gives up at {MOST_TRIALS:,} trials.")
    print("series     episweep  reached  whole search  Optuna CMA-ES  reached  ratio")
    for name, (posed, best) in problems().items():
        problem, goal = replace(posed, backend=select_backend("cpu", threads=1)), best - NEAR
        with quiet_optuna():
            by_episweep(problem, goal, seed=len(seeds))  # compiles, and loads what Optuna needs
            by_plain_optuna(problem, -np.inf, seed=0)
            runs = [
                (*by_episweep(problem, goal, s), by_plain_optuna(problem, goal, s)) for s in seeds
            ]
        ours, whole, theirs = zip(*runs, strict=True)
        own, peer = (median(each.seconds for each in side) for side in (ours, theirs))
        own_met, peer_met = (
            f"{sum(e.met for e in side)} of {len(side)}" for side in (ours, theirs)
        )
        print(
            f"{name:<9}  {own:>8.2f}  {own_met:>7}  {median(whole):>12.2f}  {peer:>13.1f}  "
            f"{peer_met:>7}  {peer / own:>5.0f}"
        )
