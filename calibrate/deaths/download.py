"""Fetch a publisher's file once, into the user's cache."""

import os
from pathlib import Path, PurePosixPath
from typing import Any

from episweep.calibrate.deaths.publishers import Feed
from episweep.errors import EpisweepError, InputError
from episweep.solvers import cache_folder

TIMEOUT_SECONDS = 20.0
RETRIES = 2


def feed_file(feed: Feed, *, regional: bool) -> Path:
    """The feed's file: under `EPISWEEP_DATA` if that is set, else cached or downloaded now."""
    remote = feed.regional if regional else feed.national
    name = PurePosixPath(remote).name
    if folder := os.environ.get("EPISWEEP_DATA"):
        path = Path(folder) / feed.folder / name
        if not path.is_file():
            raise InputError(
                f"EPISWEEP_DATA is set, but {path} does not exist. Save {feed.url}{remote} "
                "there, or unset EPISWEEP_DATA to have it downloaded."
            )
        return path
    path = cache_folder("data", feed.folder) / name
    if not path.is_file():
        _download(feed.url + remote, path)
    return path


def _download(url: str, path: Path) -> None:
    import pooch

    def fetch_and_check(url: str, partial: str, store: Any) -> None:
        pooch.HTTPDownloader(timeout=TIMEOUT_SECONDS)(url, partial, store)
        # A network's log-in page also comes with status 200, and would stay cached for good.
        with Path(partial).open("rb") as file:
            header = file.readline(10_000)
        if b"<" in header or not (b"deaths" in header or b"deceduti" in header):
            raise ValueError("the answer is not a table of deaths")

    # Pooch writes to a temporary file beside `path`, and renames it only when it is complete.
    store = pooch.Pooch(
        path.parent, "", registry={path.name: None}, urls={path.name: url}, retry_if_failed=RETRIES
    )
    try:
        store.fetch(path.name, downloader=fetch_and_check)
    except (OSError, ValueError) as error:
        raise EpisweepError(
            f"Could not download {url} into {path.parent}: {_cause(error)}. Without a network, "
            f'fetch that file elsewhere and give its path, as in data = "{path.name}" or '
            f"`episweep data {path.name}`, or set EPISWEEP_DATA to a folder that holds "
            f"{path.parent.name}/{path.name}."
        ) from None


def _cause(error: BaseException) -> str:
    """The innermost error, such as "Connection refused"; the outer ones only wrap it."""
    while inner := error.__cause__ or error.__context__:
        error = inner
    return getattr(error, "strerror", None) or str(error)
