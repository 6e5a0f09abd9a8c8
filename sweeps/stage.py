"""The sweep as a stage of a run: prepare the cube, fill it, and finish with checks.

    prepare_sweep(folder, experiment, section, ...)
    run_blocks(folder, experiment, None, backend)      # or run_on_dask, or SLURM tasks
    finish_sweep(folder, experiment, section, backend)

Each step skips what is done, so to resume is to call all three again.
"""

from collections.abc import Iterable, Mapping
from pathlib import Path

from episweep.errors import InputError
from episweep.solvers import Backend
from episweep.solvers.distributions import Floats
from episweep.sweeps.blocks import run_blocks
from episweep.sweeps.checks import check_sweep
from episweep.sweeps.cube import Cube
from episweep.sweeps.dask_runner import run_on_dask
from episweep.sweeps.estimate import SweepEstimate, measure, require_room
from episweep.sweeps.experiment import Draws, Experiment
from episweep.sweeps.files import remove_drafts
from episweep.sweeps.folder import RunFolder
from episweep.sweeps.layout import create_cube
from episweep.sweeps.plan import Plan
from episweep.sweeps.planning import plan_sweep
from episweep.sweeps.progress import Progress, no_progress
from episweep.sweeps.records import CHECKS_FILE, SENSITIVITY_FILE
from episweep.sweeps.section import SweepSection
from episweep.sweeps.sensitivity import measure_sensitivity
from episweep.sweeps.status import SweepStatus, sweep_status

__all__ = [
    "SWEEP_FILES",
    "SweepEstimate",
    "SweepStatus",
    "check_sweep_section",
    "estimate_sweep",
    "finish_sweep",
    "listed_draws",
    "prepare_sweep",
    "run_blocks",
    "run_on_dask",
    "sweep_status",
]

SWEEP_FILES = (CHECKS_FILE, SENSITIVITY_FILE, "cube.zarr")
"""All that this stage writes, in the order in which to remove it."""


def check_sweep_section(
    experiment: Experiment,
    section: SweepSection,
    *,
    calibrated: bool = False,
    required_outputs: Iterable[str] = (),
    base: Path = Path(),
) -> Plan:
    """The plan that `prepare_sweep` will follow. It writes nothing, and raises InputError."""
    return plan_sweep(experiment, section, calibrated, None, required_outputs, base)[0]


def listed_draws(experiment: Experiment, section: SweepSection, base: Path) -> Draws | None:
    """The columns of the section's file of draws, if it names one."""
    return (
        plan_sweep(experiment, section, False, None, (), base)[1] if section.design_file else None
    )


def estimate_sweep(
    folder: RunFolder,
    experiment: Experiment,
    section: SweepSection,
    backend: Backend,
    *,
    calibrated: bool = False,
    required_outputs: Iterable[str] = (),
    base: Path = Path(),
) -> SweepEstimate:
    """What the sweep will cost; `.lines()` says it in words. Nothing is written.

    The time is measured on a small sample, drawn from the prior if the sweep is `calibrated`.
    """
    plan, given = plan_sweep(experiment, section, calibrated, None, required_outputs, base)
    return measure(folder, experiment, section, plan, given, backend)


def prepare_sweep(
    folder: RunFolder,
    experiment: Experiment,
    section: SweepSection,
    *,
    posterior_draws: Mapping[str, Floats] | None = None,
    required_outputs: Iterable[str] = (),
    base: Path = Path(),
    force: bool = False,
) -> Plan:
    """Create the cube, or check the one that exists and mark its damaged blocks as not run.

    `posterior_draws` (`section.count` of them) may be left out once the cube exists. A cube of
    another plan, as after a change to the file of draws, is refused unless `force` replaces it.
    """
    with folder.lock():
        cube = Cube(folder.cube_path) if Cube.exists(folder.cube_path) else None
        calibrated = posterior_draws is not None or bool(cube and cube.plan.design == "posterior")
        plan, given = plan_sweep(
            experiment, section, calibrated, posterior_draws, required_outputs, base
        )
        if cube and not (changes := plan.differences(cube.plan)):
            cube.forget_damaged()
            require_room(folder, cube.plan, blocks=len(cube.missing()))
            return cube.plan
        if cube and not force:
            raise InputError(
                f"{folder.cube_path} holds a sweep that differs in: {', '.join(changes)}. "
                "Use --force to sweep again, or --out for another folder."
            )
        folder.remove(*SWEEP_FILES)
        remove_drafts(folder.path)
        require_room(folder, plan, blocks=plan.blocks)
        create_cube(folder.cube_path, plan, experiment, given)
        return plan


def finish_sweep(
    folder: RunFolder,
    experiment: Experiment,
    section: SweepSection,
    backend: Backend,
    progress: Progress = no_progress,
) -> None:
    """Verify that the cube is whole, and write checks.json and sensitivity.json (records.py)."""
    with folder.lock():
        cube = Cube(folder.cube_path)
        # `prepare_sweep` has read the checksums of all but the blocks that were just written.
        cube.require_whole()
        cube.remove_drafts()
        if folder.read_json(CHECKS_FILE) is None:
            folder.write_json(CHECKS_FILE, check_sweep(cube, experiment, backend, progress))
        if folder.read_json(SENSITIVITY_FILE) is None:
            found = measure_sensitivity(cube, experiment, section.sensitivity, backend, progress)
            folder.write_json(SENSITIVITY_FILE, found)
