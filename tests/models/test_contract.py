"""What every model promises, on every back end."""

from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from episweep.gpukernels.nvrtc import ARCHITECTURES, compile_for
from episweep.models.catalog import BUILT_IN, load_model
from episweep.solvers import Announced, Status, describe, select_backend, solve, solve_slowly
from episweep.solvers.batch import checked_batch
from episweep.solvers.inventory import programs_of
from episweep.solvers.launching import UNKNOWNS, Span, launch
from episweep.solvers.solving import output_kernel
from episweep.solvers.twin import Twin

pytestmark = pytest.mark.parametrize("name", BUILT_IN)

DRAWS = 70
# Each acts from step 12 on, where it can.
POLICIES = {
    "seir": dict(contact_drop=0.6),
    "glover": dict(mitigation_level=0.3, passport_share=0.5, vaccine_day=200.25),
    "brotherhood": dict(shelter_old=0.5, shelter_start=12, shelter_end=20.5, test_young=0.3),
    "giagheddu": dict(
        lockdown_start=12, lockdown_end=20.5, lockdown_tax=0.5, after_contacts_yo=0.3
    ),
    "eichenbaum": dict(lockdown_start=12, lockdown_end=20.5, lockdown_tax=0.5, kappa=0.5),
    "dizioli": dict(
        lockdown_intensity=0.3, lockdown_start=12, lockdown_end=20, viral_test_rate=0.1
    ),
}


@cache
def draws_of(name):
    random, parameters = np.random.default_rng(1), load_model(name).parameters
    ranges = {
        n: p.plausible for n, p in parameters.items() if p.plausible and not np.isnan(p.default)
    }
    return {n: each.quantile(random.random(DRAWS)) for n, each in ranges.items()} | POLICIES[name]


def rows(values, chosen):
    return {name: value[chosen] if np.ndim(value) else value for name, value in values.items()}


@cache
def solved(name):
    return solve(load_model(name), draws_of(name), backend=select_backend("cpu", 1))


def assert_same_bits(found, expected, chosen=slice(None)):
    assert_array_equal(found.status, expected.status[chosen])
    for output in (*found.series, *found.outcomes):
        assert_array_equal(found[output], expected[output][chosen], err_msg=output)
    if expected.iterations is not None:
        assert_array_equal(found.iterations, expected.iterations[chosen])


def test_it_has_the_common_names_and_all_its_outputs_are_finite(name):
    found, description = solved(name), describe(load_model(name))
    assert {"deaths", "infected", "icu_demand_per_100k"} <= set(found.series)
    assert {"deaths_per_1000", "peak_infected", "peak_time", "ever_infected"} <= set(found.outcomes)
    assert (found.status == Status.OK).all()
    assert all(np.isfinite(found[output]).all() for output in (*found.series, *found.outcomes))
    assert all(path.shape == (DRAWS, description.horizon + 1) for path in found.series.values())
    assert all(parameter.doc for parameter in load_model(name).parameters.values())


def test_the_kernel_agrees_with_the_numpy_twin(name):
    slow = solve_slowly(load_model(name), rows(draws_of(name), 5))
    # An equilibrium is only as exact as the solver's tolerance; cost_per_life_saved magnifies that.
    tolerance = 1e-10 if solved(name).iterations is None else 1e-5
    for output, expected in slow.items():
        floor = tolerance * max(np.abs(expected).max(), 1e-6)
        assert_allclose(solved(name)[output][5], expected, tolerance, floor, err_msg=output)


def test_a_draw_does_not_depend_on_its_batch_or_the_threads(name):
    order = np.random.default_rng(2).permutation(DRAWS)
    for chosen, threads in ((order, 3), (order[:1], 1), (order[1:8], 2), (order[8:41], 1)):
        backend = select_backend("cpu", threads)
        found = solve(load_model(name), rows(draws_of(name), chosen), backend=backend)
        assert_same_bits(found, solved(name), chosen)


def test_a_result_does_not_depend_on_what_else_is_asked_for(name):
    found = solve(load_model(name), draws_of(name), outputs=["deaths"], until=45, stride=7)
    assert_array_equal(found.times, [0, 7, 14, 21, 28, 35, 42])
    assert_array_equal(found["deaths"], solved(name)["deaths"][:, :46:7])


def test_bad_draws_are_marked_and_alter_no_other(name):
    values = dict(draws_of(name), ifr_young=draws_of(name)["ifr_young"].copy())
    bad = [0, 17, 18, DRAWS - 1]
    values["ifr_young"][bad] = np.nan, -1, np.inf, 2
    found = solve(load_model(name), values)
    assert list(np.flatnonzero(found.status == Status.INVALID)) == bad
    for output in (*found.series, *found.outcomes):
        assert np.isnan(found[output][bad]).all()
        assert_array_equal(
            np.delete(found[output], bad, 0), np.delete(solved(name)[output], bad, 0)
        )


def test_a_solution_put_back_into_its_map_gives_the_reported_residual(name):
    batch = checked_batch(load_model(name), draws_of(name))
    if not batch.trace.iterated:
        assert solved(name).residual is None
        return
    kernel = output_kernel(batch.trace, frozenset(["deaths"]), False)
    found = launch(kernel, batch, select_backend("cpu"), Span(kernel.steps), keep_unknowns=True)
    assert (found.residual < batch.model.solver.tolerance).all()
    for draw in (3, 44):
        paths = found.arrays[UNKNOWNS][draw].reshape(kernel.steps + 1, -1)[:-1]
        residual = Twin(batch.rows(np.array([draw]))).residual(paths)
        # Values near 5,000 round at 1e-12, and differently in the twin.
        assert np.abs(residual).max() == pytest.approx(found.residual[draw], abs=3e-11)


def test_an_announced_policy_leaves_the_past_alone(name):
    model, outputs = load_model(name), ["deaths", "infected", "peak_infected"]
    before = {key: value for key, value in draws_of(name).items() if key not in POLICIES[name]}
    without = solve(model, before)
    found = solve(model, draws_of(name), outputs=outputs, announced=Announced(12, before))
    assert_array_equal(found["deaths"][:, :13], without["deaths"][:, :13])
    assert (found["deaths"][:, -1] != without["deaths"][:, -1]).all()
    assert (found["peak_infected"] >= without["infected"][:, :12].max(axis=1)).all()
    no_news = solve(model, before, outputs=outputs, announced=Announced(12, before))
    for output in outputs:
        assert_allclose(no_news[output], without[output], rtol=1e-5, atol=1e-10)


def test_cuda_gives_the_cpus_bits(name, cuda):
    values = rows(draws_of(name), slice(0, 67))
    assert_same_bits(solve(load_model(name), values, backend=cuda), solved(name), slice(0, 67))


@pytest.mark.parametrize("architecture", ARCHITECTURES)
def test_every_kernel_compiles_for_cuda(name, architecture):
    pytest.importorskip("cupy_backends.cuda.libs.nvrtc")
    for program in programs_of(load_model(name)).values():
        assert 0 < compile_for(program, architecture).registers <= 255
