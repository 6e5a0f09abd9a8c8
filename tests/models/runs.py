"""What the tests of the six models share. They ask for all outputs, so that one kernel serves."""

import numpy as np

from benchmarks.convergence import sobol_draws
from episweep.models.catalog import load_model
from episweep.solvers import Status, solve
from episweep.solvers.batch import checked_batch
from episweep.solvers.twin import Twin

DRAWS = 32


def drawn(*ranges, **more):
    """The same Sobol draws on every run. A later range replaces an earlier one of its name."""
    return sobol_draws({k: v for each in (*ranges, more) for k, v in each.items()}, DRAWS)


def plausible(name):
    parameters = load_model(name).parameters.items()
    return {n: p.plausible for n, p in parameters if p.plausible and not np.isnan(p.default)}


def runner(name):
    """A function that solves the model, and insists that every draw succeeds."""

    def run(values=(), /, *, preset=None, announced=None, **more):
        found = solve(load_model(name), dict(values, **more), preset=preset, announced=announced)
        assert (found.status == Status.OK).all()
        return found

    return run


def is_invalid(name, **values):
    """For each entry of the arrays in `values`."""
    return list(solve(load_model(name), values).status == Status.INVALID)


def states(name, values, draw):
    """A function that gives any state's path, in one forward pass from the first guess."""
    twin = Twin(checked_batch(load_model(name), values).rows(np.array([draw])))
    moments = twin.forward(twin.guess)
    return lambda state: np.array([getattr(now, state) for now in moments])


def column(values):
    """One value for each draw, shaped to go with series."""
    return np.reshape(values, (-1, 1))


def never_falls(series):
    return (np.diff(series) >= 0).all()


def change_in_deaths(run, values, name):
    """The relative change in each draw's deaths when the parameter is 5% higher."""
    higher = run(values, **{name: 1.05 * values[name]})
    return higher["deaths_per_1000"] / run(values)["deaths_per_1000"] - 1
