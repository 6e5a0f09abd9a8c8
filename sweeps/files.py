"""Writing files so that a crash or a full disk leaves the old content or the new, never half."""

import contextlib
import datetime
import errno
import math
import os
import shutil
import uuid
from collections.abc import Iterator, Mapping
from pathlib import Path, PurePath
from typing import Any

import numpy as np

from episweep.errors import EpisweepError, InputError

_OUT_OF_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_NO_SUCH_PLACE = {
    **dict.fromkeys((errno.ENOTDIR, errno.EEXIST), "a file stands where it needs a folder"),
    errno.EISDIR: "it is a folder",
    errno.ENAMETOOLONG: "the name is too long",
}


def atomic_write(path: Path, content: bytes | str) -> None:
    """Replace the file at `path` in one step. Text is written as UTF-8."""
    with replacing(path) as draft:
        draft.write_bytes(content.encode() if isinstance(content, str) else content)


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path, for a file or a folder, that becomes `path` if all goes well."""
    draft = _draft_of(path)
    try:
        with writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            yield draft
            for written in (*draft.rglob("*"), draft):
                flush(written)
            if draft.is_dir():
                remove(path)
            draft.replace(path)
            flush(path.parent)
    finally:
        with contextlib.suppress(OSError):
            _delete(draft)


@contextlib.contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn the operating system's refusal to write `path` into advice."""
    try:
        yield
    except OSError as error:
        if error.errno in _NO_SUCH_PLACE:
            reason = _NO_SUCH_PLACE[error.errno]
            raise InputError(f"Cannot write {path}: {reason}. Choose another path.") from error
        advice = "Free some space" if error.errno in _OUT_OF_ROOM else "Mend that"
        raise EpisweepError(
            f"Cannot write {path}: {error.strerror or error}. {advice}, then run the same command "
            "again; what was finished is kept."
        ) from error


def flush(path: Path) -> None:
    """Wait until a file, or a folder's list of files, is on the disk."""
    is_folder = path.is_dir()
    if is_folder and os.name == "nt":
        return
    descriptor = os.open(path, os.O_RDWR if os.name == "nt" else os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError as error:
        # Some network file systems cannot flush a folder.
        if not (is_folder and error.errno in (errno.EINVAL, errno.ENOTSUP)):
            raise
    finally:
        os.close(descriptor)


def remove(path: Path) -> None:
    """Delete a file or folder, if it exists. A folder is renamed first, so half never remains."""
    with writing(path):
        _delete(path.rename(_draft_of(path)) if path.is_dir() else path)


def remove_drafts(folder: Path) -> None:
    """Delete what killed writers left in `folder`. No writer may be at work there."""
    for draft in folder.glob("*.partial"):
        with writing(draft):
            _delete(draft)


def as_json(data: Any) -> Any:
    """`data` in the types that strict JSON has: NaN and infinity become None."""
    if isinstance(data, np.ndarray | np.generic):
        return as_json(data.tolist())
    if isinstance(data, Mapping):
        return {str(key): as_json(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [as_json(item) for item in data]
    if isinstance(data, float) and not math.isfinite(data):
        return None
    if isinstance(data, datetime.date | datetime.time):
        return data.isoformat()
    return str(data) if isinstance(data, PurePath) else data


def _draft_of(path: Path) -> Path:
    return path.with_name(f".{path.name[:80]}.{uuid.uuid4().hex[:12]}.partial")


def _delete(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)
