"""A chunk file of the cube: its values, compressed by Blosc, and then their CRC-32C.

Zarr reads these files, and would write the same bytes. But it spends over a millisecond on each,
which for a block of thirty arrays rivals the time to solve it.
"""

import uuid
from pathlib import Path
from typing import Any

import google_crc32c
import numpy as np
from numcodecs import Blosc
from numpy.typing import NDArray
from zarr.codecs import BloscCodec, Crc32cCodec

# Zarr's default, zstd, is slower than the kernels and saves little on such numbers.
CODECS = [BloscCodec(cname="lz4", clevel=1, shuffle="shuffle"), Crc32cCodec()]
"""The format, as Zarr's metadata names it."""
_BLOSC = Blosc(cname="lz4", clevel=1, shuffle=Blosc.SHUFFLE)
_CHECKSUM_BYTES = 4


def write_chunk(file: Path, values: NDArray[Any]) -> None:
    """Replace a chunk in one step. `values` have the chunk's whole shape and its type."""
    packed = _BLOSC.encode(np.ascontiguousarray(values, values.dtype.newbyteorder("<")))
    draft = file.with_name(f"{file.name}.{uuid.uuid4().hex}.partial")
    try:
        with draft.open("wb") as stream:
            stream.write(packed)
            stream.write(_checksum(packed))
        draft.replace(file)
    except BaseException:
        draft.unlink(missing_ok=True)
        raise


def is_sound(file: Path) -> bool:
    """Whether a chunk ends in the checksum of its other bytes. This needs no decompression."""
    try:
        content = file.read_bytes()
    except OSError:
        return False
    packed, stored = content[:-_CHECKSUM_BYTES], content[-_CHECKSUM_BYTES:]
    return bool(packed) and _checksum(packed) == stored


def _checksum(packed: bytes) -> bytes:
    return google_crc32c.value(packed).to_bytes(_CHECKSUM_BYTES, "little")
