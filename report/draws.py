"""The cube as a report needs it: the draws that every policy solved, a piece at a time."""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from episweep.errors import InputError
from episweep.report import palette
from episweep.report.blocks import Cell
from episweep.report.run import StoredRun
from episweep.solvers.distributions import Floats
from episweep.sweeps.cube import Cube
from episweep.sweeps.expressions import Reference

SAMPLE_DRAWS = 2**15
"""Charts and searches use at most this many draws; tables of outcomes use all."""


class Draws:
    """Policies are compared on the same draws, so a draw counts only if all of them solved it.

    A policy that solved no draw at all is set aside, so that it does not void the others.
    Arrays have a row for each draw that counts and a column for each of `policies`.
    """

    def __init__(self, run: StoredRun) -> None:
        self._run = run
        self._cube = Cube(run.folder.cube_path)
        self._cube.require_whole()
        self.plan = self._cube.plan
        self.solved = self._cube.read("status", slice(None)) == 0
        """Over all draws and all the study's policies."""
        self._columns = np.flatnonzero(self.solved.any(axis=0))
        self.policies = [self.plan.policies[column] for column in self._columns]
        self.kept = self.solved[:, self._columns].all(axis=1) & bool(self.policies)
        self.count = int(self.kept.sum())
        every_badge = palette.badges(len(self.plan.policies))
        self.badges = [every_badge[column] for column in self._columns]

    @property
    def effective(self) -> float:
        """How many independent draws these are worth. A posterior's are worth fewer."""
        fit = self._run.fit
        if fit and self.plan.design == "posterior" and fit["sampler"]["effective_size"]:
            share_kept = self.count / self.plan.draws
            return min(self.count, max(fit["sampler"]["effective_size"] * share_kept, 1))
        return self.count

    @cached_property
    def sample(self) -> NDArray[np.intp]:
        """All rows, or a fixed random choice of `SAMPLE_DRAWS`."""
        if self.count <= SAMPLE_DRAWS:
            return np.arange(self.count)
        return np.sort(np.random.default_rng(0).choice(self.count, SAMPLE_DRAWS, replace=False))

    @cached_property
    def inputs(self) -> dict[str, Floats]:
        """The sample's values of each parameter that varies."""
        rows = np.flatnonzero(self.kept)[self.sample]
        inputs = {name: self.parameter(name)[rows] for name in self.plan.parameters}
        return {name: values for name, values in inputs.items() if values.size and np.ptp(values)}

    def label(self, policy: int) -> Cell:
        """A policy's name with its badge, for a table's row or a panel's title."""
        name = self.policies[policy]
        tag = "counterfactual" if name in (self._run.manifest.get("counterfactuals") or ()) else ""
        return Cell(name, badge=self.badges[policy] if len(self.policies) > 1 else None, tag=tag)

    def has(self, name: str) -> bool:
        """Whether the cube holds this output under every policy."""
        stored = name in self.plan.outcomes or name in self.plan.series
        return stored and not any(name in self.plan.lacking.get(p, ()) for p in self.policies)

    def has_series(self, name: str) -> bool:
        return name in self.plan.series and self.has(name)

    def parameter(self, name: str) -> Floats:
        """A drawn or derived parameter in all draws, failed ones too."""
        return self._cube.read(name, slice(None))

    def outcome(self, name: str) -> Floats:
        values = np.empty((self.count, len(self.policies)))
        for span, rows in self._blocks():
            values[rows] = self._cube.read(name, span)[self.kept[span]][:, self._columns]
        return values

    def reduced(self, series: str, reduce: Callable[[Floats], Floats]) -> Floats:
        """One number from each draw's path; `reduce` is given an array (draws, times)."""
        values = np.empty((self.count, len(self.policies)))
        for span, rows in self._blocks():
            for policy, column in enumerate(self._columns):
                paths = self._cube.read(series, span, int(column))
                values[rows, policy] = reduce(paths)[self.kept[span]]
        return values

    def paths(self, series: str, policy: int) -> NDArray[np.float32]:
        """The sample's paths under one policy, as (times, draws)."""
        chosen = np.zeros(self.plan.draws, dtype=bool)
        chosen[np.flatnonzero(self.kept)[self.sample]] = True
        column = int(self._columns[policy])
        pieces = [self._cube.read(series, s, column)[chosen[s]].T for s in self.plan.spans()]
        return np.ascontiguousarray(np.concatenate(pieces, axis=1))

    def days(self) -> Floats:
        """The ordinal of each stored date."""
        date_of = self._run.calendar.date_of
        return np.array([date_of(step).toordinal() for step in self.plan.times], float)

    def look_up(self, reference: Reference) -> Floats:
        """A value that a claim names, in all draws, failed ones too."""
        policy, name, step = reference
        if policy is not None:
            name = {theirs: ours for ours, theirs in self.plan.renamed.items()}.get(name, name)
        is_there = name in self.plan.arrays and policy in (None, *self.plan.policies)
        if not is_there or (name in self.plan.series and step not in self.plan.times):
            raise InputError(f"the cube does not hold {name}; delete it and run the study again.")
        where = [] if policy is None else [self.plan.policies.index(policy)]
        where += [] if step is None else [self.plan.times.index(step)]
        return np.concatenate([self._cube.read(name, span, *where) for span in self.plan.spans()])

    def solved_under(self, policy: str | None) -> NDArray[np.bool_]:
        """Which of all draws one policy solved, or with None, which draws count."""
        return self.kept if policy is None else self.solved[:, self.plan.policies.index(policy)]

    def _blocks(self) -> Iterator[tuple[slice, slice]]:
        """Each block's place in the cube, and among the draws that count."""
        first = 0
        for span in self.plan.spans():
            count = int(self.kept[span].sum())
            yield span, slice(first, first + count)
            first += count
