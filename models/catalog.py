"""Find a model by its name, or load it from a user's file."""

import hashlib
import importlib
import linecache
import sys
from functools import cache
from pathlib import Path
from types import ModuleType

from episweep.errors import EpisweepError, InputError, suggest
from episweep.solvers.blame import blame_exception
from episweep.solvers.model import Model

BUILT_IN = ("seir", "glover", "brotherhood", "giagheddu", "eichenbaum", "dizioli")


def load_model(name_or_path: str | Path, base: Path = Path()) -> type[Model]:
    """A built-in model, or the one model that a .py file defines. That file's code is run."""
    if name_or_path in BUILT_IN:
        module = importlib.import_module(f"episweep.models.{name_or_path}.model")
        return _only_model(module, str(name_or_path))
    path = _model_file(name_or_path, base)
    return _model_from(path, _read(path))


def model_fingerprint(name_or_path: str | Path, base: Path = Path()) -> str | None:
    """A hash of a user's model file, to notice that it has changed; None for a built-in model."""
    if name_or_path in BUILT_IN:
        return None
    return hashlib.sha256(_read(_model_file(name_or_path, base))).hexdigest()


def _model_file(name_or_path: str | Path, base: Path) -> Path:
    if not str(name_or_path).endswith(".py"):
        raise InputError(
            f"There is no model called {name_or_path}. {suggest(str(name_or_path), BUILT_IN)} "
            "A model of your own is named by its .py file."
        )
    return (base / Path(name_or_path).expanduser()).resolve()


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read the model file {path} ({error.strerror}).") from None


@cache
def _model_from(path: Path, source: bytes) -> type[Model]:
    """Cached by content, so that an unchanged file is traced once and a changed one afresh."""
    module = ModuleType(f"episweep_model_{hashlib.sha256(bytes(path) + source).hexdigest()[:16]}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # dataclasses and pickle look a class's module up
    linecache.checkcache(str(path))
    try:
        exec(compile(source, str(path), "exec"), vars(module))
    except EpisweepError as error:
        raise blame_exception(
            TypeError(error).with_traceback(error.__traceback__), str(path)
        ) from None
    except Exception as error:
        raise blame_exception(error, str(path)) from error
    return _only_model(module, str(path))


def _only_model(module: ModuleType, source: str) -> type[Model]:
    defined = {
        value
        for value in vars(module).values()
        if isinstance(value, type)
        and issubclass(value, Model)
        and value.__module__ == module.__name__
    }
    leaves = [model for model in defined if defined.isdisjoint(model.__subclasses__())]
    if len(leaves) != 1:
        found = ", ".join(sorted(model.__name__ for model in leaves)) or "none"
        raise InputError(f"{source} must define one subclass of episweep.Model; it has {found}.")
    return leaves[0]
