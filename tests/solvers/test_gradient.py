"""Adjoint gradients against central differences of the plain solve."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from episweep import InputError
from episweep.models.catalog import load_model
from episweep.solvers import Announced, solve
from episweep.solvers.gradient import gradient
from tests.solvers.toys import Anxious, Decay, Saver


def by_parameter(value_at, values, name, nudge):
    low, high = value_at({**values, name: values[name] + np.array([-nudge, nudge])})
    return (high - low) / (2 * nudge)


def by_steps(value_at, path, steps, nudge):
    moves = nudge * np.eye(len(path))[steps]
    low, high = np.split(value_at(np.r_[path - moves, path + moves]), 2)
    return (high - low) / (2 * nudge)


@pytest.mark.parametrize("objective", ["last", "early"])
def test_through_rk4_substeps_and_running_totals(objective):
    values = dict(rate=0.7, swing=0.2, parts=3)
    found = gradient(Decay, values, objective=objective, parameters=["rate", "swing"])
    assert found.value == pytest.approx(solve(Decay, values)[objective], rel=1e-14)
    for name, slope in found.parameters.items():
        expected = by_parameter(lambda at: solve(Decay, at)[objective], values, name, 1e-5)
        assert slope[0] == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("announced", [None, Announced(4, dict(fear=1.0))])
def test_through_an_equilibrium_that_is_not_linear_in_the_future(announced):
    values, path = dict(fear=2.0, spread=0.6), np.linspace(0.3, 0.05, 15)

    def welfare(at=values, curfew=path):
        return solve(Anxious, at, controls=dict(curfew=curfew), announced=announced)["welfare"]

    found = gradient(
        Anxious, values, paths=dict(curfew=path), parameters=values, announced=announced
    )
    expected = by_steps(lambda curfew: welfare(curfew=curfew), path, np.arange(15), 1e-5)
    assert_allclose(found.paths["curfew"][0], expected, rtol=1e-5, atol=1e-7)
    for name, slope in found.parameters.items():
        assert slope[0] == pytest.approx(by_parameter(welfare, values, name, 1e-5), rel=1e-5)


@pytest.mark.parametrize(
    ("name", "control", "values", "steps"),
    [
        ("eichenbaum", "extra_tax", dict(optimal_tax=True, kappa=0.9), [0, 9, 30, 60, 249]),
        ("giagheddu", "extra_tax", dict(optimal_tax=True), [0, 9, 30, 60, 249]),
        ("glover", "shutdown", dict(mitigation_rule="optimal_path"), [70, 100, 150, 300]),
    ],
)
def test_for_the_papers_problems(name, control, values, steps):
    model = load_model(name)
    values = values | (dict(overload_smoothing=0.05) if name == "glover" else {})
    path = np.linspace(0.4, 0.1, model.horizon.default)
    found = gradient(model, values, paths={control: path}).paths[control][0]

    def objective(paths):
        return gradient(model, values, paths={control: paths}).value

    # The differences' own error is the equilibrium's tolerance over the nudge.
    assert_allclose(found[steps], by_steps(objective, path, steps, 1e-3), rtol=2e-4)


def test_a_state_that_only_adds_up_keeps_its_part_in_value_and_slopes():
    values, path = dict(patience=0.8), np.linspace(0.1, 0.4, 12)
    found = gradient(Saver, values, paths=dict(bite=path), parameters=["patience"])
    cake = np.cumprod(np.r_[1, 1 - path])
    eaten, steps = np.log(cake * np.r_[path, 1]), np.arange(13)
    assert found.value[0] == pytest.approx(eaten @ 0.8**steps, rel=1e-13)
    assert found.parameters["patience"][0] == pytest.approx(eaten @ (steps * 0.8 ** (steps - 1)))


def test_a_draw_that_fails_has_no_gradient():
    found = gradient(Decay, dict(rate=np.array([1, -1])), objective="last", parameters=["rate"])
    assert list(found.status) == [0, 3]
    assert list(np.isnan(found.parameters["rate"])) == list(np.isnan(found.value)) == [False, True]


def test_a_model_without_an_objective_says_so():
    with pytest.raises(InputError, match="no objective"):
        gradient(Decay, parameters=["rate"])
