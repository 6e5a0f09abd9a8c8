"""Independent runs of the sampler, stored as they go and compared when they end."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from episweep.calibrate.effort import Effort
from episweep.calibrate.problem import Problem
from episweep.calibrate.smc import Chain, extend, start_chain, temper
from episweep.solvers.distributions import Floats
from episweep.sweeps.files import replacing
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

        Between two modes a quantile leaps at the least change of their weights, so each is
        averaged with its neighbours.
        """
        levels = np.add.outer([0.05, 0.5, 0.95], np.linspace(-0.04, 0.04, 17))
        runs = [np.quantile(each.particles.unit, levels, axis=0) for each in self.chains]
        gaps = np.ptp(np.mean(runs, axis=2), axis=0).max(axis=0)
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
    checkpoints: Path | None = None,
) -> Posterior:
    """Run the sampler twice, and extend both runs while they disagree, as far as `effort` allows.

    With a folder of `checkpoints`, it goes on from what is there.
    """
    chains: list[Chain] = []
    likelihood = problem.log_likelihood
    paths = [checkpoints and checkpoints / f"run-{run}.npz" for run in range(RUNS)]

    def store(run: int, task: str, done: float) -> None:
        if path := paths[run]:
            chains[run].save(path)
        progress(task, done, RUNS)

    for run, path in enumerate(paths):
        stored = Chain.load(path) if path else None
        chains.append(stored or start_chain(likelihood, len(problem.priors), effort, [*seed, run]))
        for _ in temper(chains[run], likelihood, effort, [*seed, run]):
            store(run, _TASK, run + _share_done(chains[run]))
    for done in range(effort.extensions):
        is_begun = any(chain.extensions > done for chain in chains)
        if not is_begun and Posterior(problem, chains).converged:
            break
        for run, chain in enumerate(chains):
            if chain.extensions == done:
                extend(chain, likelihood, effort, [*seed, run])
                store(run, "Extending runs that disagree", run + 1)
    return Posterior(problem, chains)


def _share_done(chain: Chain) -> float:
    """Temperatures rise about geometrically, and the late ones take the most moves."""
    if len(chain.temperatures) < 2:
        return chain.temperature
    return float(1 - np.log(chain.temperature) / np.log(chain.temperatures[0])) ** 2
