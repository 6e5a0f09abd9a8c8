"""Numbers that record what is done to them, and the functions that work on them.

Each function also takes plain numbers and arrays, and is then NumPy's function of that name.
"""

import math
from collections.abc import Callable
from contextvars import ContextVar
from functools import partial, reduce
from typing import Any

import numpy as np

from episweep.gpukernels.derivatives import newton_root
from episweep.gpukernels.graph import ONE, ZERO, Node, Tier, apply, literal, symbol, truth


class TraceError(TypeError):
    """Something was done to a traced value that a kernel cannot do."""


def _operator(ufunc: np.ufunc, reflected: bool = False) -> Callable[..., Any]:
    if reflected:
        return lambda self, other: _call(ufunc, other, self)
    return lambda *operands: _call(ufunc, *operands)


class _NumPyProtocols:
    """Sends NumPy's functions to their traced forms."""

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        options.pop("out", None)  # `x += y` makes a new value, as it does for numbers
        if ufunc is np.matmul:
            return as_traced(np.matmul(*map(_objects, inputs)))
        if method == "__call__":
            return _call(ufunc, *inputs)
        if method == "reduce" and options.get("axis", 0) is None:
            return reduce(partial(_call, ufunc), _objects(inputs[0]).ravel())
        pairwise = np.frompyfunc(partial(_call, ufunc), ufunc.nin, 1)
        along = {"axis": options["axis"]} if "axis" in options else {}
        return as_traced(getattr(pairwise, method)(*map(_objects, inputs), **along))

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        own = {np.where: where, np.clip: clip, np.interp: _interpolate}.get(function)
        if own:
            return own(*args, **options)
        arrays = [_objects(a).view(TracedArray) if isinstance(a, Traced) else a for a in args]
        return as_traced(function._implementation(*arrays, **options))


class Traced(_NumPyProtocols):
    """A number whose value only the kernel will know."""

    def __init__(self, node: Node) -> None:
        self.node = node

    __add__, __radd__ = _operator(np.add), _operator(np.add, True)
    __sub__, __rsub__ = _operator(np.subtract), _operator(np.subtract, True)
    __mul__, __rmul__ = _operator(np.multiply), _operator(np.multiply, True)
    __truediv__, __rtruediv__ = _operator(np.divide), _operator(np.divide, True)
    __floordiv__, __rfloordiv__ = _operator(np.floor_divide), _operator(np.floor_divide, True)
    __mod__, __rmod__ = _operator(np.remainder), _operator(np.remainder, True)
    __pow__, __rpow__ = _operator(np.power), _operator(np.power, True)
    __and__ = __rand__ = _operator(np.logical_and)
    __or__ = __ror__ = _operator(np.logical_or)
    __neg__, __pos__ = _operator(np.negative), _operator(np.positive)
    __abs__, __invert__ = _operator(np.absolute), _operator(np.logical_not)
    __lt__, __le__ = _operator(np.less), _operator(np.less_equal)
    __gt__, __ge__ = _operator(np.greater), _operator(np.greater_equal)
    __eq__, __ne__ = _operator(np.equal), _operator(np.not_equal)
    # NumPy calls these on the entries of an array that np.array made of traced values.
    exp, expm1, log = _operator(np.exp), _operator(np.expm1), _operator(np.log)
    log1p, sqrt, tanh = _operator(np.log1p), _operator(np.sqrt), _operator(np.tanh)

    def __bool__(self) -> bool:
        raise TraceError(
            "this value differs between draws, so `if`, `and`, `or`, `min` and `max` cannot test "
            "it. Use episweep's where(condition, a, b), minimum and maximum, and & and |."
        )

    def __float__(self) -> float:
        raise TraceError(
            "this value differs between draws, so it cannot become a plain number, as the `math` "
            "module and arrays of floats need. Use episweep's or NumPy's exp, log and sqrt."
        )

    def __index__(self) -> int:
        raise TraceError(
            "this value differs between draws, so it cannot be an index or a count. Make it a "
            "Setting, or choose with where(condition, a, b)."
        )


class TracedArray(_NumPyProtocols, np.ndarray):
    """A small array of traced values, such as one for each age."""


