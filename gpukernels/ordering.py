"""Put a graph's operations in the order in which a kernel runs them. No order changes a bit.

Work that only the general side of a `branch` needs goes under an `if`, so that it can be skipped.
The rest is list scheduling: start long chains early, but stop short of spilling registers.
"""

from collections import defaultdict
from collections.abc import Container, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass

from episweep.gpukernels.graph import Node, walk

# Of AVX-512's 32, which leaves some for constants and for the inside of exp and log.
_REGISTERS = 20
_CYCLES = dict(neg=0, select=1, div=14, sqrt=20, exp=40, expm1=40, log=45)
_CYCLES |= dict.fromkeys(("add", "sub", "max", "min"), 2)


@dataclass(eq=False)
class Skippable:
    """Branches on one condition, and the steps that only their general sides need."""

    branches: list[Node]
    steps: list["Step"]


Step = Node | Skippable
_Guard = Hashable  # tells one `if` from another
_Scope = tuple[_Guard, ...]  # those that enclose an operation, outermost first


def cycles(node: Node) -> int:
    """Roughly how long an operation's result takes to arrive."""
    return _CYCLES.get(node.op, 4) if node.args else 0


def ordered(roots: Iterable[Node], known: Container[Node]) -> list[Step]:
    """The operations that `roots` need, but for the `known` ones."""
    roots = list(roots)
    nodes = [node for node in walk(roots, known) if node.args and node not in known]
    guards = _guards_by_depth(nodes)
    guards = _split_unrelated(guards, _scopes(nodes, roots, guards))
    scopes = _scopes(nodes, roots, guards)
    members: dict[_Scope, list[Node]] = defaultdict(list)
    for node in nodes:
        members[scopes[node]].append(node)

    def steps_in(scope: _Scope) -> list[Step]:
        steps: list[Step] = []
        groups: dict[_Guard, Skippable] = {}
        for node in members[scope]:
            guard = guards.get(node)
            if guard is None:
                steps.append(node)
                continue
            if guard not in groups:
                groups[guard] = Skippable([], steps_in((*scope, guard)))
                steps.append(groups[guard])
            groups[guard].branches.append(node)
        return _scheduled(steps)

    return steps_in(())


def _guards_by_depth(nodes: Sequence[Node]) -> dict[Node, _Guard]:
    """Branches at one depth cannot need each other, so those on one condition may share an `if`."""
    depth: dict[Node, int] = {}
    for node in nodes:
        depth[node] = max(depth.get(arg, 0) for arg in node.args) + (node.op == "branch")
    return {node: (node.args[0], depth[node]) for node in nodes if node.op == "branch"}


def _scopes(
    nodes: Sequence[Node], roots: Iterable[Node], guards: Mapping[Node, _Guard]
) -> dict[Node, _Scope]:
    """The innermost `if` in which each node can be computed: the one that has all its uses."""
    scopes: dict[Node, _Scope] = dict.fromkeys(roots, ())
    for node in reversed(nodes):
        for place, arg in enumerate(node.args):
            scope = (*scopes[node], guards[node]) if node in guards and place == 2 else scopes[node]
            other = scopes.get(arg, scope)
            while scope != other[: len(scope)]:
                scope = scope[:-1]
            scopes[arg] = scope
    return {node: scopes[node] for node in nodes}


def _split_unrelated(
    guards: Mapping[Node, _Guard], scopes: Mapping[Node, _Scope]
) -> dict[Node, _Guard]:
    """Branches that share no work get an `if` each, so that none has to wait for another."""
    groups: list[set[Node]] = []
    for branch, guard in guards.items():
        work, waiting = {branch}, [branch.args[2]]
        while waiting:
            node = waiting.pop()
            if node not in work and scopes.get(node, ())[len(scopes[branch]) :][:1] == (guard,):
                work.add(node)
                waiting += node.args
        related = [group for group in groups if group & work]
        groups = [group for group in groups if group not in related] + [work.union(*related)]
    return {
        branch: (guard, k)
        for branch, guard in guards.items()
        for k, group in enumerate(groups)
        if branch in group
    }


def _results(step: Step) -> list[Node]:
    return step.branches if isinstance(step, Skippable) else [step]


def _operands(step: Step) -> list[Node]:
    if isinstance(step, Node):
        return list(step.args)
    return [arg for each in (*step.branches, *step.steps) for arg in _operands(each)]


def _scheduled(steps: Sequence[Step]) -> list[Step]:
    source = {node: k for k, step in enumerate(steps) for node in _results(step)}
    needs = [{source[arg] for arg in _operands(step) if arg in source} for step in steps]
    users: list[list[int]] = [[] for _ in steps]
    for k, needed in enumerate(needs):
        for other in needed:
            users[other].append(k)

    def run_through(urgency: Sequence[int]) -> list[int]:
        missing, unread = [len(each) for each in needs], [len(each) for each in users]
        ready = [k for k, count in enumerate(missing) if not count]
        order, live = [], 0

        def growth(k: int) -> int:
            return bool(users[k]) - sum(unread[other] == 1 for other in needs[k])

        while ready:
            if live < _REGISTERS:
                chosen = min(ready, key=lambda k: (-urgency[k], k))
            else:
                chosen = min(ready, key=lambda k: (growth(k), -urgency[k], k))
            live += growth(chosen)
            ready.remove(chosen)
            order.append(chosen)
            for other in needs[chosen]:
                unread[other] -= 1
            for user in users[chosen]:
                missing[user] -= 1
                if not missing[user]:
                    ready.append(user)
        return order

    cycles_to_end = [0] * len(steps)
    for k in reversed(run_through(cycles_to_end)):
        step = steps[k]
        own = cycles(step) if isinstance(step, Node) else 0
        cycles_to_end[k] = own + max((cycles_to_end[user] for user in users[k]), default=0)
    return [steps[k] for k in run_through(cycles_to_end)]
