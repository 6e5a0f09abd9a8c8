"""From a graph to straight-line C++ on the type `real`."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from episweep.gpukernels.graph import Node, apply, intern, walk
from episweep.gpukernels.ordering import Step, cycles, ordered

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
    ready: dict[Node, int] = {}
    for node in walk(roots):
        args = [new[arg] for arg in node.args]
        awaited = [ready[arg] for arg in node.args if arg.tier == node.tier]
        ready[node] = cycles(node) + max(awaited, default=0)
        new[node] = intern(node.op, *args) if args else node
        if node.op not in ("add", "sub") or args[0] is args[1]:
            continue
        fusable = [arg.op == "mul" and arg.tier == node.tier for arg in args]
        # Of two products, the one that is ready later should not have to wait for an addition too.
        if all(fusable) and ready[node.args[0]] > ready[node.args[1]]:
            fusable[1] = False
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
    targets: dict[Node, list[str]] = defaultdict(list)
    for target, node in assignments:
        targets[node].append(target)
    names: dict[Node, str] = {}
    for node in walk(targets, known):
        if node.op == "symbol" and node not in known:
            raise LookupError(f"nothing is bound to {node}")
        names[node] = known.get(node) or _literal(node) or f"v{len(names)}"

    def assigned(nodes: Iterable[Node]) -> list[str]:
        return [f"{target} = {names[node]};" for node in nodes for target in targets.get(node, ())]

    def lines_of(step: Step) -> list[str]:
        if isinstance(step, Node):
            kind = "mask" if step.is_condition else "real"
            return [f"const {kind} {names[step]} = {_text(step, names)};", *assigned([step])]
        return [
            *(f"real {names[node]} = {names[node.args[1]]};" for node in step.branches),
            f"if (!all({names[step.branches[0].args[0]]})) {{",
            *(f"  {line}" for inner in step.steps for line in lines_of(inner)),
            *(f"  {names[node]} = {_text(node, names)};" for node in step.branches),
            "}",
            *assigned(step.branches),
        ]

    lines = assigned(node for node in targets if node in known or not node.args)
    return lines + [line for step in ordered(targets, known) for line in lines_of(step)]


def _text(node: Node, names: Mapping[Node, str]) -> str:
    args = [names[arg] for arg in node.args]
    if node.op in _INFIX:
        return f"{args[0]} {_INFIX[node.op]} {args[1]}"
    if node.op in _PREFIX:
        return f"{_PREFIX[node.op]}{args[0]}"
    return f"{'select' if node.op == 'branch' else node.op}({', '.join(args)})"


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
