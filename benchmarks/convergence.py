"""How often the equilibrium solver converges, over ranges far wider than the plausible ones.

The slowest draws' solutions are also put back into the model's map, as plain NumPy computes it, and
the residual is set against the one that the kernel reported.
"""

import sys
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from benchmarks.agreement import DisagreementError
from benchmarks.workloads import (
    BROTHERHOOD_RANGES,
    DIZIOLI_RANGES,
    EICHENBAUM_RANGES,
    SIR_MACRO_RANGES,
)
from episweep.models.catalog import load_model
from episweep.solvers import (
    Distribution,
    LogUniform,
    Model,
    Status,
    Uniform,
    Values,
    select_backend,
    solve,
)
from episweep.solvers.batch import checked_batch
from episweep.solvers.launching import UNKNOWNS, Span, launch
from episweep.solvers.solving import output_kernel
from episweep.solvers.twin import Twin
from episweep.sweeps.designs import Design

Ranges = Mapping[str, Distribution | float]

RESIDUAL_ROUNDING = 1e-10
"""Lifetime utilities of up to 20,000 round differently in NumPy, over hundreds of weeks."""

_TESTS_AND_SHELTER: Ranges = dict(
    test_young=Uniform(0, 1),
    test_old=Uniform(0, 1),
    quarantine=Uniform(0, 0.9),
    shelter_young=Uniform(0, 0.9),
    shelter_old=Uniform(0, 0.9),
    shelter_start=Uniform(0, 12),
    shelter_end=Uniform(12, 52),
)
# Death rates go up to those of a case in intensive care, so many of these draws are invalid.
_EXTREME: Ranges = dict(
    r0=Uniform(1.1, 8),
    ifr_young=LogUniform(1e-4, 0.1417),
    ifr_old=LogUniform(0.005, 0.65),
    life_value=Uniform(5, 30),
)
_SHUTDOWN: Ranges = dict(
    lockdown_start=4,
    lockdown_end=16,
    lockdown_tax=Uniform(0, 2),
    lockdown_contacts=Uniform(0.3, 1),
    after_tax_per_infected=Uniform(0, 15),
    vaccine_rate=1 / 52,
)
_DIZIOLI: Ranges = dict(DIZIOLI_RANGES, old_share=0)
_GROUPS_TESTS_AND_LOCKDOWN: Ranges = dict(
    constrained_share=Uniform(0, 0.8),
    constrained_exposure=Uniform(1, 7),
    contagion_lag=Values((0, 1, 2)),
    viral_test_rate=Uniform(0, 0.25),
    antibody_test_rate=Uniform(0, 0.25),
    lockdown_intensity=Uniform(0, 0.7),
    lockdown_end=Uniform(11, 50),
)

RANGES: dict[tuple[str, str], Ranges] = {
    ("brotherhood", "no policy"): BROTHERHOOD_RANGES,
    ("brotherhood", "with policy"): {**BROTHERHOOD_RANGES, **_TESTS_AND_SHELTER},
    ("brotherhood", "extreme"): {**BROTHERHOOD_RANGES, **_EXTREME},
    ("giagheddu", "no policy"): SIR_MACRO_RANGES,
    ("giagheddu", "with policy"): {**SIR_MACRO_RANGES, **_SHUTDOWN},
    ("eichenbaum", "no policy"): EICHENBAUM_RANGES,
    ("eichenbaum", "with policy"): {**EICHENBAUM_RANGES, **_SHUTDOWN},
    ("dizioli", "no policy"): _DIZIOLI,
    ("dizioli", "with policy"): {**_DIZIOLI, **_GROUPS_TESTS_AND_LOCKDOWN},
}


class Convergence(NamedTuple):
    """Of the valid draws. `iterations` is over those that converged."""

    valid: int
    iterations: np.ndarray
    residual_error: float

    @property
    def share(self) -> float:
        return len(self.iterations) / self.valid


def sobol_draws(ranges: Ranges, draws: int, seed: int = 0) -> dict[str, Any]:
    varied = {name: each for name, each in ranges.items() if isinstance(each, Distribution)}
    return {**ranges, **Design("sobol", varied, draws, seed).take(slice(0, draws))}


def measure_convergence(name: str, ranges: Ranges, draws: int, put_back: int) -> Convergence:
    model, values = load_model(name), sobol_draws(ranges, draws)
    found = solve(model, values, outputs=["deaths"])
    assert found.iterations is not None
    assert found.residual is not None
    converged = np.flatnonzero(found.status == Status.OK)
    slowest = converged[np.argsort(-found.iterations[converged])[:put_back]]
    error = np.abs(_residuals_in_numpy(model, values, slowest) - found.residual[slowest]).max()
    valid = int((found.status != Status.INVALID).sum())
    return Convergence(valid, found.iterations[converged], error)


def _residuals_in_numpy(model: type[Model], values: dict[str, Any], draws: np.ndarray) -> list:
    batch = checked_batch(model, values).rows(draws)
    kernel = output_kernel(batch.trace, frozenset(["deaths"]), False)
    found = launch(kernel, batch, select_backend(), Span(kernel.steps), keep_unknowns=True)
    solutions = found.arrays[UNKNOWNS].reshape(len(draws), kernel.steps + 1, -1)[:, :-1]
    return [
        np.abs(Twin(batch.rows(np.array([row]))).residual(paths)).max()
        for row, paths in enumerate(solutions)
    ]


def main(quick: bool) -> None:
    draws, put_back = (256, 1) if quick else (10_000, 8)
    print(f"{draws:,} Sobol draws a row; the {put_back} slowest are put back into the map.")
    print(f"{'':26}valid  failed   iterations: median  95%  most   residual off by")
    for (name, title), ranges in RANGES.items():
        found = measure_convergence(name, ranges, draws, put_back)
        median, high, most = np.quantile(found.iterations, [0.5, 0.95, 1])
        print(
            f"{name:12} {title:11} {found.valid:6} {found.valid - len(found.iterations):7} "
            f"{median:20.0f} {high:4.0f} {most:5.0f} {found.residual_error:17.0e}"
        )
        if not found.residual_error < RESIDUAL_ROUNDING:
            raise DisagreementError(f"{name} reports a residual that its solution does not have.")


if __name__ == "__main__":
    main(quick="--quick" in sys.argv)
