"""Solve a model for a batch of draws, and label the results."""

import datetime
import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from episweep.errors import InputError, raise_problems
from episweep.failures import warn_of_batch
from episweep.models.catalog import load_model
from episweep.solvers import Model, Status, describe, select_backend, solve, value_problems
from episweep.study.problems import Problems
from episweep.study.values import ValueReader


def simulate(
    model: str | os.PathLike[str] | type[Model],
    params: Mapping[str, Any] | None = None,
    *,
    preset: str | None = None,
    outputs: Iterable[str] | None = None,
    backend: str = "auto",
    threads: int | None = None,
) -> xr.Dataset:
    """The results of `model` for each draw: a built-in name, a .py file or a `Model` subclass.

    `params` maps parameters and settings to scalars, or parameters to equal-length 1-D arrays.
    Points in time may be dates. Series have dimensions (draw, time), outcomes and `status` have
    (draw,), and the arrays of `params` are coordinates. Without `outputs`, all are returned.

    Bad input raises InputError. A draw that fails has a `status` other than 0 and NaN results:
    1 not converged, 2 not finite, 3 invalid parameters. The logger "episweep" warns of them.
    """
    is_class = isinstance(model, type) and issubclass(model, Model)
    loaded: type[Model] = model if is_class else load_model(str(model))  # type: ignore[assignment]
    values = _in_steps(loaded, _as_table(params), preset)
    engine = select_backend(backend, threads)
    solution = solve(loaded, values, preset=preset, outputs=outputs, backend=engine)
    warn_of_batch(loaded, values, preset, solution.status)
    offer, calendar = describe(loaded, values, preset), loaded.calendar
    words = {**offer.series, **offer.outcomes}
    variables: dict[str, tuple] = {
        name: (
            ("draw", "time")[: result.ndim],
            result,
            {"long_name": words[name].doc, "units": words[name].unit},
        )
        for name, result in {**solution.series, **solution.outcomes}.items()
    }
    meanings = ", ".join(f"{int(each)} {each.name.lower().replace('_', ' ')}" for each in Status)
    variables["status"] = ("draw", solution.status, {"meanings": meanings})
    if solution.iterations is not None:
        variables["iterations"] = ("draw", solution.iterations)
        variables["residual"] = ("draw", solution.residual)
    step = np.timedelta64(calendar.days_per_step, "D")
    days = np.datetime64(calendar.start) + solution.times * step
    drawn = {n: v for n, v in values.items() if np.ndim(v) and n not in variables}
    coordinates = {
        "draw": np.arange(len(solution.status)),
        "time": ("time", solution.times, {"long_name": f"{calendar.unit}s from {calendar.start}"}),
        "date": ("time", days.astype("datetime64[s]")),
        **{name: ("draw", np.array(each, dtype=float)) for name, each in drawn.items()},
    }
    attributes = {"model": loaded.name, "backend": engine.name}
    return xr.Dataset(variables, coordinates, attributes | _caveat(loaded))


def _as_table(params: Mapping[str, Any] | None) -> dict[str, Any]:
    if params is not None and not hasattr(params, "keys"):
        raise InputError('params maps names to values, as in {"r0": [2, 3]}.')
    return {} if params is None else dict(params)


def _holds_dates(given: Any) -> bool:
    """Whether it is NumPy's kind of date, or an array of any kind of dates."""
    if isinstance(given, list | tuple):
        return bool(given) and all(isinstance(day, datetime.date | np.datetime64) for day in given)
    return getattr(getattr(given, "dtype", None), "kind", None) == "M"


def _in_steps(model: type[Model], params: dict[str, Any], preset: str | None) -> dict[str, Any]:
    reader, problems, values = ValueReader(model, model.calendar), Problems(), {}
    for name, given in params.items():
        with problems.at(name):
            if _holds_dates(given):
                days = np.asarray(given, "datetime64[s]").tolist()
                is_many = isinstance(days, list)
                steps = [reader.in_steps(name, day) for day in (days if is_many else [days])]
                values[name] = steps if is_many else steps[0]
            else:
                values[name] = reader.in_steps(name, given)
    raise_problems(model.name, [*problems, *value_problems(model, values, preset)])
    return values


def _caveat(model: type[Model]) -> dict[str, str]:
    return {"caveat": model.caveat} if model.caveat else {}
