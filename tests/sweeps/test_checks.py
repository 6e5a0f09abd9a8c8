import numpy as np
import pytest

from episweep.solvers import Uniform
from tests.sweeps.sweeping import experiment_of, finished
from tests.sweeps.toy_models import Loop


def checks_of(path, experiment, **keys):
    folder = finished(path, experiment, draws=1024, sensitivity=False, **keys)
    return folder.read_json("checks.json"), folder.open_cube().load()


def test_failures_are_counted_and_located(tmp_path):
    varied = {"start": Uniform(1, 2), "rate": Uniform(0, 4)}
    checks, cube = checks_of(tmp_path, experiment_of(varied=varied))
    none, fast = checks["policies"].values()
    assert none["status"] == {"ok": 768, "not_converged": 0, "not_finite": 0, "invalid": 256}
    assert (fast["status"]["ok"], checks["draws_failed"]) == (1024, 256)
    assert none["first_failed"] == np.flatnonzero(cube.rate > 3)[:5].tolist()
    cause, bystander = checks["failure_regions"]
    assert cause["parameter"] == "rate"
    assert cause["explains"] > 0.8 and bystander["explains"] < 0.01
    assert cause["failed_range"] == pytest.approx([3, 4], abs=0.01)
    assert cause["failed"][:7] == [0] * 7 and cause["failed"][8:] == cause["draws"][8:]
    assert "256 of 1,024 draws failed" in checks["warnings"][0]
    assert "They have rate from 3" in checks["warnings"][0]


def test_a_sweep_in_which_everything_fails_still_says_so(tmp_path):
    experiment = experiment_of(varied={"rate": Uniform(4, 5)}, policies={"only": {}})
    folder = finished(tmp_path, experiment, draws=64)
    assert "64 of 64 draws failed" in folder.read_json("checks.json")["warnings"][0]
    assert all(target["note"] for target in folder.read_json("sensitivity.json")["targets"])


def test_flags_are_counted_and_a_small_step_passes(tmp_path):
    checks, cube = checks_of(tmp_path, experiment_of())
    assert checks["policies"]["none"]["flags"] == {"slow": int((cube.rate < 0.1).sum())}
    (warning,) = checks["warnings"]
    assert "under none raise the flag slow" in warning
    assert checks["halved_step"]["verdict"] == "fine"


def test_halving_the_step_reveals_the_known_error_of_rk4(tmp_path):
    def rk4(z):
        return 1 + z + z**2 / 2 + z**3 / 6 + z**4 / 24

    experiment = experiment_of(varied={}, fixed={"rate": 2.0}, policies={"only": {}})
    checks, _ = checks_of(tmp_path, experiment)
    step = checks["halved_step"]
    assert step["outputs"]["infected"]["worst"] == pytest.approx(rk4(-2) - rk4(-1) ** 2)
    assert step["verdict"] == "coarse" and "Halving" in checks["warnings"][0]


def test_an_iterated_model_reports_residuals_and_its_lost_equilibria(tmp_path):
    checks, cube = checks_of(tmp_path, experiment_of(Loop, {"slope": Uniform(0, 0.5)}, {"p": {}}))
    ok, found = cube.status == 0, checks["policies"]["p"]
    assert checks["failure_regions"][0]["failed_range"][0] == pytest.approx(0.25, abs=0.01)
    assert found["max_residual"] == cube.residual.where(ok).max() < 1e-8
    assert found["mean_iterations"] == pytest.approx(float(cube.iterations.where(ok).mean()))
    assert checks["halved_step"] is None
