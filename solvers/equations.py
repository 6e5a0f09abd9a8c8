"""A model's methods, called with checks. The same calls serve the tracer and the NumPy twin."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from episweep.errors import EpisweepError, InputError, suggest
from episweep.gpukernels.traced import Traced, as_traced
from episweep.solvers.blame import author_file, blame_exception, blame_result
from episweep.solvers.declarations import Control, Instead, Real, Unknown
from episweep.solvers.model import Model, Named
from episweep.solvers.moments import Change, Link, Now, entries, time_at, values_of
from episweep.solvers.reductions import Run

_NUMBER = (Traced, int, float, np.number, np.bool_)


def defines(model: type[Model], method: str) -> bool:
    return getattr(model, method) is not getattr(Model, method)


def is_number(value: Any) -> bool:
    return isinstance(value, _NUMBER) or (isinstance(value, np.ndarray) and value.ndim == 0)


@dataclass(frozen=True)
class Surroundings:
    """What a step reads beside the states: unknowns and controls, and other solves."""

    paths: Named
    other: Callable[[Link], Now]


class Equations:
    """The equations of `model` at given values, which may be traced or plain."""

    def __init__(self, model: type[Model], values: Mapping[str, Any]) -> None:
        self.model, self._values = model, values
        self.p = model(values)
        self.continuous = defines(model, "rates")
        if self.continuous == defines(model, "step") or not defines(model, "initial"):
            raise InputError(f"{model.__name__} must define initial, and one of rates and step.")
        if not defines(model, "series"):
            raise InputError(f"{model.__name__} must define series: what is recorded each step.")
        self.substeps: int = self.attempt(lambda: self.p.substeps) if self.continuous else 1
        if not (isinstance(self.substeps, int) and self.substeps > 0):
            raise InputError(f"{model.name}.substeps must be a whole number or a Setting, above 0.")
        if self.substeps > 1 and defines(model, "backward"):
            raise InputError(f"{model.name} has a backward step, so it can have no substeps.")

    def attempt(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Call the author's code."""
        try:
            return function(*arguments)
        except EpisweepError:
            raise
        except Exception as error:
            raise blame_exception(error, author_file(self.model)) from error

    def named(self, method: str, *arguments: Any, kind: type | None = None) -> Named:
        """What a method returns: numbers or arrays by name, or else instances of `kind`."""
        returned = self.attempt(getattr(self.p, method), *arguments)
        if not isinstance(returned, Mapping):
            raise blame_result(self.model, method, f"{method} must return a dict.")
        if kind is not None:
            values = dict(returned)
            wrong = [name for name, value in values.items() if not isinstance(value, kind)]
        else:
            values = {name: _as_array(value) for name, value in returned.items()}
            wrong = [n for n, v in entries(values) if not (is_number(v) or isinstance(v, Change))]
        if wrong:
            wanted = kind.__name__ if kind else "number"
            raise blame_result(self.model, method, f"{wrong[0]} is not a {wanted}.", wrong[0])
        return values

    def _single(self, method: str, *arguments: Any) -> Named:
        values = self.named(method, *arguments)
        for name, value in values.items():
            if isinstance(value, np.ndarray) and value.ndim:
                reason = f"{name} is an array. Give each entry a name of its own, or their sum."
                raise blame_result(self.model, method, reason, name)
        return values

    def _matching(self, method: str, expected: Named, what: str, *arguments: Any) -> Named:
        """What a method returns, if it has exactly the names and shapes of `expected`."""
        values = self.named(method, *arguments)
        for name in values:
            if name not in expected:
                reason = f"{name} is not one of the {what}. {suggest(name, expected)}"
                raise blame_result(self.model, method, reason, name)
        for name, like in expected.items():
            if name not in values:
                reason = f"{method} must return each of the {what}, and leaves out {name}."
                raise blame_result(self.model, method, reason)
            shape, wanted = (getattr(each, "shape", ()) for each in (values[name], like))
            if not shape and wanted:
                values[name] = as_traced(values[name] + np.zeros(wanted))
            elif shape != wanted:
                reason = f"{name} has the shape {shape}, but starts with the shape {wanted}."
                raise blame_result(self.model, method, reason, name)
        return {name: values[name] for name in expected}

    @cached_property
    def unknowns(self) -> dict[str, Unknown]:
        return self.named("unknowns", kind=Unknown)

    @cached_property
    def guesses(self) -> Named:
        return {name: _as_array(unknown.guess) for name, unknown in self.unknowns.items()}

    @cached_property
    def controls(self) -> dict[str, Control]:
        return self.named("controls", kind=Control)

    @cached_property
    def control_paths(self) -> dict[str, Control]:
        return {n: c for n, c in self.controls.items() if n not in self.model.parameters}

    def initial(self) -> Named:
        return self.named("initial")

    def conditions_of_validity(self) -> Named:
        """The model's rules, and the range of each parameter that has a value, by their wording."""
        conditions = self._single("rules")
        given = [each for each in self.model.parameters.values() if each.name in self._values]
        computed = [self.model.parameters[each.of] for each in given if isinstance(each, Instead)]
        for declared in (*given, *computed):
            value = self.attempt(getattr, self.p, declared.name)
            conditions[f"{declared.name} is {declared.valid}"] = declared.valid.holds(value)
            if declared.whole:
                conditions[f"{declared.name} is a whole number"] = np.floor(value) == value
        return conditions

    def step(self, states: Named, around: Surroundings, tick: Real) -> tuple[Now, Named]:
        """What is known at `tick`, and the states one (sub-)step later."""

        def evaluate(method: str, at: Named, stage: float) -> tuple[Now, Named]:
            now = Now({**at, **around.paths}, around.other)
            time = time_at(tick, self.substeps, stage)
            return now, self._matching(method, states, "states that initial gives", now, time)

        if not self.continuous:
            return evaluate("step", states, 0)
        size = 1 / self.substeps
        now, rates = evaluate("rates", states, 0)
        weighted = rates
        for stage, weight in ((0.5, 2), (0.5, 2), (1, 1)):
            moved = {name: states[name] + stage * size * rates[name] for name in states}
            _, rates = evaluate("rates", moved, stage)
            weighted = {name: weighted[name] + weight * rates[name] for name in states}
        return now, {name: states[name] + size / 6 * weighted[name] for name in states}

    def series(self, now: Now, tick: Real) -> Named:
        return self._single("series", now, time_at(tick, self.substeps))

    def terminal(self, now: Now) -> Named:
        # `terminal` may end with a backward step of its own, which also gives unknowns.
        return {n: v for n, v in self.named("terminal", now).items() if n not in self.unknowns}

    def backward(self, now: Now, ahead: Named) -> Named:
        what = "terminal values and unknowns"
        return self._matching("backward", {**ahead, **self.guesses}, what, now, Now(ahead))

    def outcomes(self, run: Run, series: Collection[str]) -> Named:
        """The model's own, and the common ones that follow from its `series` and its objective."""
        year = min(round(365 / self.model.calendar.days_per_step), self._values["horizon"])
        implied: dict[str, tuple[bool, Callable[[], Real]]] = {
            "deaths_per_1000": ("deaths" in series, lambda: 1000 * run.deaths[-1]),
            "peak_infected": ("infected" in series, lambda: run.infected.max()),
            "peak_time": ("infected" in series, lambda: run.infected.argmax()),
            "output_loss_first_year": ("output" in series, lambda: 1 - run.output[:year].mean()),
            "objective": (self.model.welfare_outcome == "objective", lambda: self.p.objective(run)),
        }
        outcomes = self._single("outcomes", run)
        for name, (follows, compute) in implied.items():
            if follows and name not in outcomes and name not in series:
                outcomes[name] = self.attempt(compute)
        return outcomes

    def flags(self, run: Run) -> Named:
        return self._single("flags", run)


def observed(now: Now) -> Named:
    """The numbers and arrays of numbers in `now`. It may hold other things for `backward`."""
    return {
        name: value
        for name, value in values_of(now).items()
        if all(is_number(entry) for _, entry in entries({name: value}))
    }


def _as_array(value: Any) -> Real:
    value = as_traced(value)
    return np.array(value) if isinstance(value, list | tuple) else value
