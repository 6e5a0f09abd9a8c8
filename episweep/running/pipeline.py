"""The stages of one study in one run folder. Each skips what is done, so to resume is to rerun."""

import contextlib
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from episweep import failures
from episweep.calibrate.records import FIT_FILE
from episweep.decide.stage import run_optimize
from episweep.decide.surprises import announcement_warnings
from episweep.errors import InputError
from episweep.running.changes import FILES_OF, changes_between
from episweep.running.claiming import outdated_stages, stored_manifest
from episweep.running.done import finished_stages
from episweep.running.manifest import MANIFEST_FILE, draft_manifest
from episweep.running.reporting import write_page
from episweep.solvers import Backend, select_backend
from episweep.study import probes
from episweep.study.definition import Definition, needs_of
from episweep.study.problems import Problems
from episweep.sweeps import stage as sweeps
from episweep.sweeps.designs import Design
from episweep.sweeps.estimate import require_room
from episweep.sweeps.experiment import Draws
from episweep.sweeps.folder import RunFolder
from episweep.sweeps.progress import Progress, no_progress

# The fit's modules bring Optuna and much of SciPy, so they are imported where a study has a fit.
if TYPE_CHECKING:
    from episweep.calibrate.stage import Calibration


@dataclass(frozen=True)
class Resources:
    """Where the solving happens. Only `backend` can change a result, in its last digits."""

    backend: str = "auto"
    threads: int | None = None
    workers: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.workers is not None and self.scheduler is not None:
            raise InputError("Give either --workers or --scheduler, not both.")
        if self.workers is not None and not (isinstance(self.workers, int) and self.workers > 0):
            raise InputError(f"workers is {self.workers!r}; give a whole number, at least 1.")


