"""The run folder: where the stages keep their results. docs/run-folder.md gives its format."""

import contextlib
import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from filelock import FileLock, Timeout

from episweep.errors import EpisweepError, InputError
from episweep.sweeps.codecs import require_harmless
from episweep.sweeps.files import as_json, atomic_write, remove, writing

if TYPE_CHECKING:
    import xarray as xr

FORMAT_VERSION = 1
LOCK_FILE = "run.lock"


class FolderBusyError(EpisweepError):
    """Another command holds the run folder's lock."""


class RunFolder:
    """The folder of one run. It need not exist until something is read from it."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        self.cube_path = self.path / "cube.zarr"
        self.posterior_path = self.path / "posterior.zarr"

    def __repr__(self) -> str:
        return f"RunFolder({str(self.path)!r})"

    @property
    def manifest(self) -> dict[str, Any]:
        """The content of run.json. Raises InputError if this is no run that we can read."""
        manifest = self.read_json("run.json")
        version = manifest.get("format_version") if isinstance(manifest, dict) else None
        if not isinstance(version, int):
            reason = "it has no run.json of episweep's" if self.path.exists() else "it is not there"
            raise InputError(
                f"{self.path} is not a run folder: {reason}. Give the folder that a study wrote, "
                "such as runs/study."
            )
        if version > FORMAT_VERSION:
            raise InputError(
                f"{self.path} has format version {version}, and this episweep reads up to "
                f"{FORMAT_VERSION}. Upgrade episweep to open it."
            )
        return manifest

    @classmethod
    def existing(cls, path: str | os.PathLike[str]) -> Self:
        """The folder of a run that has been started. Anything else raises InputError."""
        folder = cls(path)
        _ = folder.manifest
        return folder

    def read_json(self, name: str) -> Any:
        """The content of a JSON file in the folder, or None if there is no such file."""
        path = self.path / name
        try:
            return json.loads(path.read_bytes())
        except (FileNotFoundError, NotADirectoryError):
            return None
        except OSError as error:
            raise EpisweepError(f"Cannot read {path}: {error.strerror}.") from error
        except ValueError as error:
            advice = "Use another folder" if name == "run.json" else "Delete it and run again"
            raise InputError(f"{path} is damaged: {error}. {advice}.") from error

    def write_json(self, name: str, data: Any) -> None:
        """Replace a JSON file in one step. NumPy values and dates are allowed; NaN becomes null."""
        text = json.dumps(as_json(data), indent=1, ensure_ascii=False, allow_nan=False)
        atomic_write(self.path / name, text + "\n")

    def remove(self, *names: str) -> None:
        """Delete these files or stores from the folder, where they exist."""
        for name in names:
            remove(self.path / name)

    @contextlib.contextmanager
    def lock(self, wait: float = 0) -> Iterator[None]:
        """Keep other commands out, waiting up to `wait` seconds for one that is at work.

        It makes the folder if need be, may be nested, and ends with its process however that dies.
        """
        with writing(self.path):
            self.path.mkdir(parents=True, exist_ok=True)
            lock = FileLock(self.path.resolve() / LOCK_FILE, is_singleton=True)
            try:
                lock.acquire(timeout=wait)
            except Timeout:
                raise FolderBusyError(
                    f"Another episweep command is working in {self.path}. Wait for it to end, or "
                    "choose another folder with --out."
                ) from None
        try:
            yield
        finally:
            lock.release()

    def open_cube(self, *, partial: bool = False) -> "xr.Dataset":
        """The cube, read lazily. An unfinished one is an error unless `partial` is set."""
        import xarray as xr

        from episweep.sweeps.cube import Cube

        cube = Cube(self.cube_path)
        if not partial:
            cube.require_whole()
        # In xarray's usual nanoseconds, no date lies before 1678 or after 2261.
        dates = xr.coders.CFDatetimeCoder(time_unit="s")
        require_harmless(self.cube_path.glob("*"))
        opened = xr.open_zarr(self.cube_path, consolidated=False, decode_times=dates)
        for coordinate in opened.coords.values():
            coordinate.load()  # a lazy one could not select
        return opened

    def open_posterior(self) -> "xr.Dataset | None":
        """The posterior with dimensions (chain, draw), or None if the run has none."""
        import xarray as xr

        if not self.posterior_path.exists():
            return None
        require_harmless(self.posterior_path.glob("posterior/*"))
        return xr.open_zarr(self.posterior_path, group="posterior", consolidated=False, chunks=None)
