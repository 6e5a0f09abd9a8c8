"""Policies that nobody foresees, in studies of `eichenbaum`, whose people look ahead."""

import numpy as np
import pytest
from pytest import approx

import episweep
from episweep.sweeps.progress import no_progress
from tests.decide.optimizing import DIAL, SEARCH_ONLY, chosen, optimum_of, warns

OUTPUTS = ["welfare", "deaths_per_1000", "output_loss_first_year"]
OUTPUTS += ["epidemic_not_over", "risk_capped"]  # as in the search, whose kernel then serves
LOCKDOWN = {"lockdown_start": 20, "lockdown_end": 60}


def swept(out, outputs=("deaths_per_1000",), **keys):
    study = episweep.Study(**keys, sweep={"outputs": outputs, "sensitivity": False})
    return study.sweep(out, backend="cpu", threads=1, progress=no_progress)


def restarted(week, values):
    """The economy that begins where the one with no policy stands in `week`."""
    states = {"initial_infected": "infected", "initial_recovered": "recovered"}
    states["initial_dead"] = "deaths"
    past = episweep.simulate("eichenbaum", outputs=list(states.values()), backend="cpu")
    start = {name: past[series].values[0, week] for name, series in states.items()}
    values = {**start, **values, "horizon": 250 - week}
    return episweep.simulate("eichenbaum", values, outputs=OUTPUTS, backend="cpu")


def test_the_search_for_a_surprise_is_that_of_an_economy_which_begins_then(tmp_path):
    section = {"choose": {"lockdown_tax": [0, 2]}, "policy": LOCKDOWN, "announced": 20}
    policies = {"none": {}, "foreseen": {**LOCKDOWN, "lockdown_tax": 0.3}}
    keys = dict(model="eichenbaum", vary={}, policies=policies)
    optimum = optimum_of(tmp_path, section | SEARCH_ONLY, **keys)
    taxes = np.array([chosen(optimum)["lockdown_tax"], *np.linspace(0, 2, 41)])
    welfare = restarted(20, {"lockdown_tax": taxes, "lockdown_end": 40}).welfare.values
    assert welfare.argmax() == 0
    assert optimum["policies"]["robust"]["expected"]["value"] == approx(welfare[0], rel=1e-8)
    assert optimum["study_policies"]["none"]["regret"]["value"] == approx(
        welfare[0] - welfare[1], rel=1e-4
    )
    assert warns(optimum, "foreseen is not compared with the robust one: it is announced at")


@pytest.mark.parametrize(("baseline", "unlike"), [({}, True), ({"announced": 4}, False)])
def test_welfare_valued_from_different_days_earns_a_warning(tmp_path, baseline, unlike):
    policies = {"none": baseline, "late": {"x": 1, "announced": 4}}
    run = swept(tmp_path, model=DIAL, policies=policies, report={"objective": "tracking"})
    assert warns(run.manifest, "not like for like") == unlike


def test_a_surprise_is_not_said_to_start_before_it_is_announced(tmp_path):
    section = {"choose": {"start": [0, 10], "end": [0, 11]}, "policy": {"closure": 1}}
    optimum = optimum_of(tmp_path, section | SEARCH_ONLY | {"announced": 5})
    assert chosen(optimum) == chosen(optimum, "plain") == {"start": 5, "end": 7}


def test_the_early_exit_and_the_late_start_of_the_paper(tmp_path):
    def paths(name, policies, **keys):
        keys |= dict(model="eichenbaum", preset="benchmark", policies=policies)
        keys["report"] = {"objective": "-deaths_per_1000"}
        cube = swept(tmp_path / name, ["output"], **keys).cube
        return (cube.isel(draw=0).sel(policy=policy) for policy in policies)

    exits = {f"week_{week}": {"optimal_tax": False, "announced": week} for week in (12, 44)}
    stay, week_12, week_44 = paths("exit", {"stay": {}, **exits}, set={"optimal_tax": True})
    none, late = paths("late", {"none": {}, "late": {"optimal_tax": True, "announced": 32}})

    assert np.array_equal(week_12.output[:12], stay.output[:12])
    assert np.array_equal(late.output[:32], none.output[:32])
    # The paper has consumption surge by roughly 17 percent on the exit after 12 weeks.
    assert float(week_12.output[12] - week_12.output[11]) == approx(0.17, abs=0.01)
    tolls = [float(each.deaths_per_1000) for each in (stay, week_44, late, week_12, none)]
    assert tolls == sorted(tolls)
