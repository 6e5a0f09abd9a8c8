"""The problems of optimal policy on which the engine is set against L-BFGS-B."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from benchmarks.workloads import (
    EICHENBAUM_RANGES,
    GLOVER_RANGES,
    SIR_MACRO_RANGES,
    Values,
    Workload,
    count_draws,
)
from episweep.solvers import Backend, Solution, solve
from episweep.solvers.gradient import gradient
from episweep.solvers.slopes import Gradient

Floats = NDArray[np.float64]
Objective = Callable[[Floats], tuple[float, Floats]]
"""One draw's welfare under a control path, and the gradient."""

ROUNDING = 1e-10
"""The share of welfare below which a difference is the equilibrium's tolerance, and no gain."""


class Scale(NamedTuple):
    """A change of variable under which the objective bends about equally everywhere."""

    of_control: Callable[[Any], Any]
    to_control: Callable[[Any], Any]
    slope: Callable[[Any], Any]


_PLAIN = Scale(lambda control: control, lambda x: x, lambda x: 1.0)
# The tax models tell the engine how their curvature falls with the tax. This tells the peer.
_LOG_PRICE = Scale(np.log1p, np.expm1, np.exp)


@dataclass(frozen=True)
class Problem:
    workload: Workload
    control: str
    series: str
    """The output that shows the chosen path."""
    steps: slice
    most: float
    starts: tuple[float, float, float]
    """Constant paths. The first two are the usual ones, from which speeds are compared."""
    scale: Scale = _PLAIN

    def solve(self, values: Values, backend: Backend) -> Solution:
        return solve(self.workload.model, values, outputs=[self.series], backend=backend)

    def nothing(self, values: Values) -> Floats:
        return np.zeros((count_draws(values), values["horizon"]))

    def paths_in(self, solution: Solution) -> Floats:
        found = solution[self.series][:, :-1]
        paths = np.zeros_like(found)
        paths[:, self.steps] = found[:, self.steps]
        return paths

    def evaluate(self, values: Values, paths: Floats, backend: Backend) -> Gradient:
        return gradient(self.workload.model, values, paths={self.control: paths}, backend=backend)

    def gains(self, values: Values, paths: Floats, backend: Backend) -> Floats:
        """Each path's gain over doing nothing, as a share of welfare. A NaN path gains NaN."""
        known = np.isfinite(paths.sum(axis=1))
        after, before = (
            self.evaluate(values, each, backend).value
            for each in (np.where(known[:, None], paths, 0), self.nothing(values))
        )
        return np.where(known, (after - before) / np.abs(before), np.nan)


def count_beaten(gains: Floats, rivals: Floats, share: float) -> int:
    """In how many draws the rival gains more, by over `share` of its gain. A failure gains 0."""
    gains, rivals = np.nan_to_num(gains), np.nan_to_num(rivals)
    return int(np.sum(rivals - gains > share * np.abs(rivals) + ROUNDING))


def _tax_problem(name: str, ranges: Any) -> Problem:
    workload = Workload(name, ranges, dict(optimal_tax=True))
    return Problem(workload, "extra_tax", "tax", slice(None), 5, (0, 3, 1), _LOG_PRICE)


_SMOOTH_PATH = dict(mitigation_rule="optimal_path", overload_smoothing=0.05)
PROBLEMS = {
    "glover": Problem(
        Workload("glover", GLOVER_RANGES, _SMOOTH_PATH),
        control="shutdown",
        series="mitigation",
        steps=slice(60, 500),
        most=1,
        starts=(0, 0.6, 0.3),
    ),
    "eichenbaum": _tax_problem("eichenbaum", EICHENBAUM_RANGES),
    "giagheddu": _tax_problem("giagheddu", SIR_MACRO_RANGES),
}
