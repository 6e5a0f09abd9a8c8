"""Independent runs of the sampler, stored as they go and compared when they end."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from episweep.calibrate.effort import Effort
from episweep.calibrate.problem import Problem
from episweep.calibrate.records import CHECKPOINTS
from episweep.calibrate.smc import Chain, start_chain, temper
from episweep.solvers.distributions import Floats
from episweep.sweeps.files import replacing
from episweep.sweeps.folder import RunFolder
from episweep.sweeps.progress import Progress

RUNS = 2
DISAGREEMENT_LIMIT = 0.5
"""In posterior standard deviations. Two sets of 500 perfect draws differ by up to about 0.35."""
FEWEST_EFFECTIVE = 200
_TASK = "Sampling the posterior"


@dataclass(frozen=True)
class Posterior:
    problem: Problem
    chains: Sequence[Chain]

    @cached_property
    def unit(self) -> Floats:
        """The particles of all runs, in the unit cube."""
        return np.concatenate([chain.particles.unit for chain in self.chains])

    @cached_property
    def disagreements(self) -> Floats:
        """For each parameter, the runs' largest gap at the 5, 50 and 95% quantiles.

        Between two modes, or two listed values, a quantile leaps at the least change of their
        weights. So a run's quantile is set against the other's within the error of its level.
        """
        levels = np.array([0.05, 0.5, 0.95])
        count = len(self.chains[0].particles.position)
        slack = np.sqrt(levels * (1 - levels) / count)
        runs = [chain.particles.unit for chain in self.chains]
        lows = np.array([np.quantile(run, levels - slack, axis=0) for run in runs])
        highs = np.array([np.quantile(run, levels + slack, axis=0) for run in runs])
        gaps = np.maximum(lows.max(axis=0) - highs.min(axis=0), 0).max(axis=0)
        return gaps / np.maximum(self.unit.std(axis=0), 1e-300)

    @property
    def effective_size(self) -> float:
        return sum(chain.effective_size for chain in self.chains)

    @property
    def converged(self) -> bool:
        agree = self.disagreements.max() <= DISAGREEMENT_LIMIT
        return bool(agree and self.effective_size >= FEWEST_EFFECTIVE)

    def likeliest(self, count: int) -> Floats:
        found = np.concatenate([chain.particles.log_likelihood for chain in self.chains])
        return self.unit[np.argsort(-found, kind="stable")[:count]]

    def save(self, path: Path) -> None:
        """Write the group "posterior", with dimensions (chain, draw), as ArviZ reads it."""
        import xarray as xr

        # In the sampler's order relatives are neighbours, so ArviZ's effective size sees them.
        values = self.problem.values(self.unit)
        shape = (len(self.chains), len(self.unit) // len(self.chains))
        dataset = xr.Dataset(
            {name: (("chain", "draw"), each.reshape(shape)) for name, each in values.items()},
            coords={"chain": np.arange(shape[0]), "draw": np.arange(shape[1])},
            attrs={"inference_library": "episweep"},
        )
        with replacing(path) as draft:
            dataset.to_zarr(draft, group="posterior", zarr_format=2)  # all ArviZ versions read it


def sample_posterior(
    problem: Problem,
    effort: Effort,
    seed: Sequence[int],
    progress: Progress,
    folder: RunFolder | None = None,
) -> Posterior:
    """Run the sampler twice. With a `folder`, it goes on from what is stored there."""
    chains = []
    for run in range(RUNS):
        name = f"{CHECKPOINTS}/run-{run}.json"
        if folder and (stored := folder.read_json(name)):
            chain = Chain.from_json(stored)
        else:
            chain = start_chain(problem.log_likelihood, len(problem.priors), effort, [*seed, run])
        for _ in temper(chain, problem.log_likelihood, effort, [*seed, run]):
            if folder:
                folder.write_json(name, chain.as_json())
            progress(_TASK, run + _share_done(chain), RUNS)
        chains.append(chain)
    return Posterior(problem, chains)


def _share_done(chain: Chain) -> float:
    """Temperatures rise about geometrically, and the late ones take the most moves."""
    if len(chain.temperatures) < 2:
        return chain.temperature
    return float(1 - np.log(chain.temperature) / np.log(chain.temperatures[0])) ** 2
