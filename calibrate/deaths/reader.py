"""Read a death series from a file or a publisher."""

from pathlib import Path

from episweep.calibrate.deaths.options import ReadOptions
from episweep.calibrate.deaths.series import DeathSeries


def read_deaths(source: str | Path, options: ReadOptions, base: Path = Path()) -> DeathSeries:
    """The series of `options.region` in `source`: "nyt", "italy" or a path relative to `base`."""
    raise NotImplementedError


def list_regions(source: str | Path, options: ReadOptions, base: Path = Path()) -> list[str]:
    """The names of the areas in `source`, each of which `read_deaths` takes as a region."""
    raise NotImplementedError
