"""The draws on which policies are searched for, and the separate ones on which they are scored."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from episweep.decide.section import FEWEST_DRAWS, OptimizeSection
from episweep.decide.trials import Sample
from episweep.errors import InputError
from episweep.sweeps.designs import stream
from episweep.sweeps.experiment import Draws, Experiment
from episweep.sweeps.folder import RunFolder


@dataclass(frozen=True)
class Samples:
    """Any head of `search` is a fair sample. `reference` is the one draw of the plain optimum."""

    source: Literal["posterior", "prior", "none"]
    search: Sample
    test: Sample
    reference: Sample

    @property
    def names(self) -> list[str]:
        """What is drawn."""
        return list(self.search.draws)


def take_samples(
    folder: RunFolder,
    experiment: Experiment,
    section: OptimizeSection,
    draws: Callable[[int], Draws],
    listed: Draws,
    best_fit: Mapping[str, float] | None,
) -> Samples:
    """From the folder's posterior, or else from `draws` beside any that a file has `listed`."""
    generator = np.random.default_rng(stream(experiment.seed, "optimize"))
    if not experiment.varied and not listed:
        return Samples("none", *[Sample({}, 1)] * 3)
    if (posterior := folder.open_posterior()) is not None:
        # Particles of one run of the sampler are kin, so each set has a run of its own.
        particles = posterior.sizes["draw"]
        first, second = (
            Sample({name: posterior[name].values[run] for name in experiment.varied}, particles)
            for run in (0, 1)
        )
        search = first[generator.permutation(particles)[: section.draws]]
        test = second[np.sort(generator.permutation(particles)[: section.test_draws])]
        return Samples("posterior", search, test, _reference(test, best_fit or {}))
    asked = section.draws + section.test_draws
    count = len(next(iter(listed.values()))) if listed else asked
    both = Sample({**draws(count), **listed}, count)
    if not any(np.ptp(values) for values in both.draws.values()):
        return Samples("none", *[both.head(1)] * 3)
    if count < 2 * FEWEST_DRAWS:
        raise InputError(
            f"sweep.design: [optimize] searches on some of the file's draws and tests on others, "
            f"so it needs at least {2 * FEWEST_DRAWS}, and there are {count}."
        )
    # A file may be sorted, whereas any run of a Sobol sequence is a fair sample.
    order = generator.permutation(count)[:asked] if listed else np.arange(count)
    split = int(np.clip(len(order) * section.draws // asked, FEWEST_DRAWS, count - FEWEST_DRAWS))
    search, test = both[order[:split]], both[np.sort(order[split:])]
    return Samples("prior", search, test, _reference(test, experiment.background))


def _reference(sample: Sample, known: Mapping[str, float]) -> Sample:
    """The one draw of the `known` values. A name that has none takes its median."""
    medians = {name: np.quantile(each, 0.5, method="lower") for name, each in sample.draws.items()}
    return Sample({name: np.array([known.get(name, medians[name])], float) for name in medians}, 1)
