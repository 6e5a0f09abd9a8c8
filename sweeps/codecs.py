"""Refuse Zarr arrays that could run code when they are read.

An array names its own codecs, and one of them is pickle, which only recent releases of numcodecs
decline to decode. A run folder may come from anyone, so only compressors and checksums may pass.
"""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path

from episweep.errors import InputError

_REMEDY = "Delete the .zarr folder that holds it, and run the study again."
_HARMLESS = ("blosc", "crc32", "crc32c", "gzip", "lz4", "shuffle", "vlen-utf8", "zlib", "zstd")


def require_harmless(arrays: Iterable[Path]) -> None:
    """Raise InputError if one of these array folders, of format 2 or 3, names another codec."""
    for file in (array / name for array in arrays for name in ("zarr.json", ".zarray")):
        try:
            metadata = json.loads(file.read_bytes())
            codecs = [metadata.get(key) for key in ("compressor", "filters", "codecs")]
        except (FileNotFoundError, NotADirectoryError):
            continue
        except (OSError, ValueError, AttributeError) as error:
            raise InputError(f"{file} is damaged. {_REMEDY}") from error
        for codec in _numcodecs(codecs):
            if codec not in _HARMLESS:
                raise InputError(
                    f"{file} asks for the codec {codec!r}, which episweep does not write and which "
                    f"could run code. {_REMEDY}"
                )


def _numcodecs(node: object) -> Iterator[object]:
    if isinstance(node, dict):
        if node.get("id"):
            yield node["id"]
        node = list(node.values())
    for child in node if isinstance(node, list) else ():
        yield from _numcodecs(child)
