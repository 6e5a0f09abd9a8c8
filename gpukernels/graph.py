"""The expression graph: a dozen operations on numbers and conditions.

Nodes are interned, so equal expressions are one object. Every choice made while building (the
order of operands, what is regrouped) depends on structure alone. An expression therefore rounds
the same way in every process, whatever else was traced beside it.
"""

import math
import operator
import zlib
from collections.abc import Callable, Container, Iterable, Mapping
from enum import IntEnum
from typing import Any
from weakref import WeakValueDictionary


class Tier(IntEnum):
    """How often a value changes. A node has the highest tier of its operands."""

    LITERAL = 0
    DRAW = 1
    TIME = 2
    FORWARD = 3
    BACKWARD = 4


CONDITIONS = frozenset({"truth", "lt", "le", "eq", "and", "or", "not"})
COSTLY = frozenset({"div", "sqrt", "exp", "expm1", "log"})


class Node:
    """One operation. Build nodes with `literal`, `symbol`, `apply` and the arithmetic operators."""

    __slots__ = ("__weakref__", "args", "digest", "label", "op", "tier")

    def __init__(self, op: str, args: tuple["Node", ...], label: Any, tier: Tier) -> None:
        self.op = op
        self.args = args
        self.label = label
        self.tier = tier
        self.digest: int = hash((zlib.crc32(f"{op}{label!r}".encode()), *(a.digest for a in args)))

    @property
    def is_condition(self) -> bool:
        return self.op in CONDITIONS

    def __add__(self, other: "Node | float") -> "Node":
        return apply("add", self, other)

    def __sub__(self, other: "Node | float") -> "Node":
        return apply("sub", self, other)

    def __mul__(self, other: "Node | float") -> "Node":
        return apply("mul", self, other)

    def __truediv__(self, other: "Node | float") -> "Node":
        return apply("div", self, other)

    def __neg__(self) -> "Node":
        return apply("neg", self)

    def __repr__(self) -> str:
        return f"<{self.op} {self.label!r}>" if not self.args else f"<{self.op}>"


_interned: WeakValueDictionary[tuple[Any, ...], Node] = WeakValueDictionary()


def intern(op: str, *args: Node, label: Any = None, tier: Tier = Tier.DRAW) -> Node:
    """The node for exactly this operation, with no simplification."""
    key = (op, repr(label), tier, *map(id, args))
    node = _interned.get(key)
    if node is None:
        node = _interned[key] = Node(op, args, label, max([tier, *(arg.tier for arg in args)]))
    return node


def literal(value: float) -> Node:
    return intern("literal", label=float(value) + 0.0, tier=Tier.LITERAL)


def truth(value: bool) -> Node:
    return intern("truth", label=bool(value), tier=Tier.LITERAL)


def symbol(role: str, name: str, tier: Tier) -> Node:
    """An input. `role` and `name` mean something only to whoever binds it."""
    return intern("symbol", label=(role, name), tier=tier)


ZERO, ONE, TRUE, FALSE = literal(0), literal(1), truth(True), truth(False)
_MINUS_ONE = literal(-1)

# Only correctly rounded operations fold: the C library's exp and log differ between machines.
_FOLDS: dict[str, Callable[..., Any]] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "neg": operator.neg,
    "abs": abs,
    "sqrt": math.sqrt,
    "floor": math.floor,
    "max": max,
    "min": min,
    "lt": operator.lt,
    "le": operator.le,
    "eq": operator.eq,
    "not": operator.not_,
    "stop": float,
}
_CONDITION_OPERANDS = {"and": 2, "or": 2, "not": 1, "select": 1, "branch": 1}


def as_number(node: Node) -> Node:
    """A condition counts as 1 or 0."""
    return apply("select", node, ONE, ZERO) if node.is_condition else node


def as_condition(node: Node) -> Node:
    """A number holds unless it is 0."""
    return node if node.is_condition else apply("not", apply("eq", node, ZERO))


def apply(op: str, *operands: Node | float) -> Node:
    """The simplified node for `op` on `operands`."""
    nodes = [each if isinstance(each, Node) else literal(each) for each in operands]
    conditions = _CONDITION_OPERANDS.get(op, 0)
    args = [*map(as_condition, nodes[:conditions]), *map(as_number, nodes[conditions:])]
    if op in _FOLDS and all(arg.tier == Tier.LITERAL for arg in args):
        try:
            value = _FOLDS[op](*(arg.label for arg in args))
            return truth(value) if op in CONDITIONS else literal(value)
        except (ArithmeticError, ValueError):
            pass  # the kernel gives infinity or NaN, and the draw is marked
    rule = _RULES.get(op)
    return (rule and rule(*args)) or intern(op, *args)


