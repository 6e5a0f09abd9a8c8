"""A model as graphs: the form that the solver templates run, and that derivatives transform."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from episweep.gpukernels.graph import Node, Tier, substitute, symbol, symbols_in
from episweep.solvers.declarations import Anderson

TICK = symbol("time", "tick", Tier.TIME)
"""The number of sub-steps since step 0."""
FIRST_TICK = symbol("time", "first", Tier.DRAW)
"""Where the solve begins: 0, or the tick at which a policy is announced."""


def parameter(name: str) -> Node:
    return symbol("parameter", name, Tier.DRAW)


def control_path(name: str) -> Node:
    return symbol("control", name, Tier.TIME)


def at_start(state: Node) -> Node:
    """A state's value where the solve begins."""
    return symbol("start", state.label[1], Tier.DRAW)


def carried(running: Node) -> Node:
    """The input through which a state or total is taken over from an earlier solve."""
    return symbol("carried", " ".join(running.label), Tier.DRAW)


class Recurrence(NamedTuple):
    first: Node
    following: Node


class UnknownPath(NamedTuple):
    guess: Node
    scale: Node
    update: Node


@dataclass(frozen=True)
class System:
    """Each key is a symbol, which stands for that quantity at the current tick.

    `states` move forward every tick, and `totals` at every whole step from 0 to `steps`. `values`
    move backward from `steps`; their symbols stand for the step ahead. In `outcomes`, states and
    totals stand for their ends, and values for their starts.
    """

    name: str
    steps: int
    substeps: int
    solver: Anderson
    valid: Node
    states: Mapping[Node, Recurrence]
    totals: Mapping[Node, Recurrence] = field(default_factory=dict)
    values: Mapping[Node, Recurrence] = field(default_factory=dict)
    unknowns: Mapping[Node, UnknownPath] = field(default_factory=dict)
    series: Mapping[Hashable, Node] = field(default_factory=dict)
    backward_series: Mapping[Hashable, Node] = field(default_factory=dict)
    outcomes: Mapping[Hashable, Node] = field(default_factory=dict)

    def outputs(self) -> list[Node]:
        return [*self.series.values(), *self.backward_series.values(), *self.outcomes.values()]

    def nodes(self) -> Iterator[Node]:
        yield self.valid
        yield from self.outputs()
        for part in (self.states, self.totals, self.values, self.unknowns):
            for definition in part.values():
                yield from definition

    def mapped(self, new: Callable[[Node], Node]) -> "System":
        """The same system with each expression replaced."""

        def recurrences(part: Mapping[Node, Recurrence]) -> dict[Node, Recurrence]:
            return {key: Recurrence(*map(new, nodes)) for key, nodes in part.items()}

        def expressions(part: Mapping[Hashable, Node]) -> dict[Hashable, Node]:
            return {key: new(node) for key, node in part.items()}

        return replace(
            self,
            valid=new(self.valid),
            states=recurrences(self.states),
            totals=recurrences(self.totals),
            values=recurrences(self.values),
            unknowns={key: UnknownPath(*map(new, nodes)) for key, nodes in self.unknowns.items()},
            series=expressions(self.series),
            backward_series=expressions(self.backward_series),
            outcomes=expressions(self.outcomes),
        )

    def substituted(self, replacements: Mapping[Node, Node]) -> "System":
        nodes = list(self.nodes())
        return self.mapped(
            dict(zip(nodes, substitute(nodes, replacements), strict=True)).__getitem__
        )

    def needed_for(self, roots: Iterable[Node]) -> "System":
        """Without the states, totals, values and unknowns that `roots` never come to read."""
        definitions: dict[Node, tuple[Node, ...]] = {
            **self.states,
            **self.totals,
            **self.values,
            **self.unknowns,
            **{at_start(state): (state,) for state in self.states},
        }
        live: set[Node] = set()
        waiting = list(roots)
        while waiting:
            found = [each for each in symbols_in(waiting) if each not in live]
            live.update(found)
            waiting = [node for each in found for node in definitions.get(each, ())]
            # Unknowns are solved together or not at all, or results would depend on the outputs.
            if not live.isdisjoint(self.unknowns):
                waiting += [unknown for unknown in self.unknowns if unknown not in live]
        return replace(
            self,
            states={key: part for key, part in self.states.items() if key in live},
            totals={key: part for key, part in self.totals.items() if key in live},
            values={key: part for key, part in self.values.items() if key in live},
            unknowns={key: part for key, part in self.unknowns.items() if key in live},
        )

    def pruned(self) -> "System":
        return self.needed_for(self.outputs())

    def started(self, resumed: bool) -> "System":
        """With its beginning settled: the model's initial states, or those of an earlier solve."""
        system = self
        if resumed:
            system = replace(
                self,
                states={s: Recurrence(carried(s), r.following) for s, r in self.states.items()},
                totals={s: Recurrence(carried(s), r.following) for s, r in self.totals.items()},
            )
        return system.substituted({at_start(s): r.first for s, r in system.states.items()})
