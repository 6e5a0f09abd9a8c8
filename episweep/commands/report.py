"""`episweep report`: write a run's page again, from its stored results alone."""

from pathlib import Path

from episweep.running.reporting import finding, write_page
from episweep.sweeps.folder import RunFolder
from episweep.terminal import print_lines, progress_bars


def report(run: Path) -> None:
    folder = RunFolder.existing(run)
    with progress_bars() as progress:
        page = write_page(folder, progress)
    print_lines([*finding(folder), "", f"Report: {page}"])
