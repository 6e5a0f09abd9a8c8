"""`episweep export`: a run's parameters and outcomes as a table."""

from pathlib import Path

from episweep.sweeps.export import export_run
from episweep.sweeps.folder import RunFolder
from episweep.terminal import print_lines, progress_bars


def export(run: Path, file: Path) -> None:
    """Write one row for each draw and policy to a .csv or .parquet file."""
    folder = RunFolder.existing(run)
    with progress_bars() as progress:
        rows = export_run(folder, file, progress)
    print_lines([f"Wrote {rows:,} rows to {file}."])
