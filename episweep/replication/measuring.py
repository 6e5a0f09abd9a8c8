"""Our value for each published number, from as few batches as the settings allow."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from episweep.replication.published import Row
from episweep.solvers import Backend, Model, Solution, solve, with_defaults

Scenario = frozenset[tuple[str, Any]]
"""Every parameter and setting of one run."""

# Dizioli and Pinheiro compare whole runs. A suffix names what the other run resets to its default.
_RESET_BY_SUFFIX = {
    "_vs_no_policy": ("viral_test_rate", "antibody_test_rate", "lockdown_intensity"),
    "_vs_benchmark": ("constrained_share", "asymptomatic_share", "ifr_young", "ifr_old"),
}
_US_GDP_MILLIONS = 21.4e6  # of 2019; the paper does not say which figure it uses


class Measurement(NamedTuple):
    """`value` is NaN if a solve failed. Rounding errors are relative to `size`, which for a
    difference is that of its terms."""

    value: float
    size: float


def measure(model: type[Model], rows: Sequence[Row], backend: Backend) -> list[Measurement]:
    needed: dict[Scenario, None] = {}

    def note(scenario: Scenario, output: str) -> float:
        needed[scenario] = None
        return np.nan

    # A first pass with no results finds out which runs the rows read.
    for row in rows:
        _evaluate(model, row.overrides, row.outcome, note)
    solved = _solve_in_batches(model, needed, backend)

    def read(scenario: Scenario, output: str) -> float:
        (solution, draw), (name, _, step) = solved[scenario], output.partition("@")
        return float(solution[name][draw, int(step)] if step else solution[name][draw])

    return [_evaluate(model, row.overrides, row.outcome, read) for row in rows]


def _evaluate(
    model: type[Model],
    overrides: Mapping[str, Any],
    outcome: str,
    read: Callable[[Scenario, str], float],
) -> Measurement:
    if outcome == "cost_per_life_musd":
        loss = _evaluate(model, overrides, "output_loss_first_year_vs_no_policy", read)
        deaths = _evaluate(model, overrides, "us_deaths_year1_vs_no_policy", read)
        cost = -_US_GDP_MILLIONS * loss.value / deaths.value
        return Measurement(cost, abs(cost))
    for suffix, reset in _RESET_BY_SUFFIX.items():
        if outcome.endswith(suffix):
            other = {name: value for name, value in overrides.items() if name not in reset}
            with_them, without = (
                _evaluate(model, each, outcome.removesuffix(suffix), read)
                for each in (overrides, other)
            )
            return Measurement(with_them.value - without.value, with_them.size)
    values = dict(overrides)
    preset = values.pop("preset", None)
    value = read(frozenset(with_defaults(model, values, preset).items()), outcome)
    return Measurement(value, abs(value))


def _solve_in_batches(
    model: type[Model], scenarios: Iterable[Scenario], backend: Backend
) -> dict[Scenario, tuple[Solution, int]]:
    """Each scenario's batch, and its draw in it. Scenarios with equal settings share a batch."""
    batches: dict[Scenario, list[Scenario]] = defaultdict(list)
    for scenario in scenarios:
        batches[frozenset(item for item in scenario if item[0] in model.settings)].append(scenario)
    solved = {}
    for settings, batch in batches.items():
        draws = [dict(scenario - settings) for scenario in batch]
        parameters = {name: np.array([draw[name] for draw in draws]) for name in draws[0]}
        solution = solve(model, {**parameters, **dict(settings)}, backend=backend)
        solved.update({scenario: (solution, draw) for draw, scenario in enumerate(batch)})
    return solved
