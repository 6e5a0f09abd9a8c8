"""The cube on disk: reading it, writing whole blocks, and telling which blocks are sound.

A block owns whole files, so writers never share one. Its `status` file is written last, after the
rest is on the disk, and is the only evidence that the block was run.
"""

import contextlib
import itertools
import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import zarr
from numpy.typing import NDArray

from episweep.errors import EpisweepError
from episweep.sweeps.chunks import is_sound, write_chunk
from episweep.sweeps.codecs import require_harmless
from episweep.sweeps.files import flush, remove, remove_drafts, writing
from episweep.sweeps.plan import Plan

GIVEN_DRAWS = "design/draws"
"""The (draw, parameter) array of a posterior's or a table's draws, from which blocks are redone."""

_RUN_AGAIN = "Run or submit the study again"


class Survey(NamedTuple):
    """Every block of a cube, by its state."""

    done: list[int]
    missing: list[int]
    damaged: list[int]


class Cube:
    """An existing cube. Its arrays are opened once, when they are first used."""

    def __init__(self, path: Path) -> None:
        if not self.exists(path):
            raise EpisweepError(f"{path.parent} holds no sweep yet. Run or submit its study first.")
        self.path = path
        self._arrays: dict[str, zarr.Array] = {}
        try:
            self._metadata = (path / "zarr.json").read_bytes()
            self.plan = Plan(**json.loads(self._metadata)["attributes"]["plan"])
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise self._beyond_repair("zarr.json") from error

    @staticmethod
    def exists(path: Path) -> bool:
        """Whether a cube has been created at `path`."""
        return (path / "zarr.json").exists()

    def read(self, name: str, *where: slice | int) -> NDArray[Any]:
        """Part of an array."""
        array = self._array(name)
        try:
            return array[where]  # type: ignore[return-value]
        except (OSError, ValueError, RuntimeError) as error:
            raise EpisweepError(
                f"{self.path / name} is damaged. {_RUN_AGAIN} to redo the damaged blocks."
            ) from error

    def read_given(self, block: int) -> dict[str, NDArray[Any]]:
        """A block's draws from the posterior or table."""
        if not is_sound(self.path / GIVEN_DRAWS / f"c.{block}.0"):
            raise self._beyond_repair(GIVEN_DRAWS)
        columns = self.read(GIVEN_DRAWS, self.plan.span(block)).T.copy()
        return dict(zip(self.plan.given, columns, strict=True))

    def write_series(self, block: int, policy: int, series: Mapping[str, NDArray[Any]]) -> None:
        """Write one policy's series, each (draws, times)."""
        self._write(series, block, policy)

    def commit(self, block: int, values: Mapping[str, NDArray[Any]]) -> None:
        """Write the rest of a block whose series are written, and mark it as done."""
        self._write({name: value for name, value in values.items() if name != "status"}, block)
        with writing(self.path):
            # Zarr never flushes, so after a crash a status could otherwise outlive its data.
            for name in self.plan.arrays:
                if name != "status":
                    for file in self._files(name, block):
                        flush(self.path / name / file)
                    flush(self.path / name)
        self._write({"status": values["status"]}, block)

    def missing(self, blocks: Iterable[int] | None = None) -> list[int]:
        """Those of `blocks`, or of all, that have not been run."""
        written = self._listing("status")
        every = range(self.plan.blocks) if blocks is None else blocks
        return [block for block in every if self._files("status", block)[0] not in written]

    def survey(self, *, checksums: bool) -> Survey:
        """Find the blocks that lack a file (which Zarr reads as NaN) or fail a checksum."""
        for name in ("policy", "time", "date") if self.plan.series else ("policy",):
            if not is_sound(self.path / name / "c.0"):
                raise self._beyond_repair(name)
        missing = self.missing()
        run = set(range(self.plan.blocks)).difference(missing)
        done = set(run)
        for name in self.plan.arrays:
            present = self._listing(name)
            if "zarr.json" not in present:
                raise self._beyond_repair(name)
            for block in run:
                for file in self._files(name, block):
                    if file not in present or (checksums and not is_sound(self.path / name / file)):
                        done.discard(block)
        return Survey(sorted(done), missing, sorted(run - done))

    def require_whole(self) -> None:
        """Raise EpisweepError unless every block has all its files. Reading one checks its sum."""
        survey = self.survey(checksums=False)
        if len(survey.done) < self.plan.blocks:
            damage = f", {len(survey.damaged):,} damaged" if survey.damaged else ""
            raise EpisweepError(
                f"The sweep in {self.path.parent} is unfinished: {len(survey.done):,} of "
                f"{self.plan.blocks:,} blocks are done{damage}. {_RUN_AGAIN} to finish it."
            )

    def forget_damaged(self) -> list[int]:
        """Mark every damaged block as not run, and return their numbers."""
        damaged = self.survey(checksums=True).damaged
        for block, name in itertools.product(damaged, reversed(self.plan.arrays)):
            for file in self._files(name, block):
                remove(self.path / name / file)
        return damaged

    def remove_drafts(self) -> None:
        """Delete the half-written files of killed writers, once no writer is needed."""
        for name in self.plan.arrays:
            remove_drafts(self.path / name)

    def _write(self, values: Mapping[str, NDArray[Any]], block: int, policy: int = 0) -> None:
        self._require_same_cube()
        with writing(self.path):
            for name, value in values.items():
                file = self.path / name / self._files(name, block)[policy]
                write_chunk(file, self._chunk(name, block, value))

    def _chunk(self, name: str, block: int, values: NDArray[Any]) -> NDArray[Any]:
        """`values` in the stored type. The last block is filled up to the size of the others."""
        plan, array, span = self.plan, self.plan.arrays[name], self.plan.span(block)
        shape = plan.shape(name, plan.block_draws)
        chunk = np.empty(shape[::2] if name in plan.series else shape, array.dtype)
        with np.errstate(over="ignore"):
            chunk[: span.stop - span.start] = values
        chunk[span.stop - span.start :] = array.fill
        return chunk

    def _require_same_cube(self) -> None:
        with contextlib.suppress(OSError):
            if (self.path / "zarr.json").read_bytes() == self._metadata:
                return
        raise EpisweepError(f"{self.path} was removed or replaced while it was being filled.")

    def _array(self, name: str) -> zarr.Array:
        if name not in self._arrays:
            try:
                stored = json.loads((self.path / name / "zarr.json").read_bytes())
                require_harmless([self.path / name])
                store = zarr.storage.LocalStore(self.path, read_only=True)
                place = zarr.storage.StorePath(store, name)
                self._arrays[name] = zarr.Array(zarr.AsyncArray(stored, place))
            except (OSError, ValueError, KeyError, TypeError) as error:
                raise self._beyond_repair(name) from error
        return self._arrays[name]

    def _files(self, name: str, block: int) -> list[str]:
        rank = len(self.plan.arrays[name].dimensions)
        if rank == 3:
            return [f"c.{block}.{policy}.0" for policy in range(len(self.plan.policies))]
        return [f"c.{block}" + ".0" * (rank - 1)]

    def _listing(self, name: str) -> set[str]:
        try:
            with os.scandir(self.path / name) as entries:
                return {entry.name for entry in entries}
        except OSError as error:
            raise self._beyond_repair(name) from error

    def _beyond_repair(self, part: str) -> EpisweepError:
        return EpisweepError(
            f"{self.path / part} cannot be read, and no block can be redone without it. "
            f"Delete {self.path} and run the study again."
        )