def _objects(value: Any) -> np.ndarray:
    return np.asarray(value, dtype=object)


def as_traced(value: Any) -> Any:
    """`value`, with any array of traced values in it made one that NumPy's functions work on."""
    if isinstance(value, list | tuple) and is_traced(value):
        value = _objects(value)
    if isinstance(value, np.ndarray) and value.dtype == object:
        return value.item() if value.ndim == 0 else value.view(TracedArray)
    return value


def is_traced(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return any(map(is_traced, value))
    return isinstance(value, Traced) or (isinstance(value, np.ndarray) and value.dtype == object)


def node_of(value: Any) -> Node:
    """The graph of one traced or plain number."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, Traced):
        return value.node
    if isinstance(value, bool | np.bool_):
        return truth(bool(value))
    if isinstance(value, int | float | np.integer | np.floating):
        return literal(float(value))
    raise TraceError(f"a number is needed here, not {type(value).__name__}.")


def _elementwise(build: Callable[..., Node], *operands: Any) -> Any:
    def one(*entries: Any) -> Traced:
        return Traced(build(*map(node_of, entries)))

    if any(isinstance(operand, np.ndarray | list | tuple) for operand in operands):
        return as_traced(np.frompyfunc(one, len(operands), 1)(*map(_objects, operands)))
    return one(*operands)


def _power(base: Node, exponent: Node) -> Node:
    if exponent.op == "literal" and abs(exponent.label) <= 64 and exponent.label * 4 % 1 == 0:
        power = exponent.label
        if power < 0:
            return ONE / _power(base, -exponent)
        if power % 1:
            return _power(apply("sqrt", base), literal(2 * power))
        if power < 2:
            return base if power else ONE
        half = _power(base, literal(power // 2))
        return half * half * (base if power % 2 else ONE)
    # The logarithm never sees 0, so that the derivative there is 0 and not NaN.
    vanishes = apply("eq", base, ZERO)
    general = apply("exp", exponent * apply("log", apply("select", vanishes, ONE, base)))
    unbounded = apply("select", apply("eq", exponent, ZERO), ONE, math.inf)
    at_zero = apply("select", apply("lt", ZERO, exponent), ZERO, unbounded)
    return apply("select", vanishes, at_zero, general)


def _log1p(x: Node) -> Node:
    rounded = x + 1  # the second term gives back what this sum rounds away
    return apply("log", rounded) + (x - (rounded - 1)) / rounded


def _tanh(x: Node) -> Node:
    grown = apply("expm1", apply("min", x, 20) * 2)
    return grown / (grown + 2)


def _sine(x: Node, quarter_turns: float = 0) -> Node:
    half_turns = apply("floor", x / math.pi + (0.5 + quarter_turns / 2))
    near = x - (half_turns - quarter_turns / 2) * math.pi
    series = ZERO
    for order in range(21, 0, -2):
        series = literal(1 / math.factorial(order)) - near * near * series
    odd = half_turns - apply("floor", half_turns / 2) * 2
    return near * series * (ONE - odd * 2)


_UFUNCS: dict[str, Callable[..., Node]] = {
    **{op: partial(apply, op) for op in ("add", "sqrt", "exp", "expm1", "log", "floor")},
    "subtract": partial(apply, "sub"),
    "multiply": partial(apply, "mul"),
    "divide": partial(apply, "div"),
    "negative": partial(apply, "neg"),
    "positive": lambda x: x,
    **dict.fromkeys(("absolute", "fabs"), partial(apply, "abs")),
    **dict.fromkeys(("maximum", "fmax"), partial(apply, "max")),
    **dict.fromkeys(("minimum", "fmin"), partial(apply, "min")),
    **dict.fromkeys(("logical_and", "bitwise_and"), partial(apply, "and")),
    **dict.fromkeys(("logical_or", "bitwise_or"), partial(apply, "or")),
    **dict.fromkeys(("logical_not", "invert"), partial(apply, "not")),
    **dict.fromkeys(("power", "float_power"), _power),
    "less": partial(apply, "lt"),
    "less_equal": partial(apply, "le"),
    "greater": lambda a, b: apply("lt", b, a),
    "greater_equal": lambda a, b: apply("le", b, a),
    "equal": partial(apply, "eq"),
    "not_equal": lambda a, b: apply("not", apply("eq", a, b)),
    "square": lambda x: x * x,
    "reciprocal": lambda x: ONE / x,
    "hypot": lambda a, b: apply("sqrt", a * a + b * b),
    "ceil": lambda x: -apply("floor", -x),
    "floor_divide": lambda a, b: apply("floor", a / b),
    "remainder": lambda a, b: a - apply("floor", a / b) * b,
    "sign": lambda x: apply("lt", ZERO, x) - apply("lt", x, ZERO),
    "heaviside": lambda x, y: apply("select", apply("eq", x, ZERO), y, apply("lt", ZERO, x)),
    "exp2": lambda x: apply("exp", x * math.log(2)),
    "log2": lambda x: apply("log", x) / math.log(2),
    "log10": lambda x: apply("log", x) / math.log(10),
    "log1p": _log1p,
    "tanh": _tanh,
    "expit": lambda x: ONE / (apply("exp", -x) + 1),
    "sin": _sine,
    "cos": partial(_sine, quarter_turns=1),
}


def _call(ufunc: np.ufunc, *operands: Any) -> Any:
    if not is_traced(operands):
        return ufunc(*operands)
    if ufunc.__name__ not in _UFUNCS:
        raise TraceError(f"a kernel cannot compute {ufunc.__name__}. Write it with exp, log, sqrt.")
    return _elementwise(_UFUNCS[ufunc.__name__], *operands)


exp = partial(_call, np.exp)
expm1 = partial(_call, np.expm1)
log = partial(_call, np.log)
sqrt = partial(_call, np.sqrt)
maximum = partial(_call, np.maximum)
minimum = partial(_call, np.minimum)


def clip(value: Any, low: Any, high: Any) -> Any:
    """`value`, held between `low` and `high`. Either may be None."""
    value = value if low is None else maximum(value, low)
    return value if high is None else minimum(value, high)


def logistic(value: Any) -> Any:
    """1 / (1 + exp(-value)), with no overflow."""
    return 1 / (1 + exp(clip(-value, -60, 60)))


def where(condition: Any, then: Any, otherwise: Any) -> Any:
    """`then` where `condition` holds, else `otherwise`. Both are computed."""
    if is_traced((condition, then, otherwise)):
        return _elementwise(partial(apply, "select"), condition, then, otherwise)
    return np.where(condition, then, otherwise)[()]


def shortcut(condition: Any, quick: Any, general: Any) -> Any:
    """As `where`, but a kernel skips the work of `general` while `condition` holds in every lane.

    `general` must equal `quick` under the condition, for derivatives are taken from it.
    """
    if is_traced((condition, quick, general)):
        return _elementwise(partial(apply, "branch"), condition, quick, general)
    return where(condition, quick, general)


def _interpolate(value: Any, knots: Any, heights: Any) -> Any:
    result = heights[0]
    for k in range(1, len(knots)):
        covered = clip((value - knots[k - 1]) / (knots[k] - knots[k - 1]), 0, 1)
        result = result + covered * (heights[k] - heights[k - 1])
    return result


_newton_depth = ContextVar("newton_depth", default=0)


def newton(residual: Callable[[Any], Any], start: Any, steps: int, unless: Any = False) -> Any:
    """The root of `residual` by Newton's method from `start`, in at most `steps` steps.

    `unless` is a condition under which `start` is the root already, so the steps are skipped.
    """
    if not is_traced((start, unless, residual(start))):
        return start if unless else _plain_newton(residual, start, steps)
    depth = _newton_depth.get()
    unknown = symbol("newton", str(depth), Tier.FORWARD)
    token = _newton_depth.set(depth + 1)
    try:
        equation = node_of(residual(Traced(unknown)))
    finally:
        _newton_depth.reset(token)
    return Traced(newton_root(equation, unknown, node_of(start), steps, node_of(unless)))


def _plain_newton(residual: Callable[[Any], Any], value: Any, steps: int) -> Any:
    for _ in range(steps):
        nudge = 1e-6 * (1 + abs(value))
        slope = (residual(value + nudge) - residual(value - nudge)) / (2 * nudge)
        value = value - residual(value) / slope
    return value
