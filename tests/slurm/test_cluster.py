"""`episweep submit` on a real SLURM."""

import json
import os
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest

from episweep.slurm import client
from episweep.slurm.jobs import FORGOTTEN, JOBS_FILE, job_states, recorded_jobs
from episweep.sweeps.folder import RunFolder
from tests.commands import call
from tests.episweep import sir
from tests.episweep.studies import CALIBRATE, OPTIMIZE, POLICIES, SWEEP, VARIED
from tests.slurm.local_cluster import ARRAY_LIMIT
from tests.sweeps.processes import BLOCKS, status_of, sweep_here, wait_until, write_study
from tests.sweeps.sweeping import cube_bytes

pytestmark = pytest.mark.usefixtures("slurm")

AWKWARD = """a b 'c' "d" 100%j %%A #e $(touch injected) `touch injected` $HOME; é"""
ENDED = {"COMPLETED", "FAILED", "CANCELLED"}
HELD = '[slurm]\ntasks = 3\noptions = ["--hold"]\n'


def submit(study, run, *options):
    result = call("submit", study, "--out", run, "--backend", "cpu", *options)
    assert result.exit_code == 0, result.output
    return result.stdout


def jobs_of(run):
    return recorded_jobs(RunFolder(run))


def active(run):
    return [(s.job.step, s.task) for s in job_states(RunFolder(run)) if s.active]


def final_states(run):
    wait_until(lambda: {s.state for s in job_states(RunFolder(run))} <= ENDED, 240, pause=0.2)
    return [state.state for state in job_states(RunFolder(run))]


def logs_of(run):
    return "\n".join(log.read_text() for log in sorted((run / "slurm/logs").iterdir()))


def shown(job):
    return subprocess.check_output(["scontrol", "show", "job", job], text=True)


def test_an_array_gives_the_cube_of_threads_whatever_the_path(tmp_path, unbroken_cube, monkeypatch):
    monkeypatch.setenv("SBATCH_PARTITION", "absent")  # the study must win over the environment
    section = """
        [slurm]
        tasks = 50
        partition = "gpu"
        gpus = 1
        cpus = 2
        memory = "2 GB"
        time = 30
        setup = ['echo "set up on GPU $CUDA_VISIBLE_DEVICES"']
    """
    study, run = write_study(tmp_path / AWKWARD, section), tmp_path / AWKWARD / AWKWARD
    submit(study, run)
    study.unlink()  # the jobs need only the run folder
    assert final_states(run) == ["COMPLETED"] * (ARRAY_LIMIT + 1), logs_of(run)
    assert cube_bytes(run) == unbroken_cube
    assert (run / "report.html").exists() and not list(tmp_path.rglob("injected"))
    assert logs_of(run).count("set up on GPU") == ARRAY_LIMIT + 1
    assert "set up on GPU 0" in logs_of(run) and "2 threads" in logs_of(run)
    asked = shown(jobs_of(run)[-1].id)
    assert "TimeLimit=00:30:00" in asked and "MinMemoryNode=2G" in asked
    assert "Nothing to submit" in submit(write_study(study.parent, section), run)


def test_a_written_script_means_the_same_when_submitted_by_hand(tmp_path):
    options = json.dumps(["--hold", f"--comment={AWKWARD} \\"], ensure_ascii=False)
    section = f'[slurm]\naccount = "my lab"\noptions = {options}'
    run = tmp_path / AWKWARD
    submit(write_study(tmp_path, section), run, "--dry-run")
    job, _ = client.sbatch(run / "slurm/finish.sh", [])
    asked = shown(job)
    client.scancel(job, None)
    assert f"Comment={AWKWARD} \\" in asked and "Account=my lab" in asked


def test_submitting_again_adds_only_what_is_not_queued(tmp_path):
    study, run = write_study(tmp_path, HELD), tmp_path / "run"
    submit(study, run)
    assert "Submitted" not in submit(study, run)
    array, _ = jobs_of(run)
    client.scancel(f"{array.id}_1", None)
    submit(write_study(tmp_path, HELD.replace("3", "2")), run)
    assert active(run) == [("sweep", 0), ("sweep", 2), ("sweep", 1), ("finish", None)]
    *_, again, finish = jobs_of(run)
    assert again.of == 3  # the shares of the tasks that are still queued
    assert all(f"afterany:{job.id}_*" in shown(finish.id) for job in (array, again))
    found = json.loads(call("status", run, "--json").stdout)
    assert (found["blocks_done"], found["blocks_total"]) == (0, BLOCKS)
    assert found["jobs"][0]["states"]["PENDING"] == 2
    assert call("cancel", run).stdout.count("Cancelled job") == 3
    assert not active(run)


def test_a_changed_study_does_not_join_queued_jobs(tmp_path):
    study, run = write_study(tmp_path, HELD), tmp_path / "run"
    submit(study, run)
    study.write_text(study.read_text().replace("12_000", "2000"))
    assert call("submit", study, "--out", run).exit_code == 2
    submit(study, run, "--force")
    assert active(run) == [("sweep", 0), ("sweep", 1), ("finish", None)]
    call("cancel", run)


