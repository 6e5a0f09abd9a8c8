"""`episweep compare`: models that were fitted to one series, side by side."""

from pathlib import Path

from episweep.errors import InputError
from episweep.report.compare import compare_runs
from episweep.sweeps.folder import RunFolder
from episweep.terminal import print_lines


def compare(runs: list[Path], *, out: Path) -> None:
    if len(runs) < 2:
        raise InputError("Give two or more run folders: episweep compare RUN RUN...")
    if out.is_dir():
        out /= "compare.html"
    if out.suffix.lower() not in (".html", ".htm"):
        raise InputError(
            f"--out is {out}; give a folder that exists, or a name that ends in .html."
        )
    lines = compare_runs([RunFolder.existing(run) for run in runs], out)
    print_lines([*lines, "", f"Report: {out}"])
