"""Solve a model for a batch of draws, and label the results."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from episweep.errors import raise_problems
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

    `params` maps parameters and settings to scalars, or parameters to equal-length 1-D arrays. A
    point in time may be a date. Series have dimensions (draw, time), outcomes and `status` have
    (draw,), and the arrays of `params` are coordinates. Without `outputs`, all are returned.

    Bad input raises InputError. A draw that fails has a `status` other than 0 and NaN results:
    1 not converged, 2 not finite, 3 invalid parameters.
    """
    is_class = isinstance(model, type) and issubclass(model, Model)
    loaded: type[Model] = model if is_class else load_model(str(model))  # type: ignore[assignment]
    values = _in_steps(loaded, {} if params is None else dict(params), preset)
    engine = select_backend(backend, threads)
    solution = solve(loaded, values, preset=preset, outputs=outputs, backend=engine)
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
    days = np.datetime64(calendar.start) + solution.times * calendar.days_per_step
    drawn = {n: v for n, v in values.items() if np.ndim(v) and n not in variables}
    coordinates = {
        "draw": np.arange(len(solution.status)),
        "time": ("time", solution.times, {"long_name": f"{calendar.unit}s from {calendar.start}"}),
        "date": ("time", days.astype("datetime64[ns]")),
        **{name: ("draw", np.array(each, dtype=float)) for name, each in drawn.items()},
    }
    attributes = {"model": loaded.name, "backend": engine.name}
    return xr.Dataset(variables, coordinates, attributes | _caveat(loaded))


def _in_steps(model: type[Model], params: dict[str, Any], preset: str | None) -> dict[str, Any]:
    reader, problems, values = ValueReader(model, model.calendar), Problems(), {}
    for name, given in params.items():
        with problems.at(name):
            values[name] = reader.in_steps(name, given)
    raise_problems(model.name, [*problems, *value_problems(model, values, preset)])
    return values


def _caveat(model: type[Model]) -> dict[str, str]:
    return {"caveat": model.caveat} if model.caveat else {}
