"""Batch sweeps and calibration for epidemic-economy models.

    draws = episweep.simulate("seir", {"r0": [2.0, 3.0]})    # solve a batch
    run = episweep.load_study("study.toml").run()            # fit, sweep and report
    run = episweep.open_run("runs/study")                    # read the results again

The other public names are those with which a model is written.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from episweep.home import move_other_caches

if TYPE_CHECKING:
    from episweep.errors import EpisweepError, InputError
    from episweep.results import Results, open_run
    from episweep.simulation import simulate
    from episweep.solvers import (
        Anderson,
        Beta,
        Calendar,
        Control,
        FitRecipe,
        Instead,
        LogNormal,
        LogUniform,
        Model,
        Normal,
        Parameter,
        Quantity,
        Setting,
        Triangular,
        Uniform,
        Unknown,
        Values,
        above,
        below,
        clip,
        exp,
        expm1,
        inside,
        log,
        logistic,
        maximum,
        minimum,
        newton,
        solve_slowly,
        sqrt,
        where,
    )
    from episweep.studies import Study, load_study

__all__ = [
    "Anderson", "Beta", "Calendar", "Control", "EpisweepError", "FitRecipe", "InputError",
    "Instead", "LogNormal", "LogUniform", "Model", "Normal", "Parameter", "Quantity", "Results",
    "Setting", "Study", "Triangular", "Uniform", "Unknown", "Values", "above", "below", "clip",
    "exp", "expm1", "inside", "load_study", "log", "logistic", "maximum", "minimum", "newton",
    "open_run", "simulate", "solve_slowly", "sqrt", "where",
]  # fmt: skip

# Each name loads on first use, so that the command line starts at once. Those not listed here are
# the solvers'.
_HOMES = {
    "EpisweepError": "errors",
    "InputError": "errors",
    "Results": "results",
    "open_run": "results",
    "simulate": "simulation",
    "Study": "studies",
    "load_study": "studies",
}

move_other_caches()


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("episweep")
    if name not in __all__:
        raise AttributeError(f"module 'episweep' has no attribute {name!r}")
    return getattr(import_module(f"episweep.{_HOMES.get(name, 'solvers')}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
