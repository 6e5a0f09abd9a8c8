"""The job scripts. Users' names and paths reach SLURM and the shell as text only."""

import itertools
import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from episweep.errors import InputError
from episweep.slurm.section import SlurmSection

Step = Literal["prepare", "sweep", "finish"]

_PURPOSE = {
    "prepare": "Calibrates, if the study does, and creates the cube.",
    "sweep": "Task i of n solves the blocks i, i + n, ... and skips those that are done.",
    "finish": "Checks that the cube is whole, then does the later stages and the report.",
}
_LONGEST_WARNING = 120
_SHORTEST_INTERRUPTED = 600


@dataclass(frozen=True)
class Script:
    """One job of the chain. The sweep's is an array that runs `tasks`, out of `of` in all."""

    run: Path
    """The run folder, as an absolute path."""
    step: Step
    section: SlurmSection
    command: Sequence[str]
    """The worker's command, which the script completes with the step or the task."""
    tasks: Sequence[int] = ()
    of: int = 0

    @property
    def path(self) -> Path:
        """Where the script is kept."""
        return self.run / "slurm" / f"{self.step}.sh"

    @property
    def logs(self) -> Path:
        """The folder of the logs. SLURM fails a job, without a word, if it is missing."""
        return self.run / "slurm" / "logs"

    @property
    def name(self) -> str:
        """The job's name in the queue."""
        return f"episweep-{self.step}-{re.sub('[^A-Za-z0-9_.-]', '_', self.run.name)[:40]}"

    def options(self) -> list[str]:
        """The job's options for sbatch."""
        section = self.section
        require_usable_path(self.run)
        log = f"{self.step}-{'%A_%a' if self.tasks else '%j'}.log"
        values = {
            "job-name": self.name,
            "array": self._array(),
            "partition": section.partition,
            "account": section.account,
            "time": section.time,
            "ntasks": 1,
            "cpus-per-task": section.cpus,
            "gres": section.gpus and f"gpu:{section.gpus}",
            "mem": section.memory,
            "output": f"{str(self.logs).replace('%', '%%')}/{log}",
            "open-mode": "append",
            "signal": self._signal(),
        }
        given = [f"--{name}={value}" for name, value in values.items() if value]
        return [*given, *(["--requeue"] if section.max_restarts else []), *section.options]

    def text(self) -> str:
        """The script itself."""
        if self.tasks:
            share = f'--task "$SLURM_ARRAY_TASK_ID" --tasks {self.of}'
        else:
            share = f"--step {self.step}"
        restarts = f"--max-restarts {self.section.max_restarts}"
        setup = ["", *self.section.setup] if self.section.setup else []
        lines = [
            "#!/bin/bash",
            f"# Written by `episweep submit`. {_PURPOSE[self.step]}",
            *(f"#SBATCH {_directive(option)}" for option in self.options()),
            "",
            "set -e",
            "trap '' USR1  # the time limit's warning must not kill a job that is still starting",
            *setup,
            "",
            "# With exec, SLURM's signals reach Python and not this shell.",
            f"exec {shlex.join(self.command)} {share} {restarts}",
        ]
        return "\n".join(lines) + "\n"

    def _array(self) -> str:
        runs = itertools.groupby(enumerate(self.tasks), key=lambda pair: pair[1] - pair[0])
        spans = [[task for _, task in pairs] for _, pairs in runs]
        listed = ",".join(f"{s[0]}-{s[-1]}" if len(s) > 1 else str(s[0]) for s in spans)
        limit = self.section.max_running
        return f"{listed}%{limit}" if listed and limit else listed

    def _signal(self) -> str | None:
        """The warning before the time limit, which SLURM may send up to a minute early."""
        seconds = self.section.seconds or 4 * _LONGEST_WARNING
        # The other steps lose more than a block when stopped, so a short limit is all theirs.
        if self.step != "sweep" and self.section.time and seconds < _SHORTEST_INTERRUPTED:
            return None
        return f"B:USR1@{max(1, min(seconds // 4, _LONGEST_WARNING))}"


def require_usable_path(run: Path) -> None:
    """Refuse the few paths for which SLURM has no quoting."""
    if not str(run).isprintable() or "\\" in str(run):
        raise InputError(
            f"SLURM cannot write logs under {str(run)!r}, which holds a backslash or a control "
            "character. Choose another folder with --out."
        )


def _directive(option: str) -> str:
    """An option for an #SBATCH line, which knows quotes and backslashes but expands nothing."""
    name, _, value = option.partition("=")
    if re.fullmatch(r"[\w%@:,./+=-]*", value):
        return option
    escaped = re.sub(r'(["\\])', r"\\\1", value)
    return f'{name}="{escaped}"'
