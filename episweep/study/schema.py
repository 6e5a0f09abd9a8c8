"""The keys of a study and their types. Each stage brings the schema of its own section."""

import datetime
import difflib
import typing
from collections.abc import Mapping, Sequence
from pathlib import PurePath
from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from episweep.calibrate.section import CalibrateSection
from episweep.decide.section import OptimizeSection
from episweep.errors import suggest
from episweep.report.section import ReportSection
from episweep.slurm.section import SlurmSection
from episweep.solvers import Distribution
from episweep.study.problems import Problems
from episweep.sweeps.section import SweepSection

_TABLE = "a table of names and values, under a [heading] or in braces"
_EXPECTED = {
    "dict_type": _TABLE,
    "model_type": _TABLE,
    "string_type": "text in quotes",
    "list_type": "a list in square brackets",
    "bool": "true or false",
    "int": "a whole number",
    "float": "a number",
    "date": "a date such as 2020-06-20",
}


def _no_number(value: Any) -> Any:
    """Pydantic would read it as seconds since 1970."""
    if isinstance(value, int | float):
        raise ValueError(f"must be {_EXPECTED['date']}, not {value}.")
    return value


# The bounds leave room for a model's horizon, and for dates before it starts.
Day = Annotated[
    datetime.date,
    Field(ge=datetime.date(100, 1, 1), le=datetime.date(3000, 1, 1)),
    BeforeValidator(_no_number),
]


class StudyKeys(BaseModel):
    """A study as it is written. What the values mean depends on the model, and is checked later."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    model: str | None = None
    preset: str | None = None
    seed: Annotated[int, Field(ge=0, lt=2**63, strict=True)] = 0
    day_zero: Day | None = None
    set: dict[str, Any] = {}
    vary: dict[str, Any] = {}
    derive: dict[str, Any] = {}
    policies: dict[str, Any] = {}
    claims: dict[str, Any] = {}
    calibrate: CalibrateSection | None = None
    sweep: SweepSection = SweepSection()
    optimize: OptimizeSection | None = None
    report: ReportSection = ReportSection.model_validate({})
    slurm: SlurmSection = SlurmSection()


def read_keys(given: Mapping[str, Any], problems: Problems) -> StudyKeys:
    """The keys that are sound. The others are left out, so that checking can go on."""
    try:
        return StudyKeys.model_validate(given)
    except ValidationError as failure:
        errors = failure.errors()
    complaints: dict[str, list[str]] = {}
    for error in errors:
        key, owner = _locate(error["loc"])
        complaints.setdefault(key, []).append(_complaint(error, owner))
    for key, alternatives in complaints.items():
        problems.add(key, " Or it ".join(dict.fromkeys(alternatives)))
    return _without(given, [error["loc"] for error in errors])


def _without(given: Mapping[str, Any], places: Sequence[Sequence[str | int]]) -> StudyKeys:
    """The keys less those at `places`, and less the sections that cannot do without them."""
    sound = dict(given)
    for section, *keys in places:
        if keys and isinstance(table := sound.get(str(section)), dict):
            sound[str(section)] = {key: value for key, value in table.items() if key != keys[0]}
        else:
            sound.pop(str(section), None)
    try:
        return StudyKeys.model_validate(sound)
    except ValidationError as failure:
        return _without(sound, [error["loc"][:1] for error in failure.errors()])


def as_written(value: Any) -> Any:
    """Python's objects as the plain values that a study file would hold."""
    if isinstance(value, Distribution):
        return value.as_study()
    if isinstance(value, Mapping):
        return {str(key): as_written(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple | range):
        return [as_written(item) for item in value]
    if isinstance(value, np.datetime64):
        return value.astype("datetime64[s]").item()
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return str(value) if isinstance(value, PurePath) else value


def _locate(location: Sequence[str | int]) -> tuple[str, type[BaseModel]]:
    """The dotted key of an error, and the schema that its last name belongs to.

    Pydantic also lists the member of a union that it tried, which is no part of the key.
    """
    key, owner, annotation = "", StudyKeys, typing.cast(Any, StudyKeys)
    for place, part in enumerate(location, start=1):
        schemas = _within(annotation, BaseModel)
        schema = next((each for each in schemas if part in each.model_fields), None)
        if isinstance(part, int):
            key += f"[{part + 1}]"
        elif _within(annotation, dict):
            key, annotation = f"{key}.{part}", typing.get_args(_within(annotation, dict)[0])[1]
        elif schema:
            key, owner, annotation = f"{key}.{part}", schema, schema.model_fields[part].annotation
        elif schemas and place == len(location) and not _is_type_name(part):
            key, owner = f"{key}.{part}", schemas[0]
    return key.removeprefix("."), owner


def _within(annotation: Any, kind: type) -> list[Any]:
    """The types of this kind that an annotation allows, looking through unions and lists."""
    origin = typing.get_origin(annotation) or annotation
    if isinstance(origin, type) and issubclass(origin, kind):
        return [annotation]
    inner = () if origin is dict else typing.get_args(annotation)
    return [found for each in inner for found in _within(each, kind)]


def _is_type_name(part: str) -> bool:
    return "[" in part or part.removeprefix("constrained-") in ("str", "int", "float", "bool")


def _complaint(error: Mapping[str, Any], owner: type[BaseModel]) -> str:
    kind = error["type"]
    if kind == "extra_forbidden":
        advice = _where_it_belongs(str(error["loc"][-1]), error["input"], owner)
        return f"there is no such key. {advice}"
    if kind == "missing":
        return "is missing; add it."
    if kind == "value_error":
        return str(error["ctx"]["error"])
    given = error["input"]
    shown = str(given) if isinstance(given, datetime.date) else repr(given)[:60]
    expected = _EXPECTED.get(kind) or _EXPECTED.get(kind.split("_")[0])
    rule = f"must be {expected}" if expected else "must " + error["msg"].split("should ", 1)[-1]
    return f"{rule}, not {shown}."


def _where_it_belongs(name: str, value: Any, owner: type[BaseModel]) -> str:
    is_misspelt = bool(difflib.get_close_matches(name.casefold(), owner.model_fields))
    if owner is StudyKeys and isinstance(value, dict) and is_misspelt:
        return suggest(name, owner.model_fields)
    if name in StudyKeys.model_fields:
        return f"{name} belongs at the top, above the first [section]."
    for section, field in StudyKeys.model_fields.items():
        if any(name in schema.model_fields for schema in _within(field.annotation, BaseModel)):
            return f"It belongs under [{section}]."
    if owner is StudyKeys and not isinstance(value, dict) and not is_misspelt:
        return "A value of the model's belongs under [set]."
    return suggest(name, owner.model_fields)
