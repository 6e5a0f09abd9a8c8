"""The studies that ship with episweep, from the command to the report."""

import socket
from pathlib import Path

import numpy as np
import pytest

import episweep
from episweep.models.catalog import BUILT_IN
from tests.episweep.studies import succeed


def test_the_demo_runs_through_the_cuda_launch_code_without_a_network(host_cuda, monkeypatch):
    monkeypatch.setattr(socket.socket, "connect", lambda *_: pytest.fail("it used the network"))
    result = succeed("demo", "--backend", "cuda")
    run = episweep.open_run("runs/demo")
    assert run.manifest["backend"] == "cuda" and "Report: runs/demo/report.html" in result.stdout
    assert "12 April 2020" in result.stdout and "Warning" not in result.stderr
    cube = run.cube
    assert cube.status.shape == (4096, 4) and not cube.status.any()
    # The posterior holds the second target, to its stated error.
    known = cube.deaths.isel(time=cube.date == np.datetime64("2020-04-12")).values.squeeze()
    known = known * run.manifest["values"]["population"]
    assert np.median(known) == pytest.approx(22_055, rel=0.1)
    assert (known == known[:, :1]).all()  # no policy rewrites the past
    drawn = {name: cube[name].values[:16] for name in run.posterior}
    outputs = run.manifest["outputs"]
    values = drawn | {"mitigation_level": 0}
    on_cpu = episweep.simulate("glover", values, outputs=outputs, backend="cpu").total_deaths
    np.testing.assert_array_equal(cube.total_deaths.sel(policy="open")[:16], on_cpu)


@pytest.mark.parametrize("model", BUILT_IN)
def test_the_study_that_init_writes_runs_to_a_report_and_all_its_knobs_act(model):
    succeed("init", model)
    study = Path(f"{model}.toml")
    fewer = "[sweep]\nsensitivity = false\ndraws = 64\n# "  # in place of the file's own draws
    study.write_text(study.read_text("utf-8").replace("[sweep]\n", fewer), "utf-8")
    assert "Warning" not in succeed("run", study).stderr
    run = episweep.open_run(f"runs/{model}")
    assert not run.cube.status.any() and run.cube.sizes["policy"] > 1
    assert run.manifest["study"]["report"]["question"] in run.summary()
    assert (run.path / "report.html").stat().st_size > 10_000
