"""Creating an empty cube: its arrays, coordinates and labels, as xarray reads them."""

import dataclasses
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import zarr

from episweep.solvers.distributions import Floats
from episweep.sweeps.chunks import CODECS
from episweep.sweeps.cube import GIVEN_DRAWS
from episweep.sweeps.experiment import Experiment
from episweep.sweeps.files import replacing
from episweep.sweeps.plan import Plan
from episweep.sweeps.records import STATUS_NAMES

_STORAGE: dict[str, Any] = {
    "compressors": CODECS,
    # The default "/" makes folders for each chunk, which count against a cluster's quota.
    "chunk_key_encoding": {"name": "default", "separator": "."},
    "config": {"write_empty_chunks": True},
}


def create_cube(
    path: Path, plan: Plan, experiment: Experiment, given: Mapping[str, Floats]
) -> None:
    """Create the whole store, with no block run, in one step. Workers never write metadata."""
    with replacing(path) as draft:
        attributes = {"model": experiment.model.name, "plan": dataclasses.asdict(plan)}
        root = zarr.create_group(draft, attributes=attributes)
        _add_coordinates(root, plan, experiment)
        _add_arrays(root, plan, _labels(plan, experiment))
        if given:
            _add_given_draws(root, plan, given)
        with warnings.catch_warnings():
            # No array is ever added, so the copy cannot go stale, and xarray warns without it.
            warnings.filterwarnings("ignore", "Consolidated metadata")
            zarr.consolidate_metadata(draft)


def _add_arrays(root: zarr.Group, plan: Plan, labels: Mapping[str, dict[str, Any]]) -> None:
    for name, array in plan.arrays.items():
        is_series = name in plan.series
        block = plan.shape(name, plan.block_draws)
        root.create_array(
            name,
            shape=plan.shape(name, plan.draws),
            chunks=(block[0], 1, block[2]) if is_series else block,
            dimension_names=array.dimensions,
            dtype=array.dtype,
            fill_value=array.fill,
            attributes=labels.get(name, {}) | ({"coordinates": "date"} if is_series else {}),
            **_STORAGE,
        )


def _add_coordinates(root: zarr.Group, plan: Plan, experiment: Experiment) -> None:
    def add(name: str, dimension: str, values: Any, dtype: Any, **attributes: str) -> None:
        size = (len(values),)
        root.create_array(
            name,
            shape=size,
            chunks=size,
            dtype=dtype,
            dimension_names=[dimension],
            attributes=dict(attributes),
            **_STORAGE,
        )[:] = values

    add("policy", "policy", np.array(plan.policies, dtype=object), str)
    if plan.series:
        calendar, steps = experiment.calendar, np.array(plan.times)
        add("time", "time", steps, "int64", units=calendar.unit)
        days = steps * calendar.days_per_step
        since = f"days since {calendar.start}"
        add("date", "time", days, "int64", units=since, calendar="proleptic_gregorian")


def _add_given_draws(root: zarr.Group, plan: Plan, given: Mapping[str, Floats]) -> None:
    array = root.create_array(
        GIVEN_DRAWS,
        shape=(plan.draws, len(plan.given)),
        chunks=(plan.block_draws, len(plan.given)),
        dimension_names=("draw", "parameter"),
        dtype="float64",
        fill_value=np.nan,
        **_STORAGE,
    )
    for span in plan.spans():
        array[span] = np.column_stack([given[name][span] for name in plan.given])


def _labels(plan: Plan, experiment: Experiment) -> dict[str, dict[str, Any]]:
    """The words and unit of each array that has them."""
    declared = experiment.model.parameters
    known: dict[str, Any] = {
        n: declared[n] for n in plan.parameters + plan.derived if n in declared
    }
    for policy in plan.policies:
        description = experiment.describe(policy)
        offered = {**description.series, **description.outcomes}
        known |= {name: offered[output] for name, output in plan.outputs(policy).items()}
    # Some versions of xarray turn an array in "days" into timedeltas.
    labels = {
        name: {"long_name": each.doc, "units": "day" if each.unit == "days" else each.unit}
        for name, each in known.items()
    }
    codes = {"flag_values": list(STATUS_NAMES), "flag_meanings": " ".join(STATUS_NAMES.values())}
    return {**labels, "status": codes}
