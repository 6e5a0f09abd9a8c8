"""What a model offers under given settings, as plain data for people and for stored runs."""

import inspect
import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import lru_cache
from typing import Any

from episweep.errors import raise_problems
from episweep.gpukernels.graph import symbols_in
from episweep.solvers.declarations import Instead, Parameter, Quantity, Setting
from episweep.solvers.inputs import Inputs, value_problems, with_defaults
from episweep.solvers.model import Model
from episweep.solvers.tracing import GRAPH_LOCK, Trace, trace_of

# The names by which the later stages know any model.
_COMMON = {
    "deaths": Quantity("Cumulative deaths", "share of the population"),
    "infected": Quantity("Currently infected", "share of the population"),
    "susceptible": Quantity("Never infected", "share of the population"),
    "output": Quantity("Output", "share of normal"),
    "icu_demand_per_100k": Quantity("Need for intensive care", "beds per 100,000"),
    "deaths_per_1000": Quantity("Deaths by the horizon", "per 1,000 people"),
    "peak_infected": Quantity("Most infected at one time", "share of the population"),
    "peak_time": Quantity("Time of the peak of infections", "step"),
    "ever_infected": Quantity("Infected by the horizon", "share of the population"),
    "output_loss_first_year": Quantity("Output lost in the first year", "share of normal"),
    "objective": Quantity("Welfare"),
    "epidemic_not_over": Quantity("The epidemic outlasts the horizon, so its totals are cut short"),
    "controls_at_lower_bound": Quantity("Chosen values that lie on their lower bound", "count"),
    "controls_at_upper_bound": Quantity("Chosen values that lie on their upper bound", "count"),
    "upper_bound_binds": Quantity("The best policy lies on an upper bound, which may limit it"),
}


@dataclass(frozen=True)
class Description:
    """`outcomes` includes the `flags`. The outputs in `second_solve` cost another solve."""

    model: type[Model]
    horizon: int
    series: Mapping[str, Quantity]
    outcomes: Mapping[str, Quantity]
    flags: Mapping[str, Quantity]
    second_solve: frozenset[str]
    iterated: bool
    continuous: bool
    control_paths: tuple[str, ...]
    free_controls: tuple[str, ...]
    """What a solve under these settings optimises, which makes it much slower."""

    def as_json(self) -> dict[str, Any]:
        model = self.model
        return {
            "name": model.name,
            "doc": inspect.cleandoc(model.__doc__ or ""),
            "citation": model.citation,
            "caveat": model.caveat,
            "calendar": {
                "start": model.calendar.start.isoformat(),
                "days_per_step": model.calendar.days_per_step,
            },
            "horizon": self.horizon,
            "welfare_outcome": model.welfare_outcome,
            "presets": {name: dict(values) for name, values in model.presets.items()},
            "parameters": {name: _parameter(p) for name, p in model.parameters.items()},
            "settings": {name: _setting(s) for name, s in model.settings.items()},
            "series": {name: asdict(quantity) for name, quantity in self.series.items()},
            "outcomes": {name: asdict(quantity) for name, quantity in self.outcomes.items()},
            "flags": {name: asdict(quantity) for name, quantity in self.flags.items()},
            "second_solve": sorted(self.second_solve),
            "iterated": self.iterated,
            "continuous": self.continuous,
            "control_paths": list(self.control_paths),
        }


def describe(
    model: type[Model], values: Inputs | None = None, preset: str | None = None
) -> Description:
    """The model under the settings in `values`. Mistakes in its equations come to light here."""
    raise_problems(model.name, value_problems(model, values or {}, preset))
    with GRAPH_LOCK:
        return _description(trace_of(model, with_defaults(model, values or {}, preset)))


@lru_cache(maxsize=128)
def _description(trace: Trace) -> Description:
    model = trace.model

    def quantities(names: Mapping[str, object]) -> dict[str, Quantity]:
        found = {}
        for name in names:
            words = Quantity(name.replace("_", " ").capitalize())
            quantity = model.quantities.get(name) or _COMMON.get(name) or words
            unit = model.calendar.unit if quantity.unit == "step" else quantity.unit
            found[name] = Quantity(quantity.doc, unit)
        return found

    return Description(
        model,
        trace.horizon,
        quantities(trace.series),
        quantities(trace.outcomes),
        quantities(trace.flags),
        second_solve=frozenset(
            name
            for name, node in trace.outcomes.items()
            if not trace.links.keys().isdisjoint(symbols_in([node]))
        ),
        iterated=trace.iterated,
        continuous=trace.equations.continuous,
        control_paths=tuple(trace.equations.control_paths),
        free_controls=tuple(trace.free),
    )


def _finite(number: float) -> float | None:
    return number if math.isfinite(number) else None


def _parameter(declared: Parameter) -> dict[str, Any]:
    return {
        "default": _finite(declared.default),
        "doc": declared.doc,
        "unit": declared.unit,
        "symbol": declared.symbol,
        "source": declared.source,
        "valid": str(declared.valid),
        "low": _finite(declared.valid.low),
        "high": _finite(declared.valid.high),
        "plausible": declared.plausible and declared.plausible.as_study(),
        "is_time": declared.is_time,
        "instead_of": declared.of if isinstance(declared, Instead) else None,
    }


def _setting(declared: Setting) -> dict[str, Any]:
    return {
        "default": declared.default,
        "doc": declared.doc,
        "unit": declared.unit,
        "choices": list(declared.choices),
    }
