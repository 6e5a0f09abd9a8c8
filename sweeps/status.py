"""How far a sweep has come, judged by its cube alone."""

from dataclasses import dataclass, field

import numpy as np

from episweep.sweeps.cube import Cube
from episweep.sweeps.folder import RunFolder


@dataclass(frozen=True)
class SweepStatus:
    """Counts of blocks and draws. All are 0 while there is no cube."""

    blocks_total: int = 0
    blocks_done: int = 0
    missing: list[int] = field(default_factory=list)
    """The blocks that have not been run."""
    damaged: list[int] = field(default_factory=list)
    """The blocks that were run, but have lost a file or fail a checksum. They are not done."""
    draws_total: int = 0
    draws_done: int = 0
    draws_failed: int = 0
    """The draws done that failed under at least one policy."""

    @property
    def whole(self) -> bool:
        """Whether there is a cube and every block of it is done."""
        return 0 < self.blocks_total == self.blocks_done


def sweep_status(folder: RunFolder, *, checksums: bool = True) -> SweepStatus:
    """The state of the folder's sweep. With `checksums`, every stored byte is read."""
    if not Cube.exists(folder.cube_path):
        return SweepStatus()
    cube = Cube(folder.cube_path)
    survey = cube.survey(checksums=checksums)
    draws = failed = 0
    for block in survey.done:
        status = cube.read("status", cube.plan.span(block))
        draws += len(status)
        failed += int(np.count_nonzero(status.any(axis=1)))
    return SweepStatus(
        blocks_total=cube.plan.blocks,
        blocks_done=len(survey.done),
        missing=survey.missing,
        damaged=survey.damaged,
        draws_total=cube.plan.draws,
        draws_done=draws,
        draws_failed=failed,
    )
