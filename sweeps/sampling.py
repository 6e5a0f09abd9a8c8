"""A fair sample of a cube's draws, for analyses whose cost must not grow with the sweep."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from episweep.sweeps.cube import Cube
from episweep.sweeps.designs import stream


class Sample:
    """Up to `count` draws of a cube. Index it by name to read them."""

    def __init__(self, cube: Cube, count: int) -> None:
        self._cube, plan = cube, cube.plan
        self.count = min(count, plan.draws)
        self.rows = np.arange(self.count)
        # The first draws of a sequence are a fair sample, but those of a grid or a file are not.
        if self.count < plan.draws and plan.design not in ("sobol", "lhs", "random"):
            generator = np.random.default_rng(stream(plan.seed, "sample"))
            self.rows = np.sort(generator.choice(plan.draws, self.count, replace=False))

    def __getitem__(self, name: str) -> NDArray[Any]:
        plan = self._cube.plan
        blocks, places = np.divmod(self.rows, plan.block_draws)
        return np.concatenate(
            [
                self._cube.read(name, plan.span(block))[places[blocks == block]]
                for block in np.unique(blocks).tolist()
            ]
        )
