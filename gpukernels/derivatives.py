"""Reverse-mode derivatives of a graph, and the roots of equations.

Two operations exist for the derivative's sake. `stop(x)` is x with no derivative. `root(x, f, s)`
is x too, where x solves f = 0 with slope s. Its derivative is that of the exact solution, so none
runs through the steps that found it.
"""

from collections.abc import Callable, Iterable, Sequence

from episweep.gpukernels.graph import FALSE, ONE, ZERO, Node, apply, substitute, total, walk

# Keeps the slope of sqrt finite at 0, where it often meets a factor that is exactly 0.
_SMALLEST_ROOT = 1e-150
# A Newton step squares the error, so after one this small the next would move only by rounding.
_LAST_STEP = 1e-8


def _split(condition: Node, weight: Node) -> tuple[Node, Node]:
    return apply("select", condition, weight, ZERO), apply("select", condition, ZERO, weight)


def _quotient(node: Node, weight: Node) -> tuple[Node, ...]:
    share = weight * (ONE / node.args[1])
    return share, -(share * node)


# For each operation: what a node with this weight passes on to each of its operands.
_PULLBACKS: dict[str, Callable[[Node, Node], Sequence[Node]]] = {
    "add": lambda n, w: (w, w),
    "sub": lambda n, w: (w, -w),
    "mul": lambda n, w: (w * n.args[1], w * n.args[0]),
    "div": _quotient,
    "neg": lambda n, w: (-w,),
    "abs": lambda n, w: (apply("select", apply("lt", n.args[0], ZERO), -w, w),),
    "sqrt": lambda n, w: (w * apply("div", 0.5, apply("max", n, _SMALLEST_ROOT)),),
    "exp": lambda n, w: (w * n,),
    "expm1": lambda n, w: (w * (n + 1),),
    "log": lambda n, w: (w * (ONE / n.args[0]),),
    "max": lambda n, w: _split(apply("lt", *n.args), w)[::-1],
    "min": lambda n, w: _split(apply("lt", *n.args[::-1]), w)[::-1],
    "select": lambda n, w: (ZERO, *_split(n.args[0], w)),
    "branch": lambda n, w: (ZERO, ZERO, w),  # the quick value holds at one point, so has no slope
    "root": lambda n, w: (ZERO, -(w * (ONE / n.args[2])), ZERO),
}


def pull_back(weighted: Iterable[tuple[Node, Node]], inputs: Sequence[Node]) -> list[Node]:
    """The derivative of the sum of weight * output by each input. Weights count as constants."""
    weights: dict[Node, Node] = {}
    for output, weight in weighted:
        weights[output] = weights.get(output, ZERO) + weight
    order = walk(weights)
    moving = set(inputs)
    for node in order:
        if node.op in _PULLBACKS and not moving.isdisjoint(node.args):
            moving.add(node)
    for node in reversed(order):
        weight = weights.get(node, ZERO)
        if node.args and node in moving and weight is not ZERO:
            for arg, share in zip(node.args, _PULLBACKS[node.op](node, weight), strict=True):
                if arg in moving:
                    weights[arg] = weights.get(arg, ZERO) + share
    return [weights.get(each, ZERO) for each in inputs]


def _slope(output: Node, by: Node) -> Node:
    """Forward mode, in which the slope runs beside the value and need not wait for its end."""
    slopes = {by: ONE}
    for node in walk([output]):
        if node.op in _PULLBACKS:  # each only scales its weight, so it serves in both directions
            rule, moving = _PULLBACKS[node.op], enumerate(node.args)
            shares = [rule(node, slopes[arg])[k] for k, arg in moving if arg in slopes]
            if shares:
                slopes[node] = total(shares)
    return slopes.get(output, ZERO)


def newton_root(
    residual: Node, unknown: Node, start: Node, steps: int, start_is_exact: Node
) -> Node:
    """The value of the symbol `unknown` after at most `steps` Newton steps on `residual`."""
    slope = _slope(residual, unknown)
    value, settled = start, FALSE
    for _ in range(steps):
        miss, rise = substitute([residual, slope], {unknown: value})
        before, value = value, apply("branch", settled, value, value - miss / rise)
        settled = apply("le", apply("abs", value - before), apply("abs", value) * _LAST_STEP)
    value = apply("stop", apply("branch", start_is_exact, start, value))
    return apply("root", value, *substitute([residual, slope], {unknown: value}))
