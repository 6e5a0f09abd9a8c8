"""A cube's parameters and outcomes as one table, in CSV or Parquet."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from episweep.errors import InputError
from episweep.sweeps.files import replacing
from episweep.sweeps.folder import RunFolder
from episweep.sweeps.progress import Progress, no_progress

if TYPE_CHECKING:
    import pyarrow as pa

    from episweep.sweeps.cube import Cube

_FORMULA_STARTS = ("=", "+", "-", "@")


def as_text(cell: str) -> str:
    """A text cell that a spreadsheet shows as text, even if it looks like a formula."""
    risky = cell.lstrip().startswith(_FORMULA_STARTS) or cell.startswith(("\t", "\r"))
    return f"'{cell}" if risky else cell


def export_run(folder: RunFolder, path: Path, progress: Progress = no_progress) -> int:
    """Write one row for each draw and policy, failed ones too, and return the number of rows.

    The suffix of `path` chooses the format. One block is in memory at a time.
    """
    from pyarrow.csv import CSVWriter
    from pyarrow.parquet import ParquetWriter

    from episweep.sweeps.cube import Cube

    writers = {".csv": CSVWriter, ".parquet": ParquetWriter}
    suffix = path.suffix.lower()
    if suffix not in writers or path.is_dir():
        raise InputError(f"{path}: give the name of a file that ends in .csv or .parquet.")
    cube = Cube(folder.cube_path)
    cube.require_whole()
    tables = _tables(cube, for_spreadsheets=suffix == ".csv")
    first = next(tables)
    with (
        replacing(path) as draft,
        draft.open("wb") as file,
        writers[suffix](file, first.schema) as writer,
    ):
        writer.write_table(first)
        for done, table in enumerate(tables, start=2):
            writer.write_table(table)
            progress("Exporting", done, cube.plan.blocks)
    return cube.plan.draws * len(cube.plan.policies)


def _tables(cube: "Cube", for_spreadsheets: bool) -> Iterator["pa.Table"]:
    import pyarrow as pa

    plan = cube.plan
    text = as_text if for_spreadsheets else str
    labels = pa.array([text(policy) for policy in plan.policies])
    names = ["status", *(name for name in plan.arrays if name not in (*plan.series, "status"))]
    for span in plan.spans():
        draw, policy = np.indices((span.stop - span.start, len(labels))).reshape(2, -1)
        columns = {"draw": draw + span.start, "policy": labels.take(policy)}
        for name in names:
            values = cube.read(name, span)
            column = values[draw] if values.ndim == 1 else values.ravel()
            columns[text(name)] = pa.array(column, from_pandas=True)  # NaN becomes an empty cell
        yield pa.table(columns)
