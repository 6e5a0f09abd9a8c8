"""The report of a run folder, whichever kind of run it holds. No model is loaded for it."""

from pathlib import Path

from episweep.calibrate.records import REGIONS_FILE
from episweep.sweeps.folder import RunFolder
from episweep.sweeps.progress import Progress


def write_page(folder: RunFolder, progress: Progress) -> Path:
    """Write report.html from the stored results, and return its path."""
    # Only a report needs matplotlib, which is slow to load.
    from episweep.report.page import write_report
    from episweep.report.regions import write_regions_page

    if folder.read_json(REGIONS_FILE) is not None:
        return write_regions_page(folder)
    return write_report(folder, progress)


def finding(folder: RunFolder) -> list[str]:
    """What the run found, in a few lines for the terminal."""
    from episweep.report.finding import summary_lines

    table = folder.read_json(REGIONS_FILE)
    if table is None:
        return summary_lines(folder)
    rows = table["regions"]
    failed = [row for row in rows if row["status"] == "failed"]
    warned = sum(row["status"] == "warning" for row in rows)
    return [
        f"Fitted {len(rows) - len(failed)} of {table['total']} regions; {warned} with a warning.",
        *(f"Not fitted: {row['region']}. {row['error']}" for row in failed),
    ]
