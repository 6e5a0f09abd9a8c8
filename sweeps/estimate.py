"""What a sweep will cost in solves, disk and time."""

import shutil
import time
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from episweep.errors import EpisweepError
from episweep.solvers import Backend
from episweep.solvers.distributions import Floats
from episweep.sweeps.cube import Cube
from episweep.sweeps.designs import Design
from episweep.sweeps.experiment import Experiment
from episweep.sweeps.folder import RunFolder
from episweep.sweeps.launches import launch_size, solve_policies
from episweep.sweeps.plan import Plan
from episweep.sweeps.section import SweepSection
from episweep.sweeps.sensitivity import saltelli_size
from episweep.sweeps.sizing import some_policies

_TIMED_POLICIES = 8
_FILE_OVERHEAD = 4096


@dataclass(frozen=True)
class SweepEstimate:
    """The size of a sweep. `seconds` and `disk_bytes` are for the blocks that are left."""

    plan: Plan
    blocks_left: int
    sensitivity_solves: int
    disk_bytes: int
    """At most: compression saves a little."""
    free_bytes: int
    seconds: float
    """For solving alone, on the backend that was timed."""
    sampled_solves: int

    @property
    def solves(self) -> int:
        """The solves of the whole cube."""
        return self.plan.draws * len(self.plan.policies)

    def lines(self) -> list[str]:
        """The estimate for a terminal."""
        plan = self.plan
        further = self.sensitivity_solves
        return [
            f"Solves: {self.solves:,} ({plan.draws:,} draws x {len(plan.policies):,} "
            f"{'policy' if len(plan.policies) == 1 else 'policies'}, {plan.design} design)"
            + (f", and {further:,} for Sobol indices" if further else ""),
            f"Blocks: {plan.blocks:,} of {plan.block_draws:,} draws"
            + (f", {self.blocks_left:,} left to run" if self.blocks_left < plan.blocks else ""),
            f"Disk: up to {size_in_words(self.disk_bytes)} in "
            f"{self.blocks_left * plan.block_files:,} files; {size_in_words(self.free_bytes)} free"
            + (", which is too little" if self.disk_bytes > self.free_bytes else ""),
            f"Time: about {_duration_in_words(self.seconds)} of solving here, measured on "
            f"{self.sampled_solves:,} solves",
        ]


def measure(
    folder: RunFolder,
    experiment: Experiment,
    section: SweepSection,
    plan: Plan,
    given: Mapping[str, Floats],
    backend: Backend,
) -> SweepEstimate:
    """Size the sweep up, and time a sample of its draws."""
    left = plan.blocks
    if Cube.exists(folder.cube_path):
        cube = Cube(folder.cube_path)
        if not plan.differences(cube.plan):
            plan, left = cube.plan, cube.plan.blocks - len(cube.survey(checksums=False).done)
    count = min(plan.draws, max(plan.block_draws // 4, launch_size(plan, backend)))
    policies = some_policies(plan.policies, _TIMED_POLICIES)
    seconds = _time_per_solve(experiment, plan, given, count, policies, backend)
    further = saltelli_size(plan, experiment, section.sensitivity).solves if left else 0
    solves_left = plan.draws * len(plan.policies) * left / plan.blocks + further
    return SweepEstimate(
        plan=plan,
        blocks_left=left,
        sensitivity_solves=further,
        disk_bytes=_disk_bytes(plan, left),
        free_bytes=_free_bytes(folder),
        seconds=seconds * solves_left,
        sampled_solves=count * len(policies),
    )


def require_room(folder: RunFolder, plan: Plan, blocks: int) -> None:
    """Refuse to start on `blocks` blocks that the disk may not hold."""
    needed, free = _disk_bytes(plan, blocks), _free_bytes(folder)
    if needed > free:
        raise EpisweepError(
            f"The sweep needs up to {size_in_words(needed)} of disk space, and {folder.path} has "
            f"{size_in_words(free)} free. Free some, choose another --out, or store less with "
            "fewer sweep.outputs or draws, or a longer sweep.stride."
        )


def size_in_words(size: float) -> str:
    """A number of bytes, such as "1.2 GB"."""
    for unit in ("kB", "MB", "GB", "TB"):
        size /= 1000
        if size < 1000 or unit == "TB":
            break
    return f"{size:,.1f} {unit}"


def _duration_in_words(seconds: float) -> str:
    for unit, length in (("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:,.1f} {unit}"
    return f"{max(seconds, 0.1):.1f} seconds"


def _time_per_solve(
    experiment: Experiment,
    plan: Plan,
    given: Mapping[str, Floats],
    count: int,
    policies: list[str],
    backend: Backend,
) -> float:
    spread = np.linspace(0, plan.draws - 1, count).astype(int)
    draws = Design("random", experiment.varied, count, plan.seed).take(slice(0, count))
    draws |= {name: column[spread] for name, column in given.items()}

    def seconds(size: int) -> float:
        sample = {name: values[:size] for name, values in draws.items()}
        start = time.perf_counter()
        for _ in solve_policies(experiment, plan, sample, size, backend, policies=policies):
            pass
        return time.perf_counter() - start

    seconds(1)  # compiles the kernels
    return seconds(count) / (count * len(policies))


def _disk_bytes(plan: Plan, blocks: int) -> int:
    return blocks * (plan.block_bytes + plan.block_files * _FILE_OVERHEAD)


def _free_bytes(folder: RunFolder) -> int:
    path = folder.path.resolve()
    return shutil.disk_usage(next(each for each in (path, *path.parents) if each.exists())).free
