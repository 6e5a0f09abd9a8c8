"""The slow twin of the kernels: a model's own methods, run on plain NumPy numbers for one draw.

It checks the tracer and the C++ templates, and it is where an author can print or set breakpoints.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from episweep.errors import EpisweepError, InputError
from episweep.solvers.batch import Batch, checked_batch
from episweep.solvers.declarations import Real
from episweep.solvers.distributions import Floats
from episweep.solvers.equations import Equations, Surroundings, observed
from episweep.solvers.inputs import Inputs
from episweep.solvers.model import Model, Named
from episweep.solvers.moments import Change, Link, Now, entries, shaped_like
from episweep.solvers.reductions import Reduction, Run

_DEPTH, _DAMPING, _TOLERANCE, _MAX_ITERATIONS = 6, 0.7, 1e-10, 300


def solve_slowly(
    model: type[Model],
    params: Inputs | None = None,
    *,
    preset: str | None = None,
    controls: Mapping[str, ArrayLike] | None = None,
) -> dict[str, Any]:
    """Every series and outcome of one draw, computed in Python with no compiler."""
    twin = Twin(checked_batch(model, params or {}, preset, controls))
    with np.errstate(all="ignore"):  # `where` computes both sides, and one may be undefined
        return {**twin.series(), **twin.outcomes()}


class Twin:
    """One draw. Unknown paths are arrays of (step, entry), over the steps before the horizon."""

    def __init__(self, batch: Batch) -> None:
        if batch.draws != 1:
            raise InputError("The NumPy twin solves one draw: give numbers, not arrays.")
        self.batch, self.horizon = batch, batch.values["horizon"]
        values = {
            name: np.float64(np.ravel(value)[0]) if name in batch.model.parameters else value
            for name, value in batch.values.items()
        }
        self.equations = Equations(batch.model, values)
        self._others: dict[Link, Twin] = {}

    @cached_property
    def guess(self) -> Floats:
        return np.tile(_flat(self.equations.guesses), (self.horizon, 1))

    def residual(self, unknowns: Floats) -> Floats:
        """How far one forward and backward pass moves each unknown, in units of its scale."""
        return (self.backward(self.forward(unknowns))[1] - unknowns) / self._scale

    def forward(self, unknowns: Floats) -> list[Now]:
        """What is known at each step from 0 to the horizon."""
        equations, moments = self.equations, []
        states = _floats(equations.initial())
        for step in range(self.horizon + 1):
            around = self._surroundings(step, unknowns)
            for part in range(equations.substeps if step < self.horizon else 1):
                now, following = equations.step(states, around, step * equations.substeps + part)
                states = _floats(following)
                if part == 0:
                    moments.append(now)
        return moments

    def backward(self, moments: list[Now]) -> tuple[Named, Floats]:
        """The values at step 0, and the unknowns' new paths."""
        values, mapped = self.equations.terminal(moments[-1]), np.empty_like(self.guess)
        for step in reversed(range(self.horizon)):
            earlier = self.equations.backward(moments[step], values)
            values = {name: earlier[name] for name in values}
            mapped[step] = _flat({name: earlier[name] for name in self.equations.guesses})
        return values, mapped

    @cached_property
    def moments(self) -> list[Now]:
        """The forward pass at the equilibrium, by Anderson's method with plain least squares."""
        point, proposals, residuals = self.guess, [], []
        for _ in range(_MAX_ITERATIONS):
            residual = self.residual(point) if point.size else point
            if not np.abs(residual).max(initial=0) >= _TOLERANCE:
                return self.forward(point)
            proposals.append((point + _DAMPING * self._scale * residual).ravel())
            residuals.append(residual.ravel())
            changes = np.diff(residuals[-_DEPTH:], axis=0)
            weights = np.linalg.lstsq(changes.T, residuals[-1])[0]
            mixed = proposals[-1] - weights @ np.diff(proposals[-_DEPTH:], axis=0)
            point = mixed.reshape(point.shape)
        raise EpisweepError(f"The NumPy twin did not converge in {_MAX_ITERATIONS} iterations.")

    def series(self) -> dict[str, Floats]:
        return {name: self._paths[name] for name in self._series_by_step[0]}

    def outcomes(self) -> dict[str, float]:
        first = {name: path[0] for name, path in self.series().items()}
        recorded = {**observed(self.moments[0]), **first}
        run = Run(recorded, self._starts, self.horizon, self._reduce)
        found = {**self.equations.outcomes(run, first), **self.equations.flags(run)}
        return {name: float(value) for name, value in found.items()}

    @cached_property
    def _scale(self) -> Floats:
        guesses = self.equations.guesses
        return _flat({n: u.scale + 0 * guesses[n] for n, u in self.equations.unknowns.items()})

    @cached_property
    def _series_by_step(self) -> list[Named]:
        ticks = self.equations.substeps
        return [self.equations.series(now, t * ticks) for t, now in enumerate(self.moments)]

    @cached_property
    def _paths(self) -> dict[str, Floats]:
        rows = [
            dict(entries({**observed(now), **series}))
            for series, now in zip(self._series_by_step, self.moments, strict=True)
        ]
        return {name: _path([row[name] for row in rows]) for name in rows[0]}

    @cached_property
    def _starts(self) -> Named:
        return {**_floats(self.equations.initial()), **self.backward(self.moments)[0]}

    def _surroundings(self, step: int, unknowns: Floats) -> Surroundings:
        guesses = self.equations.guesses
        numbers = iter(unknowns[step] if step < self.horizon else self.guess[0])
        paths = shaped_like(guesses, lambda _: next(numbers))
        for name, control in self.equations.control_paths.items():
            given = self.batch.controls.get(name)
            if given is None and control.free:
                raise InputError(f"The NumPy twin does not optimise: give the path {name}.")
            paths[name] = control.start if given is None else given[0, min(step, self.horizon - 1)]
        return Surroundings(paths, lambda link: self._other(link).moments[step])

    def _other(self, link: Link) -> "Twin":
        if link not in self._others:
            self._others[link] = Twin(self.batch.linked(link))
        return self._others[link]

    def _reduce(self, link: Link, reduction: Reduction) -> Real:
        if link:
            return self._other(link)._reduce((), reduction)
        if reduction.kind == "start":
            return dict(entries(self._starts))[reduction.name]
        window, kind = slice(reduction.first, reduction.stop), reduction.kind
        path = self._paths[reduction.name][window]
        if kind.startswith("at_"):
            return path[getattr(np, f"arg{kind[3:]}")(self._paths[reduction.key][window])]
        if kind.startswith("arg"):
            return np.float64(reduction.first + getattr(np, kind)(path))
        return path[-1] if kind == "last" else getattr(np, kind)(path)


def _flat(values: Named) -> Floats:
    return np.array([value for _, value in entries(values)], dtype=float)


def _floats(values: Named) -> Named:
    """As NumPy's numbers, which divide by zero as a kernel does."""
    return {name: np.asarray(value, dtype=float)[()] for name, value in values.items()}


def _path(values: list[Any]) -> Floats:
    if isinstance(values[0], Change):
        levels = np.array([change.value for change in values], dtype=float)
        return np.diff(levels, prepend=levels[0])
    return np.array(values, dtype=float)
