"""The base class of every model, built in or a user's."""

from collections.abc import Callable, Collection, Mapping
from functools import cached_property, wraps
from typing import TYPE_CHECKING, Any, ClassVar, TypeAlias

from episweep.gpukernels.traced import as_traced
from episweep.solvers.calendar import Calendar
from episweep.solvers.declarations import (
    Anderson,
    Control,
    Instead,
    Parameter,
    Quantity,
    Real,
    Setting,
    Unknown,
    above,
)
from episweep.solvers.recipe import FitRecipe

if TYPE_CHECKING:
    from episweep.solvers.moments import Now, Time
    from episweep.solvers.reductions import Run

Named: TypeAlias = dict[str, Real]


def _derived_constant(compute: Callable[[Any], Real]) -> cached_property[Real]:
    """A property that is computed once, and whose arrays work with NumPy's functions."""
    return cached_property(wraps(compute)(lambda model: as_traced(compute(model))))


class Model:
    """A model is a subclass: declarations in the class body, and equations as methods.

    In each method `p` is the model itself. Its parameters read as numbers, its settings as plain
    Python values, and a `@property` is a derived constant. `now` holds one step's states, unknowns
    and controls, and whatever `step` or `rates` assigns to it. Any value may be a small NumPy
    array, such as one entry for each age.

    Define `initial`, one of `rates` and `step`, and `series`; the rest is optional.
    """

    name: ClassVar[str]
    """What studies call it; the class's name in lower case unless it is set."""
    citation: ClassVar[str] = ""
    caveat: ClassVar[str] = ""
    """A sentence that goes wherever the model's results are shown."""
    calendar: ClassVar[Calendar] = Calendar()
    presets: ClassVar[Mapping[str, Mapping[str, Any]]] = {}
    """Named overrides of the defaults. The first applies when none is named."""
    quantities: ClassVar[Mapping[str, Quantity]] = {}
    """Words and units for series, outcomes and flags; the common ones need no entry."""
    welfare_outcome: ClassVar[str | None] = None
    """The outcome by which policies are ranked when a study names none; else the objective."""
    fit: ClassVar[FitRecipe | tuple[str, ...]] = ()
    """The default fit: a recipe, or parameters to draw from their plausible ranges."""
    solver: ClassVar[Anderson] = Anderson()

    horizon = Setting(365, "Number of steps", valid=(1, 100_000))
    population = Parameter(330e6, "Number of people", valid=above(0), unit="people")

    parameters: ClassVar[dict[str, Parameter]]
    settings: ClassVar[dict[str, Setting]]

    def __init_subclass__(cls) -> None:
        for name, value in list(vars(cls).items()):
            if isinstance(value, property) and value.fget is not None:
                constant = _derived_constant(value.fget)
                setattr(cls, name, constant)
                constant.__set_name__(cls, name)
        declared = {
            name: value
            for base in reversed(cls.__mro__)
            for name, value in vars(base).items()
            if base is not Model
        }
        declared.setdefault("population", Model.population)
        declared.setdefault("horizon", Model.horizon)
        cls.parameters = {k: v for k, v in declared.items() if isinstance(v, Parameter)}
        cls.settings = {k: v for k, v in declared.items() if isinstance(v, Setting)}
        if cls.welfare_outcome is None and cls.objective is not Model.objective:
            cls.welfare_outcome = "objective"
        cls.name = vars(cls).get("name", cls.__name__.lower())

    def __init__(self, values: Mapping[str, Any]) -> None:
        self._values = values

    def value_of(self, declared: Parameter | Setting) -> Real:
        """What a parameter or setting reads as, which an `Instead` may compute."""
        if declared.name in self._values:
            return self._values[declared.name]
        for other in self.parameters.values():
            if (
                isinstance(other, Instead)
                and other.of == declared.name
                and other.name in self._values
            ):
                return other.by(self)
        return declared.default

    @property
    def substeps(p) -> int:
        """How many RK4 steps make one step of a model with `rates`."""
        return 1

    def initial(p) -> Named:
        """The states at step 0."""
        raise NotImplementedError

    def rates(p, now: "Now", t: "Time") -> Named:
        """Each state's rate of change, for a model in continuous time."""
        raise NotImplementedError

    def step(p, now: "Now", t: "Time") -> Named:
        """The states at `t + 1`, for a model in discrete time."""
        raise NotImplementedError

    def series(p, now: "Now", t: "Time") -> Named:
        """What is recorded at each step from 0 to the horizon."""
        raise NotImplementedError

    def outcomes(p, run: "Run") -> Named:
        """Single numbers that sum a run up, such as `run.deaths[-1]`."""
        return {}

    def flags(p, run: "Run") -> Named:
        """Named conditions that a reader should be warned of. Each is an outcome of 0 or 1."""
        return {}

    def rules(p) -> Named:
        """Conditions across parameters, each under its message. Breaking one is invalid."""
        return {}

    def unknowns(p) -> dict[str, Unknown]:
        """The paths that an equilibrium determines. They hold their guess at the horizon."""
        return {}

    def terminal(p, now: "Now") -> Named:
        """The values at the horizon, from which `backward` starts."""
        return {}

    def backward(p, now: "Now", ahead: "Now") -> Named:
        """The values at `t` from those at `t + 1`, and each unknown's new value at `t`."""
        return {}

    def controls(p) -> dict[str, Control]:
        """What a planner may choose: new paths, or parameters by their names."""
        return {}

    def objective(p, run: "Run") -> Real:
        """What the planner maximises."""
        raise NotImplementedError

    @classmethod
    def cautions(cls, varied: Collection[str], given: Collection[str]) -> list[str]:
        """Warnings for a sweep, without a fit, that draws `varied` and sets `given` in all."""
        return []
