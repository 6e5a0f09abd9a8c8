"""A model with its fixed, drawn and derived values and its policies: what every stage solves."""

from __future__ import annotations

import graphlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from episweep import solvers
from episweep.solvers.calendar import Calendar
from episweep.solvers.distributions import Distribution
from episweep.solvers.model import Model
from episweep.sweeps.expressions import Expression

Draws = Mapping[str, NDArray[np.float64]]
"""One array for each drawn name, all of one length."""

DEFAULT_POLICY = "default"


@dataclass(frozen=True)
class Policy:
    """Values that override all others. With `announced`, nobody foresees them before that step."""

    overrides: Mapping[str, Any] = field(default_factory=dict)
    announced: int | None = None


@dataclass(frozen=True, kw_only=True)
class Experiment:
    """Values apply in the order preset, `fixed`, drawn, `derived`, policy. Dates are steps here.

    `fixed` and `varied` may hold names that are not the model's: the likelihood's `dispersion`,
    and names that only `derived` uses.
    """

    model: type[Model]
    calendar: Calendar
    preset: str | None = None
    seed: int = 0
    fixed: Mapping[str, Any] = field(default_factory=dict)
    varied: Mapping[str, Distribution] = field(default_factory=dict)
    derived: Mapping[str, Expression] = field(default_factory=dict)
    policies: Mapping[str, Policy] = field(default_factory=lambda: {DEFAULT_POLICY: Policy()})

    def from_unit(self, unit: ArrayLike) -> dict[str, NDArray[np.float64]]:
        """The draws at points of the unit cube, shaped (draws, varied names)."""
        columns = np.asarray(unit, dtype=float).T
        return {
            name: distribution.quantile(column)
            for (name, distribution), column in zip(self.varied.items(), columns, strict=True)
        }

    def derive(self, draws: Draws) -> dict[str, Any]:
        """The derived values of these draws. A formula reads values as they are before a policy."""
        known = {**self.background, **draws}
        for name in self._derivation_order:
            known[name] = self.derived[name].evaluate(lambda each: known[each.name])[()]
        return {name: known[name] for name in self.derived}

    def values(self, draws: Draws, policy: str | Policy | None = None) -> dict[str, Any]:
        """What the engine needs, beside the preset, to solve these draws under a policy or none."""
        overrides = self._policy(policy).overrides
        values = self._of_model({**self.fixed, **draws, **self.derive(draws), **overrides})
        if draws and not any(np.ndim(value) for value in values.values()):
            # The policy overrides all that is drawn, yet the caller expects a result for each draw.
            population = values.get("population", self.background["population"])
            values["population"] = np.full(len(next(iter(draws.values()))), population, float)
        return values

    def solve(
        self,
        draws: Draws,
        policy: str | Policy | None = None,
        *,
        outputs: Sequence[str] | None,
        backend: solvers.Backend | None,
        until: int | None = None,
        stride: int = 1,
        controls: Mapping[str, ArrayLike] | None = None,
    ) -> solvers.Solution:
        """Solve every draw under a policy, or under none. With nothing drawn there is one draw."""
        step = self._policy(policy).announced
        return solvers.solve(
            self.model,
            self.values(draws, policy),
            preset=self.preset,
            outputs=outputs,
            backend=backend,
            until=until,
            stride=stride,
            announced=None if step is None else solvers.Announced(step, self.values(draws)),
            controls=controls,
        )

    def describe(self, policy: str | Policy | None = None) -> solvers.Description:
        """What the model offers under the settings of a policy, or of none."""
        middle = self.from_unit(np.full((1, len(self.varied)), 0.5))
        return solvers.describe(self.model, self.values(middle, policy), self.preset)

    @cached_property
    def background(self) -> dict[str, Any]:
        """Every value where nothing is drawn: the defaults, then the preset, then `fixed`."""
        defaults = solvers.with_defaults(self.model, self._of_model(self.fixed), self.preset)
        return {**self.fixed, **defaults}

    @cached_property
    def _derivation_order(self) -> list[str]:
        needs = {name: formula.names for name, formula in self.derived.items()}
        return [name for name in graphlib.TopologicalSorter(needs).static_order() if name in needs]

    def _policy(self, policy: str | Policy | None) -> Policy:
        return self.policies[policy] if isinstance(policy, str) else policy or Policy()

    def _of_model(self, values: Mapping[str, Any]) -> dict[str, Any]:
        return {
            name: value
            for name, value in values.items()
            if name in self.model.parameters or name in self.model.settings
        }
