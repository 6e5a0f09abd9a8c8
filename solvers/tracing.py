"""Run a model's equations on traced values, once for each choice of settings."""

import threading
from collections.abc import Callable, Collection, Hashable, Iterable
from dataclasses import replace
from functools import lru_cache, reduce
from typing import Any, cast

from episweep.errors import InputError, raise_problems, suggest
from episweep.gpukernels.graph import (
    TRUE,
    ZERO,
    Node,
    Tier,
    apply,
    as_number,
    substitute,
    symbol,
    total,
)
from episweep.gpukernels.traced import Traced, node_of
from episweep.solvers.blame import blame_result
from episweep.solvers.declarations import Control, Real
from episweep.solvers.equations import Equations, Surroundings, defines, observed
from episweep.solvers.inputs import Inputs, value_problems, with_overrides
from episweep.solvers.model import Model, Named
from episweep.solvers.moments import Change, Link, Now, entries, shaped_like
from episweep.solvers.reductions import Reduction, Run
from episweep.solvers.system import (
    TICK,
    Recurrence,
    System,
    UnknownPath,
    at_start,
    control_path,
    parameter,
)
from episweep.solvers.totals import Totals

GRAPH_LOCK = threading.RLock()
"""Held while graphs are built: nodes are interned in one table, and a trace grows on demand."""

Wanted = str | Reduction | Node
"""An output by its name, a reduction that another solve reads, or a state where the solve ends."""


def trace_of(model: type[Model], values: Inputs, given_paths: Collection[str] = ()) -> "Trace":
    """The trace for a full set of values. It depends on their settings and names, nothing else."""
    settings = tuple((name, values[name]) for name in model.settings)
    names = tuple(name for name in model.parameters if name in values)
    with GRAPH_LOCK:
        return _trace(cast(Hashable, model), settings, names, frozenset(given_paths))


@lru_cache(maxsize=128)
def _trace(model: type[Model], settings: Link, names: tuple[str, ...], paths: frozenset) -> "Trace":
    return Trace(model, {**dict(settings), **{n: Traced(parameter(n)) for n in names}}, paths)


def _symbols(values: Named, role: str, tier: Tier) -> Named:
    return shaped_like(values, lambda name: Traced(symbol(role, name, tier)))


def _nodes(values: Named) -> dict[str, Node]:
    return {name: as_number(node_of(value)) for name, value in entries(values)}


def _paired(keys: Named, *parts: Named) -> dict[Node, list[Node]]:
    """For each symbol in `keys`, the entry of that name in each of `parts`."""
    nodes = [_nodes(part) for part in parts]
    return {key: [part[name] for part in nodes] for name, key in _nodes(keys).items()}


