"""Say what a model is, and solve it for a batch of draws."""

from episweep.gpukernels.backends import backend_checks, select_backend
from episweep.gpukernels.cache import cache_folder
from episweep.gpukernels.program import Backend
from episweep.gpukernels.traced import (
    clip,
    exp,
    expm1,
    log,
    logistic,
    maximum,
    minimum,
    newton,
    shortcut,
    sqrt,
    where,
)
from episweep.solvers.batch import Announced, Status
from episweep.solvers.calendar import Calendar
from episweep.solvers.declarations import (
    Anderson,
    Control,
    Instead,
    Interval,
    Parameter,
    Quantity,
    Real,
    Setting,
    Unknown,
    above,
    below,
    inside,
)
from episweep.solvers.description import Description, describe
from episweep.solvers.diagnosis import why_failed
from episweep.solvers.distributions import (
    Beta,
    Distribution,
    LogNormal,
    LogUniform,
    Normal,
    Triangular,
    Uniform,
    Values,
)
from episweep.solvers.inputs import value_problems, with_defaults
from episweep.solvers.model import Model, Named
from episweep.solvers.moments import Change, Now, Time
from episweep.solvers.recipe import FitRecipe
from episweep.solvers.reductions import Run
from episweep.solvers.solving import Solution, solve
from episweep.solvers.twin import solve_slowly

__all__ = [
    "Anderson",
    "Announced",
    "Backend",
    "Beta",
    "Calendar",
    "Change",
    "Control",
    "Description",
    "Distribution",
    "FitRecipe",
    "Instead",
    "Interval",
    "LogNormal",
    "LogUniform",
    "Model",
    "Named",
    "Normal",
    "Now",
    "Parameter",
    "Quantity",
    "Real",
    "Run",
    "Setting",
    "Solution",
    "Status",
    "Time",
    "Triangular",
    "Uniform",
    "Unknown",
    "Values",
    "above",
    "backend_checks",
    "below",
    "cache_folder",
    "clip",
    "describe",
    "exp",
    "expm1",
    "inside",
    "log",
    "logistic",
    "maximum",
    "minimum",
    "newton",
    "select_backend",
    "shortcut",
    "solve",
    "solve_slowly",
    "sqrt",
    "value_problems",
    "where",
    "why_failed",
    "with_defaults",
]