def test_a_job_that_slurm_forgot_or_renumbered_is_neither_awaited_nor_cancelled(tmp_path):
    study, run, other = write_study(tmp_path, HELD), tmp_path / "run", tmp_path / "other"
    submit(study, other)
    submit(study, run)
    call("cancel", run)
    array, finish = RunFolder(run).read_json(JOBS_FILE)
    reused = [array | {"id": "999999"}, finish | {"id": jobs_of(other)[1].id}]
    for entries in (reused, reused[:1]):  # squeue answers differently for a single unknown job
        RunFolder(run).write_json(JOBS_FILE, entries)
        assert {state.state for state in job_states(RunFolder(run))} == {FORGOTTEN}
        assert "No job" in call("cancel", run).stdout
    assert call("cancel", other).stdout.count("Cancelled job") == 2


def test_a_users_defaults_for_slurms_commands_hide_no_job(tmp_path, monkeypatch):
    study, run = write_study(tmp_path, HELD), tmp_path / "run"
    monkeypatch.setattr(client, "_TIMEOUT_SECONDS", 15)
    with monkeypatch.context() as profile:
        profile.setenv("SQUEUE_PARTITION", "gpu")
        profile.setenv("SCANCEL_PARTITION", "gpu")
        profile.setenv("SBATCH_WAIT", "1")
        submit(study, run)
        assert "Submitted" not in submit(study, run)
        call("cancel", run)
    assert not active(run)


def test_a_job_that_is_on_its_way_back_to_the_queue_is_cancelled_too(tmp_path):
    # Deaf to SIGTERM, it shows as COMPLETING until SLURM kills it.
    section = """[slurm]\ntasks = 1\nsetup = ["trap '' TERM", "touch started", "sleep 60"]"""
    run = tmp_path / "run"
    submit(write_study(tmp_path, section), run)
    wait_until((tmp_path / "started").exists, 60, pause=0.1)
    client.requeue(f"{jobs_of(run)[0].id}_0")
    call("cancel", run)
    wait_until(lambda: job_states(RunFolder(run))[0].state != "COMPLETING", 60, pause=0.2)
    assert not active(run)


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ('partition = "absent"', "nvalid partition"),
        ('memory = "1G"\noptions = ["--mem-per-cpu=1G"]', "mutually exclusive"),
    ],
)
def test_a_request_that_slurm_refuses_is_bad_input(tmp_path, keys, reason):
    result = call("submit", write_study(tmp_path, f"[slurm]\n{keys}"))
    assert result.exit_code == 2 and reason in result.stderr


def test_a_warned_task_requeues_and_a_cancelled_one_is_made_good(tmp_path, unbroken_cube):
    section = "[slurm]\ntasks = 2\nsetup = ['echo $$ > pid$SLURM_ARRAY_TASK_ID']"
    study, run = write_study(tmp_path, section), tmp_path / "run"
    submit(study, run)
    array, frozen = jobs_of(run)[0].id, {}

    def both_are_frozen_at_work():
        for task in {0, 1} - frozen.keys():
            if (run / f"cube.zarr/status/c.{task}.0").exists():
                frozen[task] = int(Path(f"pid{task}").read_text())
                os.kill(frozen[task], signal.SIGSTOP)
        return len(frozen) == 2

    wait_until(both_are_frozen_at_work)
    subprocess.run(["scancel", "--batch", "--signal=USR1", f"{array}_1"], check=True)
    client.scancel(f"{array}_0", None)
    time.sleep(0.5)
    os.kill(frozen[1], signal.SIGCONT)
    assert final_states(run) == ["CANCELLED", "COMPLETED", "FAILED"], logs_of(run)
    assert "Restarts=1" in shown(f"{array}_1") and f"requeueing {array}_1" in logs_of(run)
    assert "is unfinished" in logs_of(run) and not (run / "report.html").exists()
    assert {block % 2 for block in status_of(run).missing} == {0}
    assert "1 of 2 tasks" in submit(study, run)
    assert final_states(run)[-2:] == ["COMPLETED"] * 2, logs_of(run)
    assert cube_bytes(run) == unbroken_cube


def test_a_users_model_goes_through_every_stage_and_the_sweep_dies_with_its_fit(tmp_path):
    study, run = tmp_path / "study.toml", tmp_path / "run"
    shutil.copy(sir.__file__, tmp_path)
    section = "[slurm]\nsetup = ['test -e module_is_installed']"
    study.write_text(VARIED + POLICIES + SWEEP + CALIBRATE + OPTIMIZE + section)
    submit(study, run)
    assert set(final_states(run)) == {"FAILED", "CANCELLED"}
    assert json.loads(call("status", run, "--json").stdout)["blocks_total"] == 2
    Path("module_is_installed").touch()
    submit(study, run)
    assert "Submitted" not in submit(study, run)
    assert [job.step for job in jobs_of(run)[3:]] == ["prepare", "sweep", "finish"]
    assert final_states(run)[-4:] == ["COMPLETED"] * 4, logs_of(run)
    done = json.loads(call("status", run, "--json").stdout)["stages_done"]
    assert done == ["calibrate", "sweep", "optimize", "report"]
    assert cube_bytes(run) == cube_bytes(sweep_here(study, tmp_path / "threads"))
