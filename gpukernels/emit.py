"""From a graph to straight-line C++ on the type `real`."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby

from episweep.gpukernels.graph import Node, apply, intern, walk

_INFIX = {
    "add": "+",
    "sub": "-",
    "mul": "*",
    "div": "/",
    "lt": "<",
    "le": "<=",
    "eq": "==",
    "and": "&",
    "or": "|",
}
_PREFIX = {"neg": "-", "not": "!", "stop": ""}

_Guard = tuple[Node, int]  # an `if`, by its condition and depth
_Scope = tuple[_Guard, ...]  # those that enclose a statement, outermost first


def without_roots(roots: Iterable[Node]) -> dict[Node, Node]:
    """Each node's form once derivatives are no longer needed: a `root` is just its value."""
    new: dict[Node, Node] = {}
    for node in walk(roots):
        args = tuple(new[arg] for arg in node.args)
        if node.op == "root":
            new[node] = args[0]
        else:
            new[node] = node if args == node.args else apply(node.op, *args)
    return new


def with_fma(roots: Iterable[Node]) -> dict[Node, Node]:
    """Each node's form with its fused multiply-adds placed.

    No compiler may fuse on its own, so this is what fixes the last bit on every target. A product
    is fused however many uses it has; else a result would depend on what else is asked for.
    """
    new: dict[Node, Node] = {}
    for node in walk(roots):
        args = [new[arg] for arg in node.args]
        new[node] = intern(node.op, *args) if args else node
        if node.op not in ("add", "sub") or args[0] is args[1]:
            continue
        fusable = [arg.op == "mul" and arg.tier == node.tier for arg in args]
        sign = (lambda x: intern("neg", x)) if node.op == "sub" else (lambda x: x)
        if fusable[1]:
            new[node] = intern("fma", sign(args[1].args[0]), args[1].args[1], args[0])
        elif fusable[0]:
            new[node] = intern("fma", *args[0].args, sign(args[1]))
    return new


def statements(assignments: Sequence[tuple[str, Node]], known: Mapping[Node, str]) -> list[str]:
    """C++ that computes each node and assigns it to its target.

    `known` gives the text of the nodes that are inputs here. No target may be one of them.
    """
    return _Writer(assignments, known).block(())


class _Writer:
    """Puts what only the general side of a `branch` needs under an `if`, so that it is skipped."""

    def __init__(self, assignments: Sequence[tuple[str, Node]], known: Mapping[Node, str]) -> None:
        self.known = known
        self.targets: dict[Node, list[str]] = defaultdict(list)
        for target, node in assignments:
            self.targets[node].append(target)
        order = walk(self.targets, known)
        # Branches at one depth cannot need each other, so those on one condition share an `if`.
        self.depth: dict[Node, int] = {}
        for node in order:
            below = max((self.depth[arg] for arg in self._args(node)), default=0)
            self.depth[node] = below + self._is_branch(node)
        order.sort(key=lambda node: (self.depth[node], *self._place_in_depth(node)))
        scopes = self._scopes(order)
        self.members: dict[_Scope, list[Node]] = defaultdict(list)
        self.names: dict[Node, str] = {}
        for node in order:
            if node.op == "symbol" and node not in known:
                raise LookupError(f"nothing is bound to {node}")
            self.members[scopes[node]].append(node)
            self.names[node] = known.get(node) or _literal(node) or f"v{len(self.names)}"

    def _args(self, node: Node) -> tuple[Node, ...]:
        return () if node in self.known else node.args

    def _is_branch(self, node: Node) -> bool:
        return node.op == "branch" and node not in self.known

    def _place_in_depth(self, node: Node) -> tuple[int, int]:
        return (0, node.args[0].digest) if self._is_branch(node) else (1, 0)

    def _guard(self, node: Node) -> _Guard | None:
        return (node.args[0], self.depth[node]) if self._is_branch(node) else None

    def _scopes(self, order: Sequence[Node]) -> dict[Node, _Scope]:
        """The innermost `if` in which each node can be computed: the one that has all its uses."""
        scopes: dict[Node, _Scope] = dict.fromkeys(self.targets, ())
        for node in reversed(order):
            guard = self._guard(node)
            for place, arg in enumerate(self._args(node)):
                scope = (*scopes[node], guard) if guard and place == 2 else scopes[node]
                other = scopes.get(arg, scope)
                while scope != other[: len(scope)]:
                    scope = scope[:-1]
                scopes[arg] = scope
        return scopes

    def block(self, scope: _Scope) -> list[str]:
        lines = []
        for guard, group in groupby(self.members[scope], self._guard):
            nodes = list(group)
            if guard:
                lines += self._branches(nodes, (*scope, guard))
            for node in nodes:
                if self._args(node) and not guard:
                    kind = "mask" if node.is_condition else "real"
                    lines.append(f"const {kind} {self.names[node]} = {self._text(node.op, node)};")
                lines += [
                    f"{target} = {self.names[node]};" for target in self.targets.get(node, ())
                ]
        return lines

    def _branches(self, nodes: Sequence[Node], scope: _Scope) -> list[str]:
        names = self.names
        inner = self.block(scope) + [f"{names[n]} = {self._text('select', n)};" for n in nodes]
        return [
            *(f"real {names[node]} = {names[node.args[1]]};" for node in nodes),
            f"if (!all({names[nodes[0].args[0]]})) {{",
            *(f"  {line}" for line in inner),
            "}",
        ]

    def _text(self, op: str, node: Node) -> str:
        args = [self.names[arg] for arg in node.args]
        if op in _INFIX:
            return f"{args[0]} {_INFIX[op]} {args[1]}"
        if op in _PREFIX:
            return f"{_PREFIX[op]}{args[0]}"
        return f"{op}({', '.join(args)})"


def _literal(node: Node) -> str | None:
    if node.op == "truth":
        return f"(number(0) {'==' if node.label else '<'} number(0))"
    if node.op != "literal":
        return None
    if math.isnan(node.label):
        return "not_a_number()"
    if math.isinf(node.label):
        return "infinity()" if node.label > 0 else "(-infinity())"
    return f"number({node.label!r})"
