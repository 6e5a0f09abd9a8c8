"""How a command ends: 0 done, 2 bad input, 1 another failure, 130 Ctrl-C. Never a traceback."""

import contextlib
import os
import sys
from collections.abc import Iterator
from typing import NoReturn

from episweep.errors import EpisweepError, InputError
from episweep.home import is_in_unwritable_home

_RESUME = "Run the same command again to carry on; what was finished is kept."
_MOVE_CACHE = " Set EPISWEEP_CACHE to a folder that you can write to."


@contextlib.contextmanager
def exiting_cleanly() -> Iterator[None]:
    """Turn every failure that is not a fault of ours into a message and an exit code."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a name that the terminal cannot show is no error
            stream.reconfigure(errors="backslashreplace")
    try:
        yield
        sys.stdout.flush()
    except EpisweepError as error:
        _leave(2 if isinstance(error, InputError) else 1, f"Error: {error}")
    except KeyboardInterrupt:
        _leave(130, f"Stopped. {_RESUME}")
    except MemoryError:
        _leave(1, "Error: out of memory. Use fewer draws or outputs, or a larger machine.")
    except BrokenPipeError:  # the reader, such as head, has seen enough
        _abandon_output()
        sys.exit(1)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        advice = _MOVE_CACHE if is_in_unwritable_home(str(error.filename)) else ""
        _leave(1, f"Error: {place}{error.strerror or error}.{advice}")


def _leave(code: int, message: str) -> NoReturn:
    from episweep.terminal import printable

    try:
        sys.stdout.flush()
    except OSError:
        _abandon_output()
    print(printable(message), file=sys.stderr)
    sys.exit(code)


def _abandon_output() -> None:
    """Or Python would try to flush it again on exit, and print that failure as well."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
