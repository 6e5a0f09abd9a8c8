"""Run a study's `[optimize]` as a user does, by default on the model in dial.py."""

from pathlib import Path

import episweep
from episweep.sweeps.progress import no_progress

DIAL = str(Path(__file__).with_name("dial.py"))
RANGES = {"a": {"uniform": [0, 0.6]}, "b": {"uniform": [0, 0.3]}, "noise": {"uniform": [0, 1]}}
SEARCH_ONLY = {"information": False, "frontier": False}


def optimum_of(out, optimize, *, force=False, **keys):
    study = episweep.Study(**{"model": DIAL, "vary": RANGES, **keys, "optimize": optimize})
    return study.optimize(out, backend="cpu", threads=1, force=force, progress=no_progress).optimum


def chosen(optimum, policy="robust"):
    return optimum["policies"][policy]["choice"]["values"]


def warns(optimum, words):
    return any(words in warning for warning in optimum["warnings"])
