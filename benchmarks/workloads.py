"""The draws on which each model is timed: wide ranges, so that kinks and slow draws are met."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.stats import qmc

from episweep.models.catalog import load_model
from episweep.solvers import Backend, LogUniform, Model, Solution, Uniform, solve, with_defaults
from episweep.solvers.distributions import Distribution

Values = dict[str, Any]
"""Every parameter and setting of a model: one number, or an array with an entry for each draw."""
Outputs = Mapping[str, NDArray[np.float64]]

OUTCOMES = (
    "deaths_per_1000",
    "peak_infected",
    "peak_time",
    "ever_infected",
    "output_loss_first_year",
)


@dataclass(frozen=True)
class Workload:
    name: str
    varied: Mapping[str, Distribution]
    fixed: Values = field(default_factory=dict)
    outcomes: tuple[str, ...] = OUTCOMES
    copied: Mapping[str, str] = field(default_factory=dict)
    """Parameters that take the draws of another."""

    @property
    def model(self) -> type[Model]:
        return load_model(self.name)

    @property
    def outputs(self) -> tuple[str, ...]:
        return ("deaths", *self.outcomes)

    def draws(self, count: int) -> Values:
        """The first `count` points of one scrambled Sobol sequence."""
        unit = qmc.Sobol(len(self.varied), rng=0).random_base2((count - 1).bit_length())[:count]
        drawn = {
            name: distribution.quantile(shares)
            for (name, distribution), shares in zip(self.varied.items(), unit.T, strict=True)
        }
        copies = {name: drawn[source] for name, source in self.copied.items()}
        return with_defaults(self.model, {**self.fixed, **drawn, **copies})

    def solve(self, values: Values, backend: Backend) -> Solution:
        return solve(self.model, values, outputs=self.outputs, backend=backend)


def count_draws(values: Values) -> int:
    return max(np.size(value) for value in values.values())


def take(values: Values, draws: int | slice | NDArray[Any]) -> Values:
    return {name: value[draws] if np.ndim(value) else value for name, value in values.items()}


SIR_MACRO_RANGES = dict(
    r0=Uniform(1.1, 6),
    asymptomatic_share=Uniform(0.2, 0.95),
    ifr_young=LogUniform(0.0002, 0.02),
    ifr_old=LogUniform(0.01, 0.25),
    icu_beds_per_100k=LogUniform(2, 100),
    overload_death_multiplier=Uniform(1, 5),
)
EICHENBAUM_RANGES = dict(SIR_MACRO_RANGES, old_share=Uniform(0, 0.175))
GLOVER_RANGES = dict(
    r0=Uniform(2.5, 4.5),
    asymptomatic_share=Uniform(0.2, 0.75),
    ifr_young=LogUniform(0.0003, 0.004),
    ifr_old=LogUniform(0.01, 0.05),
    icu_beds_per_100k=Uniform(4, 30),
    overload_death_multiplier=Uniform(1, 2),
)
_SEIR_RANGES = {
    name: declared.plausible
    for name, declared in load_model("seir").parameters.items()
    if declared.plausible is not None
}
BROTHERHOOD_RANGES = dict(
    r0=Uniform(1.1, 5),
    asymptomatic_share=Uniform(0, 0.7),
    ifr_young=LogUniform(1e-4, 1e-2),
    ifr_old=LogUniform(0.005, 0.15),
    icu_beds_per_100k=LogUniform(5, 500),
    overload_death_multiplier=LogUniform(1, 16),
)
DIZIOLI_RANGES = dict(
    r0=Uniform(0.8, 4),
    asymptomatic_share=Uniform(0.1, 0.85),
    ifr_young=LogUniform(0.0005, 0.02),
    icu_beds_per_100k=Uniform(5, 50),
    overload_death_multiplier=Uniform(1, 5),
)
_LOCKDOWN = dict(lockdown_tax=Uniform(0, 2), lockdown_contacts=Uniform(0.3, 1))
_WEEKS_4_TO_15 = dict(lockdown_start=4, lockdown_end=16, vaccine_rate=1 / 52)

WORKLOADS = {
    workload.name: workload
    for workload in (
        Workload("seir", _SEIR_RANGES, outcomes=OUTCOMES[:-1]),  # it has no economy
        Workload("glover", GLOVER_RANGES),
        Workload("eichenbaum", EICHENBAUM_RANGES | _LOCKDOWN, _WEEKS_4_TO_15),
        Workload("giagheddu", SIR_MACRO_RANGES | _LOCKDOWN, _WEEKS_4_TO_15),
        Workload("brotherhood", BROTHERHOOD_RANGES),
        Workload("dizioli", DIZIOLI_RANGES, copied=dict(ifr_old="ifr_young")),
    )
}
