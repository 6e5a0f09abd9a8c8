"""Arithmetic and comparisons on named arrays, for a study's `[derive]` and `[claims]`.

The text is parsed, never run: only the operations in the tables below can happen.
"""

import ast
import functools
import itertools
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from episweep.errors import InputError, suggest

_LONGEST = 1000  # characters
_DEEPEST = 100  # nested operations; far below Python's own recursion limit

_OPERATORS: dict[type[ast.AST], np.ufunc] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.UAdd: np.positive,
    ast.USub: np.negative,
    ast.Not: np.logical_not,
    ast.And: np.logical_and,
    ast.Or: np.logical_or,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
}
_FUNCTIONS: dict[str, np.ufunc] = {
    "abs": np.absolute,
    "exp": np.exp,
    "log": np.log,
    "max": np.maximum,
    "min": np.minimum,
    "round": np.rint,
    "sqrt": np.sqrt,
}


class Reference(NamedTuple):
    """A named value: `name`, `policy.name`, or `policy.name[index]` for a series at one step."""

    policy: str | None
    name: str
    index: int | None  # type: ignore[assignment]  # hides tuple.index, which nobody needs here


Lookup = Callable[[Reference], ArrayLike]
_Compute = Callable[[Lookup], Any]


class Expression:
    """A formula such as `ifr_old / 25` or `shut.deaths[120] < 0.8 * open.deaths[120]`.

    A policy whose name is not a plain word is written in quotes: `'stay home'.peak_infected`.
    Text that is no such formula raises InputError.
    """

    def __init__(self, text: str) -> None:
        self.text = text
        self._tree = _parse(text)
        found: list[Reference] = []
        self._compute = _compile(self._tree, found)
        self.names = tuple(dict.fromkeys(each.name for each in found if each.policy is None))
        """The names that stand alone, without a policy."""
        self.references = tuple(dict.fromkeys(each for each in found if each.policy is not None))
        """The values that are read under a policy."""

    @property
    def is_condition(self) -> bool:
        """Whether it is true or false, rather than a number."""
        return _is_condition(self._tree)

    @property
    def sides(self) -> tuple["Expression", ...]:
        """The quantities that it compares, leaving out plain numbers."""
        sides = (Expression(text) for text in dict.fromkeys(map(ast.unparse, _sides(self._tree))))
        return tuple(side for side in sides if side.names or side.references)

    def evaluate(self, lookup: Lookup) -> NDArray[Any]:
        """Its value for each draw. `lookup` gives each named value; a plain name has no policy.

        Impossible arithmetic gives NaN or infinity, and a comparison with NaN is false.
        """
        with np.errstate(all="ignore"):
            return np.asarray(self._compute(lookup))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Expression) and self.text == other.text

    def __hash__(self) -> int:
        return hash(self.text)

    def __reduce__(self) -> tuple[type["Expression"], tuple[str]]:
        return Expression, (self.text,)

    def __repr__(self) -> str:
        return f"Expression({self.text!r})"

    def __str__(self) -> str:
        return self.text


def _parse(text: str) -> ast.expr:
    if len(text) > _LONGEST:
        raise InputError(f"a formula may have at most {_LONGEST} characters.")
    try:
        tree = ast.parse(" ".join(text.strip().splitlines()), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        reason = getattr(error, "msg", None) or "it is nested too deeply"
        raise InputError(f"cannot read the formula {text!r}: {reason}.") from None
    level: list[ast.AST] = [tree]
    for _ in range(_DEEPEST):
        level = [child for node in level for child in ast.iter_child_nodes(node)]
    if level:
        raise InputError("the formula is nested too deeply; split it in two.")
    return tree


def _compile(node: ast.expr, found: list[Reference]) -> _Compute:
    """The function that computes `node`. The values that it reads are added to `found`."""
    if reference := _reference(node):
        found.append(reference)
        return lambda lookup: np.asarray(lookup(reference), dtype=float)
    match node:
        case ast.Constant(value=int() | float() as number):
            return lambda lookup: float(str(number + 0))  # by its text, so that 10**400 is inf
        case ast.Compare(left, operators, others) if all(type(o) in _OPERATORS for o in operators):
            pairs = itertools.pairwise(_compile(side, found) for side in (left, *others))
            tests = [_apply(_OPERATORS[type(o)], *p) for o, p in zip(operators, pairs, strict=True)]
            return _apply(np.logical_and, *tests) if len(tests) > 1 else tests[0]
    function, operands = _operation(node)
    return _apply(function, *(_compile(operand, found) for operand in operands))


def _apply(function: np.ufunc, *operands: _Compute) -> _Compute:
    def compute(lookup: Lookup) -> Any:
        values = [np.asarray(operand(lookup), dtype=float) for operand in operands]
        return function(*values) if function.nin == 1 else functools.reduce(function, values)

    return compute


def _reference(node: ast.expr) -> Reference | None:
    match node:
        case ast.Name(name):
            return Reference(None, name, None)
        case ast.Attribute(ast.Name(policy) | ast.Constant(str() as policy), name):
            return Reference(policy, name, None)
        case ast.Subscript(ast.Attribute() as series, ast.Constant(int() as step)):
            whole = _reference(series)
            return whole and whole._replace(index=step)
    return None


def _operation(node: ast.expr) -> tuple[np.ufunc, list[ast.expr]]:
    match node:
        case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
            return _OPERATORS[type(operator)], [left, right]
        case ast.UnaryOp(operator, operand) if type(operator) in _OPERATORS:
            return _OPERATORS[type(operator)], [operand]
        case ast.BoolOp(operator, operands):
            return _OPERATORS[type(operator)], operands
        case ast.Call(ast.Name(name), arguments, []):
            return _function(name, len(arguments)), arguments
        case ast.BinOp(op=ast.BitXor()):
            advice = "Write a power with **."
        case ast.Subscript():
            advice = "Read a series at a whole step, as in policy.deaths[120]."
        case _:
            advice = f"Use numbers, names, + - * / **, comparisons and {', '.join(_FUNCTIONS)}."
    raise InputError(f"a formula cannot hold {ast.unparse(node)!r}. {advice}")


def _function(name: str, arguments: int) -> np.ufunc:
    if name not in _FUNCTIONS:
        raise InputError(f"there is no function {name}. {suggest(name, _FUNCTIONS)}")
    function = _FUNCTIONS[name]
    if function.nin == 1 and arguments != 1:
        raise InputError(f"{name} takes one value, not {arguments}.")
    if function.nin == 2 and arguments < 2:
        raise InputError(f"{name} takes two or more values, as in {name}(a, b).")
    return function


def _is_condition(node: ast.expr) -> bool:
    match node:
        case ast.BoolOp(values=operands):
            return all(map(_is_condition, operands))
        case ast.UnaryOp(ast.Not(), operand):
            return _is_condition(operand)
    return isinstance(node, ast.Compare)


def _sides(node: ast.AST) -> Iterator[ast.expr]:
    if isinstance(node, ast.Compare):
        yield from (node.left, *node.comparators)
    else:
        for child in ast.iter_child_nodes(node):
            yield from _sides(child)
