"""The real first waves, against figures from independent code."""

import numpy as np
import pytest

from benchmarks.fits import FIRST_WAVES, SEIR_BEST, fitted, quantile_error
from benchmarks.fitting import SEIR_WINDOW, planned
from episweep.calibrate.journal import Journal, quiet_optuna
from episweep.calibrate.search import search
from episweep.solvers import Uniform
from episweep.sweeps.progress import no_progress
from tests.shared import SHARED_DATA, needs_data

pytestmark = needs_data


@pytest.fixture(autouse=True)
def real_series(monkeypatch):
    monkeypatch.setenv("EPISWEEP_DATA", str(SHARED_DATA))


@pytest.mark.parametrize(("data", "reference"), [("nyt", -571.6154), ("italy", -765.1444)])
def test_the_likelihood_of_seir_at_its_defaults(data, reference):
    study = dict(fixed=dict(dispersion=50), varied=dict(r0=Uniform(2, 4)))
    problem = planned("seir", dict(data=data, **SEIR_WINDOW), **study).problem
    assert problem.log_likelihood(np.array([[0.5]]))[0] == pytest.approx(reference, abs=1e-4)


def test_seir_finds_the_best_fit_and_the_posterior_of_the_us():
    calibration = planned("seir", dict(data="nyt", **SEIR_WINDOW))
    fit, draws = fitted(calibration)
    assert fit["log_likelihood"] == pytest.approx(SEIR_BEST["nyt"], abs=0.5)
    assert quantile_error("nyt", calibration, draws) < 0.5
    assert {"asymptomatic_share", "ifr_young", "ifr_old"} <= set(fit["verdict"]["assumed"])


@pytest.mark.parametrize(
    ("model", "data", "end", "skipped", "reference"),
    [row for row in FIRST_WAVES if row[1] == "italy"],
)
def test_each_recipe_fits_italy_as_well_as_least_squares(
    model, data, end, skipped, reference, tmp_path
):
    calibration = planned(model, dict(data=data, start="2020-03-01", end=end))
    problem = calibration.problem
    with quiet_optuna():
        journal = Journal(tmp_path / "optuna.log", problem)
        search(journal, "descent", calibration.effort, 0, no_progress)
    best = problem.expected(journal.to_unit([journal.best.params]))[0]
    errors = np.log(best / problem.likelihood.observed)[skipped:]
    assert np.sqrt(np.mean(errors**2)) <= 1.25 * reference
