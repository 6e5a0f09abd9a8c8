"""Read a death series from a file or a publisher."""

import hashlib
from functools import lru_cache
from pathlib import Path

from episweep.calibrate.deaths.death_file import DeathFile
from episweep.calibrate.deaths.download import feed_file
from episweep.calibrate.deaths.options import ReadOptions
from episweep.calibrate.deaths.populations import known_area
from episweep.calibrate.deaths.publishers import FEEDS
from episweep.calibrate.deaths.series import DeathSeries
from episweep.sweeps.tables.decoding import check_file


def read_deaths(source: str | Path, options: ReadOptions, base: Path = Path()) -> DeathSeries:
    """The series of `options.region` in `source`: "nyt", "italy" or a path relative to `base`.

    Raises `InputError` with the line and the cause if the file cannot be read beyond doubt, and
    `EpisweepError` if a download fails. Reading one region after another parses the file once.
    """
    area = known_area(options.region or "")
    is_national = not options.region or (area is not None and not area.region)
    return _open(source, options, base, regional=not is_national).series(options.region)


def list_regions(source: str | Path, options: ReadOptions, base: Path = Path()) -> list[str]:
    """The names of the areas in `source`, each of which `read_deaths` takes as a region.

    These are its countries if it has several, or else its regions, or else its counties.
    """
    return _open(source, options, base, regional=True).atlas.regions()


def _open(source: str | Path, options: ReadOptions, base: Path, *, regional: bool) -> DeathFile:
    feed = source.lower() if isinstance(source, str) and source.lower() in FEEDS else None
    path = feed_file(FEEDS[feed], regional=regional) if feed else base / Path(source).expanduser()
    check_file(path)
    with path.open("rb") as file:
        sha256 = hashlib.file_digest(file, "sha256").hexdigest()
    steering = (name for name in ReadOptions.model_fields if name != "region")
    return _parse(path, sha256, feed, **{name: getattr(options, name) for name in steering})


@lru_cache(maxsize=1)
def _parse(path: Path, sha256: str, feed: str | None, **options: object) -> DeathFile:
    publisher = FEEDS[feed].publisher if feed else None
    return DeathFile(path, ReadOptions.model_validate(options), sha256, publisher)