def _slower_first(a: Node, b: Node) -> tuple[Node, Node]:
    return (a, b) if (a.tier, a.digest) <= (b.tier, b.digest) else (b, a)


def _add(a: Node, b: Node) -> Node:
    a, b = _slower_first(a, b)
    if a is ZERO:
        return b
    if b.op == "neg":
        return a - b.args[0]
    return b - a.args[0] if a.op == "neg" else intern("add", a, b)


def _sub(a: Node, b: Node) -> Node | None:
    if b is ZERO:
        return a
    if a is ZERO:
        return -b
    return a + b.args[0] if b.op == "neg" else None


def _mul(a: Node, b: Node) -> Node:
    a, b = _slower_first(a, b)
    if a is ZERO:
        return ZERO
    if a is ONE:
        return b
    if a is _MINUS_ONE:
        return -b
    if b.op == "neg":
        return -(a * b.args[0])
    if a.op == "neg":
        return -(a.args[0] * b)
    if b.op == "mul" and max(a.tier, b.args[0].tier) < b.tier:
        return (a * b.args[0]) * b.args[1]  # slow factors together, to be computed once
    return intern("mul", a, b)


def _div(a: Node, b: Node) -> Node | None:
    if a is ZERO or b is ONE:
        return a
    exact = b.op == "literal" and math.frexp(b.label)[0] == 0.5
    # A division costs many multiplications. Time itself is spared, so that floor(t / 7) is exact.
    if exact or a.tier >= Tier.FORWARD > b.tier:
        return a * (ONE / b)
    return None


def _extreme(op: str) -> Callable[[Node, Node], Node]:
    # The first operand's NaN comes through, so the one that changes more often goes first.
    return lambda a, b: intern(op, *((b, a) if a.tier < b.tier else (a, b)))


def _junction(op: str, neutral: Node) -> Callable[[Node, Node], Node]:
    def build(a: Node, b: Node) -> Node:
        a, b = _slower_first(a, b)
        if a.op == "truth":
            return b if a is neutral else a
        return intern(op, a, b)

    return build


def _choice(condition: Node, then: Node, otherwise: Node) -> Node | None:
    if condition is TRUE or then is otherwise:
        return then
    return otherwise if condition is FALSE else None


_RULES: dict[str, Callable[..., Node | None]] = {
    "add": _add,
    "sub": _sub,
    "mul": _mul,
    "div": _div,
    "neg": lambda a: a.args[0] if a.op == "neg" else None,
    "log": lambda a: ZERO if a is ONE else None,
    "exp": lambda a: ONE if a is ZERO else None,
    "max": _extreme("max"),
    "min": _extreme("min"),
    "and": _junction("and", TRUE),
    "or": _junction("or", FALSE),
    "select": _choice,
    "branch": _choice,
}


def total(terms: Iterable[Node]) -> Node:
    return sum(terms, ZERO)


def walk(roots: Iterable[Node], leaves: Container[Node] = ()) -> list[Node]:
    """Every node that `roots` need, each after its operands. `leaves` are not looked into."""
    order: list[Node] = []
    seen: set[Node] = set()
    stack = [(root, False) for root in reversed(list(roots))]
    while stack:
        node, expanded = stack.pop()
        if expanded:
            order.append(node)
        elif node not in seen:
            seen.add(node)
            stack.append((node, True))
            if node not in leaves:
                stack.extend((arg, False) for arg in reversed(node.args))
    return order


def symbols_in(roots: Iterable[Node]) -> list[Node]:
    return [node for node in walk(roots) if node.op == "symbol"]


def substitute(roots: Iterable[Node], replacements: Mapping[Node, Node]) -> list[Node]:
    """`roots` with some nodes replaced, and simplified anew."""
    roots = list(roots)
    new = dict(replacements)
    for node in walk(roots, replacements):
        if node not in new:
            args = tuple(new[arg] for arg in node.args)
            new[node] = node if args == node.args else apply(node.op, *args)
    return [new[root] for root in roots]
