"""Whatever stops a sweep, the same command finishes it, to the bytes of an unbroken one."""

import os
import random
import shutil
import signal
import subprocess
import time

import pytest

from episweep.errors import EpisweepError
from episweep.sweeps.folder import RunFolder
from episweep.worker import run_stored_blocks
from tests.sweeps.processes import (
    BLOCKS,
    COMMAND,
    blocks_written,
    started,
    status_of,
    sweep_here,
    wait_until,
)
from tests.sweeps.sweeping import cube_bytes

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")


def sweeping(study, run):
    return started("sweep", study, "--out", run, "--backend", "cpu", "--threads", 1)


def test_kills_at_random_moments_lose_nothing(study, tmp_path, unbroken_cube):
    run, moments = tmp_path / "run", random.Random(5)
    with sweeping(study, run) as process:
        wait_until(lambda: any(run.glob("*cube.zarr*")), pause=0.001)  # while it is created
        process.kill()
    for _ in range(2):
        before = blocks_written(run)
        with sweeping(study, run) as process:
            wait_until(lambda before=before: blocks_written(run) > before)
            time.sleep(moments.uniform(0, 0.08))
            process.kill()
        status = status_of(run)
        assert before < status.blocks_done < BLOCKS and not status.damaged
        with pytest.raises(EpisweepError, match="unfinished"):
            RunFolder(run).open_cube()
    sweep_here(study, run)
    assert cube_bytes(run) == unbroken_cube
    assert not list(run.rglob("*.partial"))


def test_ctrl_c_stops_politely_and_a_second_command_is_turned_away(study, tmp_path, unbroken_cube):
    run = tmp_path / "run"
    with sweeping(study, run) as process:
        wait_until(lambda: blocks_written(run))
        process.send_signal(signal.SIGSTOP)
        with pytest.raises(EpisweepError, match="Another episweep command"):
            sweep_here(study, run)
        process.send_signal(signal.SIGINT)
        process.send_signal(signal.SIGCONT)
        said = process.communicate()[0]
    assert (process.returncode, "Traceback" in said) == (130, False)
    assert not status_of(run).whole
    sweep_here(study, run)
    assert cube_bytes(run) == unbroken_cube


def test_two_writers_of_the_same_blocks_do_no_harm(study, tmp_path, unbroken_cube):
    run = tmp_path / "run"
    with sweeping(study, run) as process:
        wait_until(lambda: blocks_written(run))
        assert run_stored_blocks(str(run), range(BLOCKS), "cpu", 1) > 0
        said = process.communicate()[0]
    assert process.returncode == 0, said
    assert cube_bytes(run) == unbroken_cube


# A small disk that only this script's processes see. It fills up once the first block is stored.
FILLING_DISK = """
disk=$1 kept=$2; shift 2
mount -t tmpfs -o size=16m small "$disk" || exit 77
"$@" &
until [ -e "$disk/run/cube.zarr/status/c.0.0" ] || ! kill -0 $!; do sleep 0.01; done
cat /dev/zero > "$disk/filler" 2> /dev/null
wait $!
code=$?
cp -r "$disk/run" "$kept"
exit $code
"""


def test_a_full_disk_is_an_error_and_keeps_the_finished_blocks(study, tmp_path, unbroken_cube):
    private = ["unshare", "--map-root-user", "--mount"]
    if not shutil.which("unshare") or subprocess.run([*private, "true"]).returncode:
        pytest.skip("needs a private mount namespace for a small disk")
    disk, run = tmp_path / "disk", tmp_path / "run"
    disk.mkdir()
    sweep = [*COMMAND, "sweep", study, "--out", disk / "run", "--backend", "cpu", "--threads", "1"]
    script = [*private, "sh", "-c", FILLING_DISK, "sh", disk, run, *sweep]
    done = subprocess.run(script, capture_output=True, text=True, timeout=120)
    if done.returncode == 77:
        pytest.skip("cannot mount a small disk here")
    assert done.returncode == 1 and "No space left on device. Free some" in done.stderr
    assert "Traceback" not in done.stderr
    status = status_of(run)
    assert 0 < status.blocks_done < BLOCKS and not status.damaged
    sweep_here(study, run)
    assert cube_bytes(run) == unbroken_cube