class Trace:
    """Everything that a model can compute under one choice of settings, as graphs."""

    def __init__(self, model: type[Model], values: Inputs, given_paths: Collection[str]) -> None:
        self.model, self._values = model, values
        self.equations = equations = Equations(model, values)
        self.horizon: int = values["horizon"]
        self.totals = Totals(self.horizon, equations.substeps)
        self.links: dict[Node, tuple[Link, Reduction]] = {}
        self.free = {name: control for name, control in equations.controls.items() if control.free}
        if self.free and not defines(model, "objective"):
            raise blame_result(model, "controls", "a free control needs an `objective` method.")

        initial = equations.initial()
        states = _symbols(initial, "state", Tier.FORWARD)
        unknowns = _symbols(equations.guesses, "unknown", Tier.FORWARD)
        controls = {
            name: Traced(control_path(name)) if name in given_paths or c.free else c.start
            for name, c in equations.control_paths.items()
        }
        around = Surroundings({**unknowns, **controls}, self._other_now)
        now, following = equations.step(states, around, Traced(TICK))
        series = self._series(now)
        self.recorded = {**observed(now), **series, **self._bounds_met(controls)}
        self.totals.paths = _nodes(self.recorded)
        self._moments = _nodes(observed(now))

        terminal = equations.terminal(now)
        ahead = _symbols(terminal, "ahead", Tier.BACKWARD)
        earlier = equations.backward(now, ahead)
        scales = {n: u.scale + 0 * equations.guesses[n] for n, u in equations.unknowns.items()}
        paths = _paired(unknowns, equations.guesses, scales, earlier)
        at_horizon = {unknown: guess for unknown, (guess, _, _) in paths.items()}
        self._starts = {**states, **ahead}
        valid = map(node_of, equations.conditions_of_validity().values())
        self._dynamics = System(
            model.name,
            self.horizon,
            equations.substeps,
            model.solver,
            valid=reduce(lambda a, b: apply("and", a, b), valid, TRUE),
            states={s: Recurrence(*r) for s, r in _paired(states, initial, following).items()},
            values={
                value: Recurrence(substitute([last], at_horizon)[0], step)
                for value, (last, step) in _paired(ahead, terminal, earlier).items()
            },
            unknowns={unknown: UnknownPath(*parts) for unknown, parts in paths.items()},
        )

        self.run = Run(self.recorded, self._starts, self.horizon, self._reduce)
        self.series = _nodes(series)
        counts = self._bound_counts()
        self.flags = _nodes(equations.flags(self.run))
        if counts:
            binds = apply("lt", ZERO, counts["controls_at_upper_bound"])
            self.flags["upper_bound_binds"] = as_number(binds)
        self.outcomes = {**_nodes(equations.outcomes(self.run, series)), **counts, **self.flags}
        self._check_names()

    @property
    def states(self) -> Collection[Node]:
        return self._dynamics.states

    @property
    def iterated(self) -> bool:
        return bool(self._dynamics.unknowns or self.free)

    def system(self, wanted: Iterable[Wanted]) -> System:
        """The part of the model that computes `wanted`."""
        series: dict[Hashable, Node] = {}
        outcomes: dict[Hashable, Node] = {}
        for each in wanted:
            if isinstance(each, str):
                node = self.series.get(each) or self.outcomes[each]
                (series if each in self.series else outcomes)[each] = node
            elif isinstance(each, Node):
                outcomes[each] = each
            elif each.kind == "path":
                series[each] = self._moments.get(each.name) or self.totals.path(each.name)
            else:
                outcomes[each] = self._reduce((), each).node
        totals = dict(self.totals.recurrences)
        return replace(self._dynamics, totals=totals, series=series, outcomes=outcomes).pruned()

    def objective(self, function: Callable[[Run], Real] | str | None = None) -> Node:
        """The graph of a function of the run, of a named outcome, or of the model's objective."""
        if isinstance(function, str):
            if function not in self.outcomes:
                raise InputError(
                    f"No outcome is called {function}. {suggest(function, self.outcomes)}"
                )
            return self.outcomes[function]
        if function is None and not defines(self.model, "objective"):
            raise InputError(f"{self.model.name} has no objective of its own.")
        chosen = function or self.equations.p.objective
        return as_number(node_of(self.equations.attempt(chosen, self.run)))

    def _series(self, now: Now) -> Named:
        return {
            name: Traced(self.totals.change_of(name, as_number(node_of(value.value))))
            if isinstance(value, Change)
            else value
            for name, value in self.equations.series(now, Traced(TICK)).items()
        }

    def _reduce(self, link: Link, reduction: Reduction) -> Traced:
        if link:
            return self._borrowed(link, reduction)
        if reduction.kind != "start":
            return Traced(self.totals.symbol_of(reduction))
        node = _nodes(self._starts)[reduction.name]
        return Traced(node if node.tier == Tier.BACKWARD else at_start(node))

    def _borrowed(self, link: Link, reduction: Reduction) -> Traced:
        tier = Tier.TIME if reduction.kind == "path" else Tier.DRAW
        node = symbol("linked", f"{reduction} with {dict(link)}", tier)
        if node not in self.links:
            raise_problems(f"with_ in {self.model.name}", value_problems(self.model, dict(link)))
            self.links[node] = (link, reduction)
        return Traced(node)

    def _other_now(self, link: Link) -> Now:
        raise_problems(f"with_ in {self.model.name}", value_problems(self.model, dict(link)))
        values = with_overrides(self.model, self._values, dict(link))
        if all(values[name] == self._values[name] for name in self.model.settings):
            raise TypeError("now.with_ must change a setting, or that solve would need itself.")
        other = trace_of(self.model, values)
        shapes = {n: v for n, v in other.recorded.items() if not n.startswith("_")}
        return Now(shaped_like(shapes, lambda n: self._borrowed(link, Reduction("path", n))))

    def _bounds_met(self, paths: Named) -> Named:
        """At each step, how many free control paths lie on their lower and upper bounds."""
        step = Traced(TICK) / self.equations.substeps
        met: list[Any] = [0, 0]
        for name in (name for name in paths if name in self.free):
            for side in (0, 1):
                on_bound = paths[name] == self.free[name].bounds[side]
                met[side] = met[side] + (is_open(self.free[name], step, self.horizon) & on_bound)
        return {"_on_lower_bound": met[0], "_on_upper_bound": met[1]}

    def _bound_counts(self) -> dict[str, Node]:
        counts = {}
        for side, word in enumerate(("lower", "upper") if self.free else ()):
            along_paths = Reduction("sum", f"_on_{word}_bound", 0, self.horizon)
            counts[f"controls_at_{word}_bound"] = self.totals.symbol_of(along_paths) + total(
                apply("eq", parameter(name), node_of(control.bounds[side]))
                for name, control in self.free.items()
                if name in self.model.parameters
            )
        return counts

    def _check_names(self) -> None:
        reserved = ("status", "iterations", "residual", "time", "date", "draw", "policy")
        for name in (*self.series, *self.outcomes):
            method = "series" if name in self.series else "outcomes"
            if name in reserved or (name in self.series and name in self.outcomes):
                reason = f"the name {name} is taken. Call this output something else."
                raise blame_result(self.model, method, reason, name)


def is_open(control: Control, step: Real, horizon: int) -> Real:
    """Whether a free path may be chosen at `step`."""
    return (step >= control.window[0]) & (step < control.window[1]) & (step < horizon)
