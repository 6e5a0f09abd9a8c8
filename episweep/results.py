"""A run folder as Python reads it. Opening one loads no model and runs no code from it."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from episweep.calibrate.records import FIT_FILE
from episweep.decide.results import Optimum, read_optimum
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
        return self._folder.read_json(FIT_FILE)

    @property
    def optimum(self) -> Optimum | None:
        """optimize.json: the best policy under uncertainty, regret and the value of information."""
        return read_optimum(self._folder)

    def quantiles(
        self,
        name: str,
        policy: str | None = None,
        shares: Sequence[float] = (0.05, 0.5, 0.95),
        *,
        minus: str | None = None,
    ) -> "xr.DataArray":
        """Exact quantiles of a stored output or parameter, even if the cube exceeds the memory.

        With `minus`, they are of the difference from that policy on the same draw. Failed draws
        are left out, and counted in the attribute `left_out`.
        """
        import xarray as xr

        from episweep.sweeps.summaries import summarize

        found = summarize(self._folder, name, policy, shares, minus=minus)
        axes = {"quantile": list(shares)} | ({} if found.times is None else {"time": found.times})
        counts = {"draws": found.draws, "left_out": found.left_out}
        return xr.DataArray(found.quantiles, axes, list(axes), name, counts)

    def summary(self) -> str:
        """The finding, in the lines that the command prints."""
        return "\n".join(finding(self._folder))

    def report(self) -> Path:
        """Write report.html, and return its path."""
        return write_page(self._folder, no_progress)


def open_run(path: str | os.PathLike[str]) -> Results:
    """The results in a run folder. Raises InputError if `path` is no such folder."""
    return Results(path)
