"""A study as Python uses it: the same checks, stages and run folder as on the command line."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Self, TypedDict, Unpack

from episweep.errors import InputError
from episweep.results import Results
from episweep.running.conduct import carry_out, run_folder
from episweep.running.pipeline import Resources
from episweep.study.definition import Definition, Origin, define, define_file
from episweep.study.schema import as_written
from episweep.sweeps.files import as_json
from episweep.sweeps.progress import Progress
from episweep.terminal import progress_bars

Folder = str | os.PathLike[str] | None


class Options(TypedDict, total=False):
    """The options of `episweep run`, and a callback that takes the place of the progress bars."""

    backend: str
    threads: int | None
    workers: int | None
    scheduler: str | None
    force: bool
    progress: Progress | None


class Study:
    """A study, from the same keys as its file. Everything wrong with it raises one InputError.

    Each stage takes the run folder `out`, by default runs/<the file's stem> or else runs/study,
    and the keywords of `Options`. It skips what is done and returns the folder's `Results`.
    """

    def __init__(self, **keys: Any) -> None:
        if isinstance(keys.get("model"), type):
            raise InputError(
                "A study takes a model of your own as its .py file, which workers and later runs "
                'load again. Save the class in one, and give model="my_model.py".'
            )
        command = f"episweep.Study(**{as_json(as_written(keys))!r}).run()"
        self._definition = define(keys, Origin("The study", "study", Path.cwd(), command))
        self._last_out: Folder = None

    @classmethod
    def _of(cls, definition: Definition) -> Self:
        study = cls.__new__(cls)
        study._definition, study._last_out = definition, None
        return study

    def __repr__(self) -> str:
        definition = self._definition
        return f"<Study of {definition.keys.model}: {', '.join(definition.stages)}>"

    def run(self, out: Folder = None, **options: Unpack[Options]) -> Results:
        """Do every stage that the study has, then write the report."""
        return self._do([*self._definition.stages, "report"], out, **options)

    def calibrate(self, out: Folder = None, **options: Unpack[Options]) -> Results:
        """Fit the model and sample the posterior."""
        return self._do(["calibrate"], out, **options)

    def sweep(self, out: Folder = None, **options: Unpack[Options]) -> Results:
        """Solve every draw under every policy, after the fit if the study has one."""
        return self._do(["sweep"], out, **options)

    def optimize(self, out: Folder = None, **options: Unpack[Options]) -> Results:
        """Find the best policy across the draws, after the fit if the study has one."""
        return self._do(["optimize"], out, **options)

    def report(self, out: Folder = None, **options: Unpack[Options]) -> Path:
        """Write the report of the stages that are done, and return its path."""
        if not (folder := run_folder(self._definition, out or self._last_out)).path.exists():
            raise InputError(f"There is no run in {folder.path} to report on. Call run() first.")
        return self._do(["report"], out, **options).path / "report.html"

    def _do(
        self,
        stages: Sequence[str],
        out: Folder,
        *,
        backend: str = "auto",
        threads: int | None = None,
        workers: int | None = None,
        scheduler: str | None = None,
        force: bool = False,
        progress: Progress | None = None,
    ) -> Results:
        self._last_out = out or self._last_out
        folder = run_folder(self._definition, self._last_out)
        resources = Resources(backend, threads, workers, scheduler)
        with progress_bars() as bars:
            carry_out(self._definition, folder, stages, resources, force, progress or bars)
        return Results(folder.path)


def load_study(path: str | os.PathLike[str]) -> Study:
    """The study in a TOML file. Everything wrong with it raises one InputError."""
    return Study._of(define_file(Path(path).expanduser()))
