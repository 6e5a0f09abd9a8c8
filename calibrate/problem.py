"""A fit as the search and the sampler see it: from points of the unit cube to likelihoods."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from episweep.calibrate.likelihood import Likelihood
from episweep.calibrate.observations import Observation
from episweep.solvers import Backend
from episweep.solvers.distributions import Distribution, Floats
from episweep.sweeps.experiment import Experiment

_FEWEST_DEATHS = 1e-9  # keeps the logarithm finite where the model has none
_MOST_DEATHS = 1e15  # and a count that NumPy can draw where a model explodes
_TAIL = 1e-3  # how much of an unbounded prior's tail the search for the best fit leaves out


@dataclass(frozen=True)
class Problem:
    """The coordinates are the experiment's varied names, then `dispersion` if it has a prior."""

    experiment: Experiment
    observations: Sequence[Observation]
    likelihood: Likelihood
    dispersion: Distribution | float
    backend: Backend | None = None

    @cached_property
    def priors(self) -> dict[str, Distribution]:
        own = {"dispersion": self.dispersion} if isinstance(self.dispersion, Distribution) else {}
        return {**self.experiment.varied, **own}

    @cached_property
    def box(self) -> Floats:
        """The lowest and highest coordinates in which the best fit is sought."""
        ends = np.array([prior.support for prior in self.priors.values()]).T
        return np.where(np.isfinite(ends), [[0.0], [1.0]], [[_TAIL], [1 - _TAIL]])

    @cached_property
    def last_step(self) -> int:
        return math.ceil(self._steps.max())

    def values(self, unit: Floats) -> dict[str, Floats]:
        columns = zip(self.priors.items(), unit.T, strict=True)
        return {name: prior.quantile(column) for (name, prior), column in columns}

    def dispersion_at(self, unit: Floats) -> Floats:
        if isinstance(self.dispersion, Distribution):
            return self.dispersion.quantile(unit[..., -1:])
        return np.full_like(unit[..., -1:], self.dispersion)

    def expected(self, unit: Floats) -> Floats:
        """The model's value of each observation, shaped (points, observations); NaN if it fails."""
        experiment = self.experiment
        draws = experiment.from_unit(unit[:, : len(experiment.varied)])
        solution = experiment.solve(
            draws, outputs=["deaths"], backend=self.backend, until=self.last_step
        )
        since, until = (_between_steps(solution["deaths"], steps) for steps in self._steps)
        shares = until - since * self._has_start
        known = {**experiment.background, **draws, **experiment.derive(draws)}
        deaths = shares * np.reshape(known["population"], (-1, 1))
        return np.clip(deaths, _FEWEST_DEATHS, _MOST_DEATHS)

    def log_likelihood(self, unit: Floats, expected: Floats | None = None) -> Floats:
        """Minus infinity where the model fails. `expected` saves solving the points again."""
        expected = self.expected(unit) if expected is None else expected
        found = self.likelihood.log_density(expected, self.dispersion_at(unit))
        return np.where(np.isnan(found), -np.inf, found)

    @cached_property
    def _steps(self) -> Floats:
        """When each observation starts and ends. Before step 0 nobody dies in a model."""
        step_of = self.experiment.calendar.step_of
        days = [(each.since or each.date, each.date) for each in self.observations]
        return np.maximum([[step_of(day) for day in pair] for pair in days], 0).T

    @cached_property
    def _has_start(self) -> Floats:
        return np.array([each.since is not None for each in self.observations], dtype=float)


def _between_steps(cumulative: Floats, steps: Floats) -> Floats:
    """Cumulative deaths at any time: those of a step fall evenly on its days."""
    before = steps.astype(int)
    if (before == steps).all():
        return cumulative[:, before]
    after = np.ceil(steps).astype(int)
    return cumulative[:, before] + (steps - before) * (cumulative[:, after] - cumulative[:, before])
