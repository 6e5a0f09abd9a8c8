import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from episweep.solvers import Status, select_backend, solve
from tests.solvers.toys import Scalar, Unaccelerated


def test_acceleration_solves_a_linear_map_that_plain_iteration_cannot():
    slopes = np.array([-30, -3, -1, 0.5, 0.999, 4])
    found = solve(Scalar, dict(slope=slopes))
    assert_allclose(found["u"][:, 0], 1 / (1 - slopes), rtol=1e-5)
    assert (found.iterations <= 5).all() and (found.residual < 1e-8).all()


def test_the_reported_residual_is_that_of_the_returned_solution():
    slopes = np.linspace(-0.4, 0.4, 50)
    found = solve(Unaccelerated, dict(slope=slopes))
    u = found["u"][:, 0]
    assert_allclose(found.residual, np.abs(1 + slopes * u - u), rtol=0, atol=3e-16)


def test_a_draw_that_oscillates_is_saved_by_the_damped_retry():
    found = solve(Unaccelerated, dict(slope=np.array([0.5, -3])))
    assert list(found.status) == [Status.OK, Status.OK]
    assert found.iterations[0] <= 40 < found.iterations[1]
    assert found["u"][1, 0] == pytest.approx(0.25)


def test_a_map_with_no_fixed_point_is_marked_with_its_residual():
    found = solve(Unaccelerated, dict(slope=1))
    assert (found.status[0], found.iterations[0]) == (Status.NOT_CONVERGED, 340)
    assert found.residual[0] == pytest.approx(1) and np.isnan(found["u"]).all()


def test_a_map_that_overflows_is_marked():
    assert solve(Unaccelerated, dict(bend=1)).status[0] == Status.NOT_FINITE


@pytest.mark.parametrize("model", [Scalar, Unaccelerated])
def test_quick_slow_and_failing_draws_do_not_disturb_each_other(model, cuda):
    random = np.random.default_rng(0)
    values = dict(slope=random.uniform(-4, 1.2, 150), bend=random.uniform(-0.5, 1, 150))
    values["slope"][::13] = np.nan
    together = solve(model, values, backend=select_backend("cpu", 2))
    assert len(set(together.status)) >= 3
    alone = [solve(model, {k: v[[n]] for k, v in values.items()}) for n in range(150)]
    on_cuda = [solve(model, values, backend=cuda)]
    for parts in (alone, on_cuda):
        assert_array_equal(np.concatenate([part["u"] for part in parts]), together["u"])
        for name in ("status", "iterations", "residual"):
            joined = np.concatenate([getattr(part, name) for part in parts])
            assert_array_equal(joined, getattr(together, name))
