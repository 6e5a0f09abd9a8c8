"""How often the posterior's intervals hold the truth, on series simulated from the prior.

Each series comes from `seir` with parameters drawn from their priors and negative binomial noise,
and is fitted at quick effort. An exact sampler's 90% intervals hold 90% of the true values.
"""

from collections.abc import Sequence

import numpy as np

from benchmarks.fitting import seir_problem, simulated
from episweep.calibrate.effort import QUICK, Effort
from episweep.calibrate.posterior import sample_posterior
from episweep.solvers.distributions import Floats
from episweep.sweeps.progress import no_progress

FREE = ("r0", "initial_infected", "contact_drop", "drop_day")


def ranks_of_truth(free: Sequence[str], series: int, effort: Effort) -> tuple[Floats, int]:
    """The share of the posterior below each true value, and how many of the fits converged.

    There is a row for each series, and a column for each of `free` and for the dispersion.
    """
    blank, ranks, converged = seir_problem(free), [], 0
    for index in range(series):
        rng = np.random.default_rng(index)
        truth = rng.random(len(blank.priors))
        posterior = sample_posterior(simulated(blank, truth, rng), effort, [index, 1], no_progress)
        ranks.append((posterior.unit < truth).mean(axis=0))
        converged += posterior.converged
    return np.array(ranks), converged


def coverage(ranks: Floats, level: float) -> float:
    """The share of the true values within the central interval."""
    return float((abs(ranks - 0.5) <= level / 2).mean())


def main(quick: bool) -> None:
    series = 10 if quick else 200
    ranks, converged = ranks_of_truth(FREE, series, QUICK)
    print(f"{series} series, of which {converged} converged")
    print("parameter         in the 50% interval  in the 90% interval")
    for name, own in [*zip([*FREE, "dispersion"], ranks.T, strict=True), ("all", ranks)]:
        print(f"{name:<16}  {coverage(own, 0.5):>19.1%}  {coverage(own, 0.9):>19.1%}")
    print(f"The standard error of one parameter's 90% figure is {(0.09 / series) ** 0.5:.1%}.")
