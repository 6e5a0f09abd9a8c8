"""The fits that the benchmarks and tests of calibration pose."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from episweep.calibrate.likelihood import DISPERSION_PRIOR, NegativeBinomial
from episweep.calibrate.observations import Observation
from episweep.calibrate.plan import Calibration, plan_calibration
from episweep.calibrate.problem import Problem
from episweep.calibrate.section import CalibrateSection
from episweep.models.catalog import load_model
from episweep.solvers import Distribution, LogUniform, Uniform, select_backend
from episweep.solvers.distributions import Floats
from episweep.sweeps.experiment import Experiment

SEIR_WINDOW = dict(start="2020-02-26", end="2020-06-30")
_SEIR_WEEK_ENDS = range(24, 151, 7)
_SEIR_PRIORS: dict[str, Distribution] = dict(
    r0=Uniform(1.5, 7),
    initial_infected=LogUniform(1, 1e5),
    contact_drop=Uniform(0.3, 0.95),
    drop_day=Uniform(20, 70),
    drop_width=LogUniform(1, 15),
    rebound_share=Uniform(0, 0.6),
    rebound_day=Uniform(80, 150),
    ifr_old=LogUniform(0.02, 0.10),
)


def planned(model_name: str, section: dict[str, Any], **study: Any) -> Calibration:
    """The fit of a study with these keys under `[calibrate]`."""
    model = load_model(model_name)
    experiment = Experiment(model=model, calendar=model.calendar, **study)
    keys = CalibrateSection(**section)
    return plan_calibration(experiment, keys, base=Path(), day_zero_given=False)


def seir_problem(free: Iterable[str]) -> Problem:
    """`seir` over the weeks of `SEIR_WINDOW`, with these and the dispersion free, and no deaths."""
    model = load_model("seir")
    varied = {name: _SEIR_PRIORS[name] for name in free}
    days = map(model.calendar.date_of, _SEIR_WEEK_ENDS)
    weeks = [Observation(since, date, 0) for since, date in pairwise(days)]
    return Problem(
        Experiment(model=model, calendar=model.calendar, varied=varied),
        weeks,
        NegativeBinomial(np.zeros(len(weeks))),
        DISPERSION_PRIOR,
        select_backend("cpu", threads=1),
    )


def simulated(problem: Problem, truth: Floats, rng: np.random.Generator) -> Problem:
    """The problem with deaths that its own model and noise give at a point of the unit cube."""
    expected, dispersion = problem.expected(truth[None]), problem.dispersion_at(truth[None])
    counts = problem.likelihood.sample(expected, dispersion, rng)[0]
    pairs = zip(problem.observations, counts.tolist(), strict=True)
    weeks = [replace(week, deaths=deaths) for week, deaths in pairs]
    return replace(problem, observations=weeks, likelihood=NegativeBinomial(counts))
