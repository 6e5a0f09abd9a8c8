"""`episweep models`: what there is to solve, and all that one model takes and gives."""

import math
import textwrap
from collections.abc import Mapping
from typing import Any

from episweep.models.catalog import BUILT_IN, load_model
from episweep.solvers import Description, Parameter, Quantity, Setting, describe, with_defaults
from episweep.terminal import print_json, print_lines, table


def models(model: str | None, *, as_json: bool) -> None:
    offers = {name: describe(load_model(name)) for name in ([model] if model else BUILT_IN)}
    if as_json:
        everything = {name: offer.as_json() for name, offer in offers.items()}
        print_json(everything[model] if model else everything)
    elif model:
        print_lines(_details(offers[model]))
    else:
        rows = [[name, _in_brief(offer)] for name, offer in offers.items()]
        print_lines([*table(rows, indent=""), "", "For one in full: episweep models MODEL"])


def _in_brief(offer: Description) -> str:
    headline = offer.as_json()["doc"].partition("\n")[0]
    return " ".join(filter(None, [headline, offer.model.caveat]))


def _details(offer: Description) -> list[str]:
    model, calendar = offer.model, offer.model.calendar
    values = with_defaults(model, {})
    paragraphs = [f"{model.name}: {_in_brief(offer)}", model.citation]
    paragraphs.append(f"A step is one {calendar.unit}, and step 0 is the end of {calendar.start}.")
    lines = [line for paragraph in paragraphs for line in textwrap.wrap(paragraph, 100)]
    under = f" under the preset {next(iter(model.presets))}" if model.presets else ""
    sections = {
        "Presets; the first is the default": [
            [name, _assignments(overrides) or "the defaults"]
            for name, overrides in model.presets.items()
        ],
        f"Parameters, with their values{under}": [
            [name, _value(values.get(name)), _about_parameter(declared)]
            for name, declared in model.parameters.items()
        ],
        "Settings, which have one value for a batch": [
            [name, _value(values[name]), _about_setting(declared)]
            for name, declared in model.settings.items()
        ],
        "Series": _quantities(offer.series),
        "Outcomes": _quantities({n: q for n, q in offer.outcomes.items() if n not in offer.flags}),
        "Flags, which are outcomes of 0 or 1": _quantities(offer.flags),
    }
    for heading, rows in sections.items():
        lines += ["", heading, *table(rows)] if rows else []
    return lines


def _value(value: Any) -> str:
    if isinstance(value, bool | str):
        return str(value).lower()
    return "not set" if value is None or math.isnan(value) else f"{value:.6g}"


def _assignments(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} = {_value(value)}" for name, value in values.items())


def _with_unit(doc: str, unit: str) -> str:
    return doc.rstrip(".") + (f" ({unit})" if unit else "")


def _about_parameter(declared: Parameter) -> str:
    parts = [_with_unit(declared.doc, declared.unit), f"valid: {declared.valid}"]
    parts += [f"plausible: {declared.plausible}"] if declared.plausible else []
    return "; ".join(filter(None, parts))


def _about_setting(declared: Setting) -> str:
    choices = f"; one of {', '.join(declared.choices)}" if declared.choices else ""
    return _with_unit(declared.doc, declared.unit) + choices


def _quantities(quantities: Mapping[str, Quantity]) -> list[list[str]]:
    return [[name, _with_unit(each.doc, each.unit)] for name, each in quantities.items()]
