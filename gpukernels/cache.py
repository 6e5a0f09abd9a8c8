"""The per-user folder that holds compiled kernels and downloads."""

import os
from pathlib import Path

from episweep.errors import EpisweepError


def cache_folder(*parts: str) -> Path:
    """A folder in the user's cache, made if need be. EPISWEEP_CACHE moves the cache."""
    from platformdirs import user_cache_path

    root = os.environ.get("EPISWEEP_CACHE") or user_cache_path("episweep")
    folder = Path(root, *parts).expanduser().absolute()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise unwritable(folder, error) from None
    return folder


def unwritable(folder: Path, error: OSError) -> EpisweepError:
    return EpisweepError(
        f"Cannot write to the cache folder {folder} ({error.strerror}). "
        "Set EPISWEEP_CACHE to a folder that you can write to."
    )
