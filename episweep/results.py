"""A run folder as Python reads it. Opening one loads no model and runs no code from it."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from episweep.running.reporting import finding, write_page
from episweep.sweeps.folder import RunFolder
from episweep.sweeps.progress import no_progress

if TYPE_CHECKING:
    import xarray as xr


class Results:
    """What a run has stored. A part whose stage was not run is None."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._folder = RunFolder(Path(path).expanduser())
        self.manifest: dict[str, Any] = self._folder.manifest
        """run.json: the resolved study, the model in words, versions and warnings."""

    def __repr__(self) -> str:
        return f"episweep.open_run({str(self.path)!r})"

    @property
    def path(self) -> Path:
        """The run folder."""
        return self._folder.path

    @property
    def cube(self) -> "xr.Dataset | None":
        """The sweep, read lazily. An unfinished one raises EpisweepError."""
        return self._folder.open_cube() if self._folder.cube_path.exists() else None

    @property
    def posterior(self) -> "xr.Dataset | None":
        """The fitted parameters, with dimensions (chain, draw)."""
        return self._folder.open_posterior()

    @property
    def fit(self) -> dict[str, Any] | None:
        """fit.json: the best "parameters", their "log_likelihood", and the "fitted" intervals."""
        return self._folder.read_json("fit.json")

    @property
    def optimum(self) -> dict[str, Any] | None:
        """optimize.json: the best policy under uncertainty, regret and the value of information."""
        return self._folder.read_json("optimize.json")

    def summary(self) -> str:
        """The finding, in the lines that the command prints."""
        return "\n".join(finding(self._folder))

    def report(self) -> Path:
        """Write report.html, and return its path."""
        return write_page(self._folder, no_progress)


def open_run(path: str | os.PathLike[str]) -> Results:
    """The results in a run folder. Raises InputError if `path` is no such folder."""
    return Results(path)
