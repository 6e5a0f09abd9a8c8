"""A chance limit: a comparison that the chosen policy must meet in a share of the draws."""

import ast
import functools
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from episweep.solvers.distributions import Floats
from episweep.sweeps.expressions import Expression, Lookup, Reference

CHOSEN = "best"
"""What a limit calls the chosen policy, where it reads a series at one step: `best.deaths[90]`."""

_Slack = Callable[[Lookup], Floats]
_TINY = np.finfo(float).tiny


@dataclass(frozen=True)
class Limit:
    """Plain names are the chosen policy's. A series counts at every step from `first_step`."""

    condition: Expression
    chance: float
    first_step: int = 0

    @property
    def own_names(self) -> list[str]:
        """The outputs and parameters that it reads under the chosen policy."""
        at_steps = [each.name for each in self.condition.references if each.policy == CHOSEN]
        return list(dict.fromkeys([*self.condition.names, *at_steps]))

    @property
    def others(self) -> list[Reference]:
        """What it reads under the study's own policies."""
        return [each for each in self.condition.references if each.policy != CHOSEN]

    def slack(self, lookup: Lookup, draws: int) -> Floats:
        """By how much each draw meets the limit: at least 0 exactly where it holds.

        A yes or no would not tell a search which way to go. `lookup` gives arrays that broadcast
        to (draws, steps).
        """
        with np.errstate(invalid="ignore"):
            slack = self._slack(lookup)
        holds = self.condition.evaluate(lookup).astype(bool)
        for side in self.condition.sides:
            holds = holds & ~np.isnan(side.evaluate(lookup))
        slack = np.where(holds, np.fmax(slack, 0), np.minimum(slack, -_TINY))
        slack = np.where(np.isnan(slack), -np.inf, slack)
        return np.broadcast_to(np.atleast_2d(slack).min(axis=1), draws)

    def overall(self, slack: Floats) -> Floats:
        """The slack of a whole sample, along the last axis: at least 0 if enough draws meet it.

        A new draw falls among n old ones in n + 1 equally likely ways, hence the n + 1.
        """
        count = slack.shape[-1]
        needed = min(math.ceil(self.chance * (count + 1) - 1e-9), count)
        return np.sort(slack, axis=-1)[..., count - needed]

    @functools.cached_property
    def _slack(self) -> _Slack:
        text = " ".join(self.condition.text.strip().splitlines())
        return _slack_of(ast.parse(text, mode="eval").body)


def _slack_of(node: ast.expr) -> _Slack:
    match node:
        case ast.BoolOp(operator, operands):
            combine = np.minimum if isinstance(operator, ast.And) else np.maximum
            return _combined(combine, [_slack_of(operand) for operand in operands])
        case ast.UnaryOp(ast.Not(), operand):
            inner = _slack_of(operand)
            return lambda lookup: -inner(lookup)
    assert isinstance(node, ast.Compare)
    sides = (Expression(ast.unparse(side)) for side in (node.left, *node.comparators))
    pairs = zip(node.ops, itertools.pairwise(sides), strict=True)
    return _combined(np.minimum, [_gap(operator, *pair) for operator, pair in pairs])


def _combined(combine: np.ufunc, parts: list[_Slack]) -> _Slack:
    return lambda lookup: functools.reduce(combine, (part(lookup) for part in parts))


def _gap(operator: ast.cmpop, left: Expression, right: Expression) -> _Slack:
    def gap(lookup: Lookup) -> Floats:
        rise = right.evaluate(lookup).astype(float) - left.evaluate(lookup)
        if isinstance(operator, ast.Eq | ast.NotEq):
            return -np.abs(rise) if isinstance(operator, ast.Eq) else np.abs(rise)
        return rise if isinstance(operator, ast.Lt | ast.LtE) else -rise

    return gap
