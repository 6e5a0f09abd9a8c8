import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from episweep.models.catalog import load_model
from episweep.solvers import Status, select_backend, solve
from episweep.solvers.quasi_newton import Sample, maximise
from tests.solvers.toys import Saver

PATIENCE = np.linspace(0.6, 1, 9)


def test_the_cake_is_eaten_as_the_closed_form_says():
    found = solve(Saver, dict(patience=PATIENCE))
    assert not found.status.any() and not found["upper_bound_binds"].any()
    assert_allclose(found["bite"][:, :-1], Saver.best_bites(PATIENCE), rtol=5e-3)


def test_a_binding_bound_is_reported():
    found = solve(Saver, dict(patience=PATIENCE, most=0.3))
    best = Saver.best_bites(PATIENCE)
    assert_allclose(found["bite"][:, :-1], np.minimum(best, 0.3), rtol=5e-3)
    assert_array_equal(found["controls_at_upper_bound"], (best > 0.3).sum(axis=1))
    assert found["upper_bound_binds"].all()


def test_a_search_is_the_same_in_any_batch_and_on_cuda(cuda):
    patience = np.r_[PATIENCE, 7]
    together = solve(Saver, dict(patience=patience), backend=select_backend("cpu"))
    assert together.status[-1] == Status.INVALID
    assert_array_equal(
        solve(Saver, dict(patience=patience), backend=cuda)["bite"], together["bite"]
    )
    assert_array_equal(solve(Saver, dict(patience=patience[4]))["bite"][0], together["bite"][4])


def test_a_planner_among_people_who_look_ahead_gives_the_cpus_bits_on_cuda(cuda):
    model, values = load_model("eichenbaum"), dict(optimal_tax=True, r0=np.array([1.4, 2.2]))
    ours, theirs = (solve(model, values, backend=each) for each in (select_backend("cpu"), cuda))
    assert_array_equal(theirs["tax"], ours["tax"])
    assert (ours["welfare"] > solve(model, dict(r0=values["r0"]))["welfare"]).all()


def search(function, starts):
    def sample(problems, points, hints):
        return Sample(*function(points), np.ones_like(points), np.zeros((len(points), 0)))

    starts = np.array([starts], dtype=float)
    return maximise(sample, starts, np.full(starts[:, 0].shape, -3), np.full(starts[:, 0].shape, 3))


def test_the_best_of_several_peaks_is_kept():
    def two_peaks(x):
        return (x / 2 - (x**2 - 1) ** 2)[:, 0], 0.5 - 4 * x * (x**2 - 1)

    assert search(two_peaks, [[-1.5]]).point[0, 0] < 0
    best = search(two_peaks, [[-1.5], [2]])
    assert best.converged[0] and two_peaks(best.point)[1][0, 0] == pytest.approx(0, abs=1e-3)
    assert best.point[0, 0] > 1


def test_a_peak_on_a_kink_is_found():
    def ridge(points):
        x, y = points.T
        side = np.sign(x - y)
        return -5 * abs(x - y) - (x - 1) ** 2, np.c_[-5 * side - 2 * (x - 1), 5 * side]

    best = search(ridge, [[-2, 0.5]])
    assert best.converged[0] and best.value[0] == pytest.approx(0, abs=0.01)


def test_two_starts_on_one_hill_do_not_both_climb_to_its_top():
    def hill(points):
        steepness = np.arange(1, 9)
        return -np.cosh(points - 1) @ steepness, -np.sinh(points - 1) * steepness

    starts = [[-1] * 8, [2.5] * 8]
    both = search(hill, starts)
    assert_allclose(both.point, 1, atol=2e-3)
    assert both.evaluations[0] < sum(search(hill, [start]).evaluations[0] for start in starts)
