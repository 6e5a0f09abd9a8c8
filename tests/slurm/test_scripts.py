"""What needs no SLURM: the section, the scripts, and the dry run."""

import datetime
import json
import os
import subprocess
import sys
import tomllib
from importlib import resources
from pathlib import Path

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from episweep.errors import EpisweepError
from episweep.slurm import client, time_limit
from episweep.slurm.scripts import Script
from episweep.slurm.section import SlurmSection
from tests.commands import call
from tests.sweeps.processes import write_study

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs bash")


@pytest.mark.parametrize(
    ("given", "meant"),
    [(5, "00:05:00"), ("1:30", "00:01:30"), ("36:00:00", "1-12:00:00"), ("2-12", "2-12:00:00"),
     ("1-2:30", "1-02:30:00"), (datetime.time(0, 30), "00:30:00")],
)  # fmt: skip
def test_a_time_is_read_as_sbatch_reads_it(given, meant):
    assert SlurmSection(time=given).time == meant


@pytest.mark.parametrize(
    "keys",
    [{"time": "1h"}, {"time": 0}, {"memory": 8}, {"gpus": -1}, {"gpus": True}, {"tasks": 0},
     {"partition": "cpu\nrm -r x"}, {"options": ["--qos=a\nrm -r x"]}, {"options": ["-p gpu"]},
     {"options": ["--array=0-9"]}, {"partiton": "cpu"}],
)  # fmt: skip
def test_a_bad_section_is_refused(keys):
    with pytest.raises(ValidationError):
        SlurmSection(**keys)


@pytest.mark.parametrize("kind", ["cpu", "gpu"])
def test_the_example_sites_are_sound(kind):
    text = (resources.files("episweep.slurm") / f"{kind}-partition.toml").read_text()
    script = Script(Path("/run"), "finish", SlurmSection(**tomllib.loads(text)["slurm"]), ["true"])
    assert ("--gres=gpu:1" in script.options()) == (kind == "gpu")


def test_tasks_are_listed_as_ranges():
    script = Script(Path("/run"), "sweep", SlurmSection(max_running=2), [], [0, 1, 2, 5, 7, 8], 9)
    assert "--array=0-2,5,7-8%2" in script.options()


@settings(derandomize=True, max_examples=25, deadline=None)
@given(st.text("ab '\"$()`%#;*!&é", min_size=1))
@example("$(exit 1) 'x\"")
def test_any_path_reaches_the_worker_as_one_argument(name):
    script = Script(Path("/", name), "finish", SlurmSection(), ["printf", "%s\\n", name])
    printed = subprocess.check_output(["bash", "-c", script.text()], text=True)
    assert printed.splitlines()[0] == name


def test_a_dry_run_needs_no_slurm_and_its_scripts_run(tmp_path, monkeypatch):
    study, run = write_study(tmp_path, "[slurm]\ntasks = 12"), tmp_path / "run"
    with monkeypatch.context() as without_slurm:
        without_slurm.setenv("PATH", str(Path(sys.executable).parent))
        refused = call("submit", study, "--out", run)
        assert refused.exit_code == 1 and "--dry-run" in refused.stderr and not run.exists()
        said = call("submit", study, "--out", run, "--backend", "cpu", "--dry-run").stdout
    assert "Solves: 24,000" in said and "an array of 12 tasks" in said
    assert not (run / "cube.zarr").exists()
    assert call("work", run, "--step", "prepare", "--backend", "cpu").exit_code == 0
    task = {**os.environ, "SLURM_ARRAY_TASK_ID": "3"}
    subprocess.run(["bash", run / "slurm/sweep.sh"], env=task, check=True)
    missing = json.loads(call("status", run, "--json").stdout)["blocks_missing"]
    assert set(range(12)).difference(missing) == {3}


@pytest.mark.parametrize("name", ["back\\slash", "new\nline"])
def test_a_path_that_slurm_cannot_take_is_refused_before_anything_is_written(tmp_path, name):
    result = call("submit", write_study(tmp_path), "--out", tmp_path / name, "--dry-run")
    assert result.exit_code == 2 and not (tmp_path / name).exists()


def test_restarts_are_capped(monkeypatch):
    monkeypatch.setenv("PATH", "")  # so that no fault could reach a real queue
    monkeypatch.setenv("SLURM_JOB_ID", "7")
    monkeypatch.setenv("SLURM_RESTART_COUNT", "3")
    with pytest.raises(EpisweepError, match="has had its 3 restarts"):
        time_limit.requeue(max_restarts=3)


def test_an_sbatch_that_waits_for_a_full_queue_is_given_up(tmp_path, monkeypatch):
    (tmp_path / "sbatch").write_text("#!/bin/sh\nexec /bin/sleep 30\n")
    (tmp_path / "sbatch").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(client, "_TIMEOUT_SECONDS", 0.1)
    with pytest.raises(EpisweepError, match="did not answer"):
        client.sbatch(tmp_path / "job.sh", [])
