"""Write a run's report: one HTML file, with its tables and figures beside it."""

from pathlib import Path

from episweep.sweeps.folder import RunFolder
from episweep.sweeps.progress import Progress, no_progress


def write_report(folder: RunFolder, progress: Progress = no_progress) -> Path:
    """Write `report.html` from the stored results alone, and return its path."""
    raise NotImplementedError
