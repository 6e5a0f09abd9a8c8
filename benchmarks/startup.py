"""How long `import episweep` and `episweep --help` take, beside `import numpy`."""

import subprocess
import sys
import sysconfig
import tempfile
import time
from functools import partial
from pathlib import Path

from benchmarks.timing import best_times

_COMMANDS = {
    "import numpy": [sys.executable, "-c", "import numpy"],
    "import episweep": [sys.executable, "-c", "import episweep"],
    "episweep --help": [str(Path(sysconfig.get_path("scripts"), "episweep")), "--help"],
}


def main(quick: bool) -> None:
    # In the checkout, Python would find the folder `episweep` and bypass the installation.
    with tempfile.TemporaryDirectory() as elsewhere:
        run = partial(subprocess.run, cwd=elsewhere, stdout=subprocess.DEVNULL, check=True)
        contenders = {label: partial(run, command) for label, command in _COMMANDS.items()}
        times = best_times(contenders, 1 if quick else 10, time.perf_counter)
    print("Wall time of a new process, the interpreter's own start included.")
    print(f"{'command':<18}{'ms':>6}{'over numpy':>12}")
    for label, (seconds, _) in times.items():
        print(f"{label:<18}{1000 * seconds:>6.0f}{seconds / times['import numpy'].seconds:>12.2f}")
