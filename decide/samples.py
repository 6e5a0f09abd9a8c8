"""The draws on which policies are searched for, and the separate ones on which they are scored."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from episweep.decide.section import OptimizeSection
from episweep.decide.trials import Sample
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


def take_samples(
    folder: RunFolder,
    experiment: Experiment,
    section: OptimizeSection,
    draws: Callable[[int], Draws],
    best_fit: Mapping[str, float] | None,
) -> Samples:
    """From the folder's posterior if it has one, or else from `draws`."""
    reference = _reference(experiment, best_fit)
    if not experiment.varied:
        return Samples("none", reference, reference, reference)
    if (posterior := folder.open_posterior()) is not None:
        # Particles of one run of the sampler are kin, so each set has a run of its own.
        generator = np.random.default_rng(stream(experiment.seed, "optimize"))
        particles = posterior.sizes["draw"]
        first, second = (
            Sample({name: posterior[name].values[run] for name in experiment.varied}, particles)
            for run in (0, 1)
        )
        search = first[generator.permutation(particles)[: section.draws]]
        test = second[np.sort(generator.permutation(particles)[: section.test_draws])]
        return Samples("posterior", search, test, reference)
    count = section.draws + section.test_draws
    both = Sample(draws(count), count)
    if not any(np.ptp(values) for values in both.draws.values()):
        return Samples("none", *[both.head(1)] * 3)
    return Samples(
        "prior", both.head(section.draws), both[np.arange(section.draws, count)], reference
    )


def _reference(experiment: Experiment, best_fit: Mapping[str, float] | None) -> Sample:
    """The best fit, or else the model's own values; a name that has none takes its median."""
    known = best_fit or experiment.background
    medians = experiment.from_unit(np.full((1, len(experiment.varied)), 0.5))
    return Sample(
        {
            name: np.array([known[name]], float) if name in known else medians[name]
            for name in medians
        },
        1,
    )
