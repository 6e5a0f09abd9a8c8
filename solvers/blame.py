"""Turn a mistake in a model's equations into a message that points at the author's line."""

import inspect
import linecache
import re
import sysconfig
import traceback
from pathlib import Path

from episweep.errors import InputError, suggest
from episweep.solvers.model import Model

_NOT_THE_AUTHORS = (
    *(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")),
    *(str(Path(__file__).parents[1] / package) for package in ("solvers", "gpukernels")),
    "<frozen",
)


def author_file(model: type[Model]) -> str:
    return model.initial.__code__.co_filename


def blame_exception(error: Exception, file: str) -> InputError:
    """An error for an exception that arose in or below the model file `file`."""
    reason = str(error)
    if isinstance(error, AttributeError) and isinstance(error.obj, Model) and error.name:
        known = [*error.obj.parameters, *error.obj.settings]
        known += [name for name in dir(error.obj) if not hasattr(Model, name)]
        reason = f"the model has nothing called {error.name}. {suggest(error.name, known)}"
    elif not isinstance(error, TypeError | AttributeError | IndexError):
        reason = f"{type(error).__name__}: {reason}"
    if isinstance(error.__cause__, TypeError):  # NumPy's wrapping hides the advice
        reason = str(error.__cause__)
    if isinstance(error, SyntaxError):
        return _at(error.filename or file, error.lineno or 1, error.msg)
    return blame_frames(traceback.extract_tb(error.__traceback__), file, reason)


def blame_frames(frames: traceback.StackSummary, file: str, reason: str) -> InputError:
    """An error at the innermost of `frames` that is not the engine's or a library's."""
    own = [f for f in frames if f.filename == file or not f.filename.startswith(_NOT_THE_AUTHORS)]
    return _at(own[-1].filename, own[-1].lineno or 1, reason) if own else _at(file, 0, reason)


def blame_result(model: type[Model], method: str, reason: str, name: str = "") -> InputError:
    """An error for what a method returned, at the line that has `name` or else its last return."""
    function = getattr(model, method)
    try:
        lines, first = inspect.getsourcelines(function)
    except (OSError, TypeError):
        return InputError(f"{model.name}.{method}: {reason}")
    patterns = [rf"\b{re.escape(name)}\b['\"]?\s*[=:]"] if name else []
    places = [
        k for p in ("return", *patterns) for k, line in enumerate(lines) if re.search(p, line)
    ]
    return _at(function.__code__.co_filename, first + (places or [0])[-1], reason)


def _at(file: str, line: int, reason: str) -> InputError:
    text = linecache.getline(file, line).strip()
    place = f"{file}, line {line}" if line else file
    return InputError(f"{place}: {reason}" + (f"\n    {text}" if text else ""))
