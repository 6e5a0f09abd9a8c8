"""On every built-in model the search matches a grid, and its score is that of fresh draws."""

import numpy as np
import pytest
from pytest import approx

import episweep
from episweep.models.catalog import BUILT_IN, load_model
from episweep.solvers import describe
from episweep.sweeps.designs import Design
from tests.decide.optimizing import SEARCH_ONLY, chosen, optimum_of

DRAWS = 16
# The lever, its upper bound, the other values, and the outcome to maximise.
CASES = {
    "seir": ("contact_drop", 0.9, {"rebound_share": 1}, "-deaths_per_1000"),
    "glover": ("mitigation_level", 1, {"horizon": 400, "steps_per_day": 1}, "objective_gain_pct"),
    "eichenbaum": ("lockdown_tax", 3, {"lockdown_end": 52}, "welfare"),
    "giagheddu": ("lockdown_tax", 3, {"lockdown_end": 52}, "welfare"),
    "brotherhood": ("shelter_young", 0.9, {"shelter_end": 52, "horizon": 52}, "value_healthy"),
    "dizioli": ("lockdown_intensity", 0.9, {"lockdown_end": 40}, "-deaths_per_1000"),
}


@pytest.mark.parametrize("model", BUILT_IN)
def test_no_policy_on_a_grid_beats_the_one_found(model, tmp_path):
    lever, high, fixed, objective = CASES[model]
    vary = {"ifr_young": load_model(model).parameters["ifr_young"].plausible}
    section = {"choose": {lever: [0, high]}, "draws": DRAWS, "test_draws": DRAWS, **SEARCH_ONLY}
    keys = dict(model=model, set=fixed, vary=vary, report={"objective": objective})
    optimum = optimum_of(tmp_path, section, **keys)
    robust = optimum["policies"]["robust"]

    draws = Design("sobol", vary, 2 * DRAWS, seed=0).take(slice(0, 2 * DRAWS))["ifr_young"]
    levels, rates = np.meshgrid([chosen(optimum)[lever], *np.linspace(0, high, 21)], draws)
    outcome, sign = objective.removeprefix("-"), -1 if objective[0] == "-" else 1
    values = {**fixed, lever: levels.ravel(), "ifr_young": rates.ravel()}
    # The outputs of the search, so that nothing more is compiled.
    outputs = [outcome, *robust["outcomes"], *describe(load_model(model)).flags]
    solved = episweep.simulate(model, values, outputs=outputs, backend="cpu", threads=1)
    search, test = sign * solved[outcome].values.reshape(2, DRAWS, -1).mean(axis=1)
    assert search[0] >= search.max() - 1e-3 * np.ptp(search) > search.min()
    assert robust["expected"]["value"] == approx(test[0], rel=1e-12)
