"""tests/fixtures/run-v1 was written by version 0.1.0, and every later version must open it.

Never write it again: a new format gets a folder of its own. It is a run of sir.py with every stage,
fitted to made-up deaths, less the report and the private checkpoints.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import episweep
from tests.episweep.sir import Sir
from tests.episweep.studies import refusal, succeed
from tests.shared import ROOT


@pytest.fixture
def run():
    Path("sir.py").unlink()  # reading must need no model
    return episweep.open_run(shutil.copytree(ROOT / "tests/fixtures/run-v1", "run"))


def test_the_cube_holds_what_the_model_gives_for_its_draws(run):
    cube = run.cube.load()
    assert cube.sizes == {"draw": 64, "policy": 2, "time": 14}
    assert cube.date.values[1] == np.datetime64("2020-03-01") and not cube.status.any()
    for policy, overrides in run.manifest["study"]["policies"].items():
        values = {"r0": cube.r0.values, "ifr": cube.ifr.values, **overrides}
        solved, stored = episweep.simulate(Sir, values), cube.sel(policy=policy)
        np.testing.assert_allclose(stored.welfare, solved.welfare, rtol=1e-9)
        np.testing.assert_allclose(stored.deaths, solved.deaths[:, ::4], rtol=1e-6)  # float32


def test_the_fit_the_posterior_and_the_optimum_open(run):
    import optuna
    from optuna.storages.journal import JournalFileBackend, JournalStorage

    best, r0 = run.fit["parameters"]["r0"], run.posterior.r0
    assert r0.dims == ("chain", "draw") and r0.min() < best < r0.max()
    assert best == pytest.approx(2.2, abs=0.1)  # with which the deaths were made
    assert {"date", "observed", "model"} <= run.fit["fitted"][0].keys()
    assert run.optimum["policies"] and run.optimum["frontier"] and run.optimum["information"]
    journal = JournalStorage(JournalFileBackend(str(run.path / "optuna.log")))
    assert optuna.get_all_study_summaries(journal)[0].n_trials > 0


def test_status_export_and_report_read_all_of_it(run):
    found = json.loads(succeed("status", "run", "--json").stdout)
    assert found["stages_done"] == ["calibrate", "sweep", "optimize"] and found["complete"]
    succeed("export", "run", "table.csv")
    np.testing.assert_allclose(pd.read_csv("table.csv").welfare, run.cube.welfare.values.ravel())
    assert "Should it shut?" in succeed("report", "run").stdout
    page = Path("run/report.html").read_text("utf-8").casefold()
    assert all(part in page for part in ("posterior", "saves_lives", "regret", "forecast"))


def test_a_newer_format_is_refused_with_advice(run):
    Path("run/run.json").write_text(json.dumps(run.manifest | {"format_version": 2}))
    assert "Upgrade episweep" in refusal("report", "run")
