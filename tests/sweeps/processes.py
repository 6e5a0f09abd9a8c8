"""Running the real command, here or in its own process, on a small study of `seir`."""

import contextlib
import os
import signal
import subprocess
import sys
import time

import episweep
from episweep.sweeps.folder import RunFolder
from episweep.sweeps.status import sweep_status

BLOCKS = 12
# Many steps a day make the blocks last long enough to be interrupted, and yet small on the disk.
STUDY = """
model = "seir"
[set]
steps_per_day = 4
[vary]
r0 = { uniform = [1.5, 4] }
overload_death_multiplier = { uniform = [1, 2.6] }  # above 2.5 is invalid
[policies]
none = {}
strict = { contact_drop = 0.9 }
[sweep]
draws = 12_000
block_draws = 1024
design = "lhs"
outputs = ["deaths", "deaths_per_1000"]
stride = 7
sensitivity = false
"""
COMMAND = [sys.executable, "-m", "episweep"]


def write_study(folder, more=""):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "study.toml").write_text(STUDY + more)
    return folder / "study.toml"


def sweep_here(study, out, **options):
    return episweep.load_study(study).sweep(out, backend="cpu", **options)


@contextlib.contextmanager
def started(*arguments, **options):
    """The command in a process group of its own, none of which outlives the test."""
    command = [*COMMAND, *map(str, arguments)]
    output = dict(stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    with subprocess.Popen(command, start_new_session=True, **output, **options) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)


def blocks_written(run):
    return len(list((run / "cube.zarr" / "status").glob("c.*.0")))


def status_of(run):
    return sweep_status(RunFolder(run))


def wait_until(condition, seconds=120, pause=0.005):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(pause)
