"""What `eichenbaum` must satisfy at any values. Its published numbers are in test_replicate.py."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from benchmarks.convergence import RANGES
from episweep.solvers import Announced, Uniform
from tests.models.runs import column, drawn, is_invalid, never_falls, runner

run = runner("eichenbaum")
KNOBS = drawn(RANGES["eichenbaum", "no policy"])
WIDE = drawn(RANGES["eichenbaum", "with policy"], kappa=Uniform(0, 2))
OPTIMAL = dict(optimal_tax=True)


def state_in(found, week):
    names = dict(initial_infected="infected", initial_recovered="recovered", initial_dead="deaths")
    return {parameter: found[series][:, week] for parameter, series in names.items()}


def test_nobody_is_lost_and_no_stage_runs_backwards():
    found = run(WIDE)
    s, i, r, d = (found[each] for each in ("susceptible", "infected", "recovered", "deaths"))
    assert_allclose(s + i + r + d, 1, rtol=0, atol=1e-14)
    assert all(map(never_falls, (-s, r, d)))


def test_the_tax_is_paid_back():
    found = run(WIDE)
    rebate = found["transfer"] * (1 - found["deaths"])
    assert_allclose(found["tax"] * found["output"], rebate, rtol=0, atol=1e-9)


def test_with_no_overload_the_stated_share_dies():
    found, old = run(WIDE, kappa=0, overload_death_multiplier=1), WIDE["old_share"]
    stated = column((1 - old) * WIDE["ifr_young"] + old * WIDE["ifr_old"])
    assert_allclose(found["deaths"], stated * (found["recovered"] + found["deaths"]), rtol=1e-10)


def test_without_a_virus_a_tax_lowers_output_by_its_square_root():
    tax = np.linspace(0, 5, 11)
    found = run(initial_infected=0, lockdown_tax=tax, lockdown_end=1000)
    assert_allclose(found["output"] * np.sqrt(1 + column(tax)), 1, rtol=1e-12)


def test_without_a_tax_there_is_no_rebate_and_no_boom():
    found = run(KNOBS)
    assert not found["transfer"].any()
    assert found["output"].max() <= 1


def test_the_preset_sir_is_the_plain_sir_model_whatever_the_tax():
    found = run(WIDE, preset="sir", kappa=0, lockdown_contacts=1)
    s, i = 0.999, np.full_like(WIDE["r0"], 0.001)
    for week in range(251):
        assert_allclose(found["infected"][:, week], i, rtol=1e-9)
        new = s * np.minimum(7 / 18 * WIDE["r0"] * i, 1)
        s, i = s - new, (1 - 7 / 18) * i + new


def test_a_run_restarted_from_its_own_state_goes_on_as_before():
    values = drawn(RANGES["eichenbaum", "no policy"], r0=Uniform(1.1, 2))
    whole = run(values)
    rest = run(values, **state_in(whole, 20), horizon=230)
    for series in ("infected", "deaths", "output"):
        assert_allclose(rest[series], whole[series][:, 20:], rtol=1e-6)


@pytest.mark.parametrize(("week", "deaths_per_1000"), [(12, 3.93), (44, 2.91)])
def test_a_surprise_exit_from_the_optimal_tax_costs_lives(week, deaths_per_1000):
    planned = run(OPTIMAL, preset="benchmark")
    found = run(preset="benchmark", announced=Announced(week, OPTIMAL))
    assert_array_equal(found["deaths"][:, : week + 1], planned["deaths"][:, : week + 1])
    assert not found["tax"][:, week:].any()
    assert found["deaths_per_1000"][0] == pytest.approx(deaths_per_1000, abs=0.006)
    restarted = run(state_in(planned, week), preset="benchmark")
    assert_allclose(found["output"][:, week:], restarted["output"][:, :-week], rtol=1e-6)
    assert_allclose(found["welfare"], restarted["welfare"], rtol=1e-9)


def test_an_early_exit_lifts_output_at_once():
    output = run(preset="benchmark", announced=Announced(12, OPTIMAL))["output"][0]
    assert output[12] - output[11] == pytest.approx(0.178, abs=0.001)  # printed as roughly 17%


def test_a_late_start_needs_a_draconian_tax():
    unchecked = run(preset="benchmark")
    found = run(OPTIMAL, preset="benchmark", announced=Announced(32, {}))
    assert_array_equal(found["output"][:, :32], unchecked["output"][:, :32])
    assert found["tax"][0, 32] == pytest.approx(2.43, abs=0.01)
    assert found["deaths_per_1000"][0] == pytest.approx(3.31, abs=0.006)
    restarted = run(state_in(unchecked, 32), preset="benchmark", **OPTIMAL)
    assert found["welfare"] == pytest.approx(restarted["welfare"], abs=1e-4)


@pytest.mark.parametrize(
    ("preset", "welfare"),
    [("basic", 8284.74464), ("vaccine", 8294.09652), ("benchmark", 8292.95127)],
)
def test_the_optimal_tax_is_as_good_as_that_of_a_separate_implementation(preset, welfare):
    assert run(OPTIMAL, preset=preset)["welfare"][0] == pytest.approx(welfare, abs=1e-4)


def test_the_optimal_tax_keeps_to_its_bounds():
    tax = run(OPTIMAL, tax_min=0.1, tax_max=0.3)["tax"][0, :-1]
    assert (tax.min(), tax.max()) == (0.1, 0.3)


@pytest.mark.parametrize(
    "edge",
    [dict(share_work=[0.83, 0.84]), dict(initial_dead=0.5, initial_recovered=[0.49, 0.5])],
    ids=lambda edge: list(edge)[-1],
)
def test_a_draw_is_invalid_just_beyond_a_rule(edge):
    assert is_invalid("eichenbaum", **edge) == [False, True]
