"""Which inputs account for the spread of the headline quantities."""

from dataclasses import dataclass

import numpy as np

from episweep.report.draws import Draws
from episweep.solvers.distributions import Floats
from episweep.sweeps.indices import FEWEST_DRAWS, given_data, rank_bins
from episweep.sweeps.records import GivenData


@dataclass(frozen=True)
class Drivers:
    """The share of one quantity's variance that knowing each input would remove."""

    key: str
    title: str
    indices: GivenData

    def share(self, name: str) -> float:
        return self.indices["first_order"][name]["value"]

    @property
    def strongest(self) -> str:
        return max(self.indices["first_order"], key=self.share)


def find_drivers(draws: Draws, quantities: dict[str, tuple[str, Floats]]) -> dict[str, Drivers]:
    """The drivers of each (title, sample) that varies, by the sweep's own estimator.

    sensitivity.json covers stored outcomes only; peaks and a policy's lead exist only here.
    """
    if draws.sample.size < FEWEST_DRAWS or not draws.inputs:
        return {}
    bins = {name: rank_bins(values) for name, values in draws.inputs.items()}
    return {
        key: Drivers(key, title, given_data(bins, values))
        for key, (title, values) in quantities.items()
        if np.isfinite(values).all() and np.ptp(values) > 1e-6 * np.abs(values).max()
    }
