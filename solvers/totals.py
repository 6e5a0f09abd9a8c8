"""Reductions as recurrences, so that a kernel sums a run up without storing its paths."""

import math
from collections.abc import Mapping
from dataclasses import replace

from episweep.errors import InputError
from episweep.gpukernels.graph import TRUE, ZERO, Node, Tier, apply, literal, symbol
from episweep.solvers.reductions import Reduction
from episweep.solvers.system import TICK, Recurrence


class Totals:
    """The running totals that have been asked for so far, over the given `paths`."""

    def __init__(self, steps: int, substeps: int) -> None:
        self.steps, self.substeps = steps, substeps
        self.paths: Mapping[str, Node] = {}
        self.recurrences: dict[Node, Recurrence] = {}
        self.origins: dict[Node, Reduction] = {}

    def change_of(self, name: str, value: Node) -> Node:
        """The rise in `value` since the step before."""
        previous = symbol("previous", name, Tier.FORWARD)
        self.recurrences[previous] = Recurrence(ZERO, value)
        return apply("select", apply("eq", TICK, ZERO), ZERO, value - previous)

    def path(self, name: str) -> Node:
        if name not in self.paths:
            raise InputError(f"A run is asked for {name}, which is not a single number it records.")
        return self.paths[name]

    def symbol_of(self, reduction: Reduction) -> Node:
        running = symbol("total", str(reduction), Tier.FORWARD)
        if running not in self.recurrences:
            first, updated = self._recurrence(reduction, running)
            following = apply("select", self._in_window(reduction), updated, running)
            self.recurrences[running] = Recurrence(first, following)
            self.origins[running] = reduction
        return running

    def _in_window(self, reduction: Reduction) -> Node:
        # A later step overwrites a "last", so it needs no test for the window's start.
        opens = reduction.first > 0 and reduction.kind != "last"
        begun = apply("le", reduction.first * self.substeps, TICK) if opens else TRUE
        closes = reduction.stop <= self.steps
        unended = apply("lt", TICK, reduction.stop * self.substeps) if closes else TRUE
        return apply("and", begun, unended)

    def _recurrence(self, reduction: Reduction, running: Node) -> Recurrence:
        kind, value = reduction.kind, self.path(reduction.name)
        if kind == "last":
            return Recurrence(ZERO, value)
        if kind == "sum":
            return Recurrence(ZERO, running + value)
        if kind in ("max", "min"):
            # The difference is 0, or else a NaN that the comparison would have dropped.
            worst = literal(-math.inf if kind == "max" else math.inf)
            return Recurrence(worst, apply(kind, running, value) + (value - value))
        extreme, key = kind[-3:], reduction.key or reduction.name
        best = self.symbol_of(replace(reduction, kind=extreme, name=key, key=""))
        beaten = (best, self.path(key)) if extreme == "max" else (self.path(key), best)
        taken = value if reduction.key else TICK / self.substeps
        return Recurrence(ZERO, apply("select", apply("lt", *beaten), taken, running))