class Pipeline:
    """Making one reads the study's data and finishes the checks, but writes nothing.

    with pipeline.claim(force=False):
        pipeline.run(["calibrate", "sweep"])
    """

    def __init__(
        self,
        definition: Definition,
        folder: RunFolder,
        resources: Resources,
        progress: Progress = no_progress,
    ) -> None:
        self.definition, self.keys, self.folder = definition, definition.keys, folder
        self.resources, self.progress = resources, progress
        self.calibration = self._plan_calibration()
        self.experiment = (self.calibration or definition).experiment
        self.needs = needs_of(definition, self.experiment, Problems())
        self.manifest = draft_manifest(
            folder, definition, self.experiment, self.needs, self._data_hash()
        )

    @cached_property
    def backend(self) -> Backend:
        return select_backend(self.resources.backend, self.resources.threads)

    def outdated(self, force: bool) -> list[str]:
        """The stored stages that this study would redo. Raises InputError if it may not."""
        stored = stored_manifest(self.folder)
        return outdated_stages(self.folder, stored, self.manifest, force) if stored else []

    @contextlib.contextmanager
    def claim(self, force: bool = False) -> Iterator[None]:
        """Lock the folder, clear what `force` allows to be redone, and record this study."""
        self.outdated(force)  # before the lock, which would put a file in a stranger's folder
        _ = self.backend  # a backend that does not work must leave no folder behind
        with self.folder.lock():
            outdated, stored = self.outdated(force), stored_manifest(self.folder)
            if stored is None or changes_between(stored, self.manifest):
                warnings, counterfactuals = self.find_warnings()
            else:
                warnings, counterfactuals = stored["warnings"], stored["counterfactuals"]
            self.manifest["warnings"], self.manifest["counterfactuals"] = warnings, counterfactuals
            for stage in outdated:
                self.folder.remove(*FILES_OF[stage])
            if stored and self._holds_results():
                self.manifest["backend"] = stored["backend"]
            if self.manifest != stored:
                self.folder.write_json(MANIFEST_FILE, self.manifest)
            yield

    def find_warnings(self) -> tuple[list[str], list[str]]:
        """The study's warnings, and its counterfactual policies. It solves a few draws to tell."""
        experiment, plan = self.experiment, self.needs.sweep
        warnings, rewrites = self.definition.warnings + self.needs.warnings, {}
        if self.calibration is None:
            given = [*experiment.fixed, *plan.parameters, *plan.derived]
            warnings += experiment.model.cautions(plan.parameters, given)
        else:
            rewrites = probes.counterfactuals(experiment, self.calibration.last_step, self.backend)
            warnings += [*self.calibration.warnings, *rewrites.values()]
        if "sweep" in self.definition.stages:
            warnings += announcement_warnings(experiment, self.needs.ranking, self.backend)
        if "sweep" in self.definition.stages and plan.design != "table":
            warnings += probes.idle_parameters(experiment, plan, self.backend)
        return warnings, list(rewrites)

    def run(self, stages: Collection[str]) -> None:
        """Do these stages, after the fit on which they rest."""
        if "sweep" in stages:
            self.require_room()
        self.note_backend(stages)
        if self.calibration is not None or "optimize" in stages:
            failures.warn_of_trial_draws(self.experiment, self.backend)
        self.calibrate()
        if "sweep" in stages:
            self.prepare_sweep()
            self.solve_blocks()
            self.finish_sweep()
        if "optimize" in stages:
            self.optimize()

    def require_room(self) -> None:
        """Refuse a sweep that the disk may not hold now, and not after hours of fitting."""
        if not self.folder.cube_path.exists():
            require_room(self.folder, self.needs.sweep, self.needs.sweep.blocks)

    def note_backend(self, stages: Collection[str]) -> None:
        """Add this backend to those that run.json names, if any of `stages` is left to do."""
        earlier = self.manifest["backend"]
        if {*stages} - {"report", *finished_stages(self.folder)}:
            names = dict.fromkeys([*(earlier.split(", ") if earlier else []), self.backend.name])
            self.manifest["backend"] = ", ".join(names)
            self.folder.write_json(MANIFEST_FILE, self.manifest)

    def calibrate(self) -> None:
        if self.calibration is not None:
            from episweep.calibrate.stage import run_calibration

            run_calibration(self.folder, self.calibration, self.backend, self.progress)

    def prepare_sweep(self) -> None:
        """Create the cube, which then holds all that a process needs to solve any block."""
        needs_draws = self.calibration is not None and not self.folder.cube_path.exists()
        sweeps.prepare_sweep(
            self.folder,
            self.experiment,
            self.keys.sweep,
            posterior_draws=self._draws(self.keys.sweep.count) if needs_draws else None,
            required_outputs=self.needs.required_outputs,
            base=self.definition.origin.base,
        )

    def solve_blocks(self) -> None:
        resources = self.resources
        if resources.workers is None and resources.scheduler is None:
            sweeps.run_blocks(self.folder, self.experiment, None, self.backend, self.progress)
            return
        from episweep.worker import run_stored_blocks  # which itself builds on this module

        sweeps.run_on_dask(
            self.folder,
            run_stored_blocks,
            workers=resources.workers,
            scheduler=resources.scheduler,
            backend_name=resources.backend,
            threads=resources.threads,
            progress=self.progress,
        )

    def finish_sweep(self) -> None:
        sweeps.finish_sweep(
            self.folder, self.experiment, self.keys.sweep, self.backend, self.progress
        )
        failures.warn_of_sweep(self.folder, self.experiment)

    def optimize(self) -> None:
        assert self.keys.optimize is not None
        fit = self.folder.read_json(FIT_FILE) if self.calibration else None
        run_optimize(
            self.folder,
            self.experiment,
            self.keys.optimize,
            ranking=self.needs.ranking,
            draws=self._draws,
            listed_draws=sweeps.listed_draws(
                self.experiment, self.keys.sweep, self.definition.origin.base
            ),
            best_fit=fit and fit["parameters"],
            backend=self.backend,
            progress=self.progress,
        )

    def report(self) -> Path:
        return write_page(self.folder, self.progress)

    def estimate_sweep(self) -> sweeps.SweepEstimate:
        return sweeps.estimate_sweep(
            self.folder,
            self.experiment,
            self.keys.sweep,
            self.backend,
            calibrated=self.calibration is not None,
            required_outputs=self.needs.required_outputs,
            base=self.definition.origin.base,
        )

    def _holds_results(self) -> bool:
        names = (name for files in FILES_OF.values() for name in files)
        return any((self.folder.path / name).exists() for name in names)

    def _plan_calibration(self) -> "Calibration | None":
        if self.keys.calibrate is None:
            return None
        from episweep.calibrate.stage import plan_calibration

        return plan_calibration(
            self.definition.experiment,
            self.keys.calibrate,
            base=self.definition.origin.base,
            day_zero_given=self.keys.day_zero is not None,
        )

    def _data_hash(self) -> str | None:
        return self.calibration.data_hash if self.calibration else None

    def _draws(self, count: int) -> Draws:
        """Draws from the posterior, or where there is none from the study's distributions."""
        if self.calibration is None:
            design = Design("sobol", self.experiment.varied, count, self.experiment.seed)
            return design.take(slice(0, count))
        from episweep.calibrate.stage import posterior_draws

        return posterior_draws(self.folder, self.calibration, count, self.backend, self.progress)
