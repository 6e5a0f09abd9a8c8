"""Several models fitted to the same series, side by side."""

from collections.abc import Sequence
from pathlib import Path

from episweep.sweeps.folder import RunFolder


def compare_runs(folders: Sequence[RunFolder], out: Path) -> list[str]:
    """Write the comparison to the HTML file `out`, and return it as lines for the terminal."""
    raise NotImplementedError
