"""`status`, `export`, `cancel` and `work` on runs that never saw a cluster."""

import json
import shutil

import pandas as pd
import pytest

from episweep.sweeps.folder import RunFolder
from tests.commands import call
from tests.sweeps.processes import BLOCKS
from tests.sweeps.sweeping import cube_bytes


@pytest.fixture
def run(unbroken_run, tmp_path):
    return shutil.copytree(unbroken_run, tmp_path / "run")


def test_status_tells_done_failed_missing_and_damaged(run):
    failed = int((RunFolder(run).open_cube().overload_death_multiplier > 2.5).sum())
    found = json.loads(call("status", run, "--json").stdout)
    assert (found["blocks_done"], found["blocks_total"]) == (BLOCKS, BLOCKS)
    assert (found["draws_failed"], found["stages_done"][0]) == (failed, "sweep")
    (run / "cube.zarr/status/c.2.0").unlink()
    (run / "cube.zarr/deaths/c.5.1.0").write_bytes(b"damaged")
    said = call("status", run).stdout
    assert "10 of 12 done, 1 missing (2), 1 damaged (5)" in said and "Stages done: none" in said


def test_a_task_does_its_share_of_the_blocks_and_no_other(run, unbroken_cube):
    for block in (1, 2, 4):
        (run / f"cube.zarr/status/c.{block}.0").unlink()
    assert call("work", run, "--task", 1, "--tasks", 3, "--backend", "cpu").exit_code == 0
    assert json.loads(call("status", run, "--json").stdout)["blocks_missing"] == [2]
    finish = call("work", run, "--step", "finish", "--backend", "cpu")
    assert finish.exit_code == 1 and "11 of 12 blocks" in finish.stderr
    assert call("work", run, "--task", 3, "--tasks", 3).exit_code == 2
    assert call("work", run, "--task", 0, "--tasks", 1, "--backend", "cpu").exit_code == 0
    assert cube_bytes(run) == unbroken_cube


def test_export_writes_a_row_for_each_draw_and_policy(run, tmp_path):
    assert "24,000 rows" in call("export", run, tmp_path / "table.parquet").stdout
    assert len(pd.read_parquet(tmp_path / "table.parquet")) == 24_000


def test_cancel_needs_no_slurm_where_there_were_no_jobs(run):
    assert "No job" in call("cancel", run).stdout


@pytest.mark.parametrize("command", [["status"], ["cancel"], ["export", "table.csv"]])
def test_a_folder_that_holds_no_run_is_bad_input(tmp_path, command):
    result = call(command[0], tmp_path, *command[1:])
    assert result.exit_code == 2 and "not a run folder" in result.stderr
