"""One page for a fit of many regions: a table, and a small chart for each."""

from pathlib import Path

from episweep.sweeps.folder import RunFolder


def write_regions_page(folder: RunFolder) -> Path:
    """Write `report.html` for a run of many regions, and return its path."""
    raise NotImplementedError
