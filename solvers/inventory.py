"""The kernels that a model runs, for inspection and for compiling ahead of use."""

from collections.abc import Iterator

from episweep.gpukernels.program import Program
from episweep.solvers.batch import checked_batch
from episweep.solvers.inputs import Inputs
from episweep.solvers.model import Model
from episweep.solvers.optimal import search_kernels
from episweep.solvers.solving import output_kernel


def programs_of(model: type[Model]) -> dict[str, Program]:
    """By a short label: the kernel of a fit, and under each switch those for all outputs."""
    usual = checked_batch(model, {}).trace
    programs = {}
    if "deaths" in usual.series:
        programs["deaths"] = output_kernel(usual, frozenset(["deaths"]), False).program
    for settings in _switches(model):
        trace = checked_batch(model, settings).trace
        label = "".join(f", {name} = {value}" for name, value in settings.items())
        everything = frozenset([*trace.series, *trace.outcomes])
        programs[f"all outputs{label}"] = output_kernel(trace, everything, False).program
        if trace.free:
            gradient, limits = search_kernels(trace)
            programs[f"gradient{label}"] = gradient.program
            programs[f"bounds{label}"] = limits.program
    return programs


def _switches(model: type[Model]) -> Iterator[Inputs]:
    """The defaults, and then each setting that selects other equations, one at a time."""
    yield {}
    for name, setting in model.settings.items():
        choices = (False, True) if isinstance(setting.default, bool) else setting.choices
        yield from ({name: choice} for choice in choices if choice != setting.default)
