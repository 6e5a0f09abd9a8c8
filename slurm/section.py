"""The `[slurm]` section of a study."""

import datetime
import re
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, field_validator

from episweep.sweeps.section import Count

_OWN_OPTIONS = {
    "array": "tasks",
    "time": "time",
    "cpus-per-task": "cpus",
    **dict.fromkeys(
        ("job-name", "dependency", "output", "signal", "open-mode", "wrap", "wait", "test-only")
    ),
}
"""The options that episweep sets or relies on, with the key that stands for each."""


class SlurmSection(BaseModel):
    """What each job asks of the cluster. Keys that are left out take the site's defaults."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    tasks: Count = 8
    """The most array tasks that share the sweep."""
    max_running: Count | None = None
    """The most tasks that run at once."""
    time: str | None = None
    """The limit of each job, in any of SLURM's forms; kept as [days-]hours:minutes:seconds."""
    partition: str | None = None
    account: str | None = None
    cpus: Count = 1
    gpus: int | str = 0
    """GPUs for each job: a number, or a type and a number such as "a100:1"."""
    memory: str | None = None
    setup: list[str] = []
    """Shell lines that run first in each job, such as `module load cuda`."""
    options: list[str] = []
    """Further options of sbatch, each as `--name` or `--name=value`."""
    max_restarts: Annotated[int, Field(ge=0, strict=True)] = 20
    """How often a job may requeue itself to get past its time limit."""

    @property
    def seconds(self) -> int | None:
        """The time limit in seconds."""
        return None if self.time is None else _seconds(self.time)

    @field_validator("time", mode="before")
    @classmethod
    def _spelled_out(cls, time: Any) -> str | None:
        if time is None:
            return None
        limit = datetime.timedelta(seconds=_seconds(str(time)))
        clock = (datetime.datetime.min + limit).time().isoformat()
        return f"{limit.days}-{clock}" if limit.days else clock

    @field_validator("partition", "account")
    @classmethod
    def _a_name(cls, name: str | None) -> str | None:
        if name is not None and not (name.strip() and name.isprintable()):
            raise ValueError(f"must be a name on one line, not {name!r}.")
        return name

    @field_validator("gpus", mode="plain")
    @classmethod
    def _number_of_gpus(cls, gpus: Any) -> int | str:
        if isinstance(gpus, bool) or not re.fullmatch(r"([\w.-]+:)?[0-9]+", str(gpus)):
            raise ValueError(f'must be a number, or a type and a number ("a100:1"), not {gpus!r}.')
        return str(gpus) if ":" in str(gpus) else int(gpus)

    @field_validator("memory", mode="before")
    @classmethod
    def _size_with_unit(cls, memory: Any) -> str | None:
        if memory is None:
            return None
        # SLURM takes a bare number as megabytes, where people mean gigabytes.
        if size := re.fullmatch(r"([0-9]+) ?([KMGT])I?B?", str(memory).upper()):
            return size[1] + size[2]
        raise ValueError(f'must be a whole number and a unit ("8G" or "500M"), not {memory!r}.')

    @field_validator("setup", "options", mode="before")
    @classmethod
    def _one_or_many(cls, lines: Any) -> Any:
        return lines.splitlines() if isinstance(lines, str) else lines

    @field_validator("options")
    @classmethod
    def _long_options(cls, options: list[str]) -> list[str]:
        for option in options:
            name = re.fullmatch(r"--([a-z][a-z-]*)(=.+)?", option)
            if not name or not option.isprintable():
                raise ValueError(f"write {option!r} on one line as --name or --name=value.")
            if name[1] in _OWN_OPTIONS:
                key = _OWN_OPTIONS[name[1]]
                advice = f"use the key {key}" if key else "leave it out"
                raise ValueError(f"--{name[1]} is episweep's to set; {advice}.")
        return options


def _seconds(time: str) -> int:
    """Read a time as sbatch does: "5" is minutes, "1:30" is 90 seconds, "2-12" is 60 hours."""
    match = re.fullmatch(r"(?:([0-9]{1,3})-)?([0-9]{1,6}(?::[0-9]{1,2}){0,2})", time)
    if match:
        fields = [int(field) for field in match[2].split(":")]
        units = (3600, 60, 1) if match[1] or len(fields) == 3 else (60, 1)
        clock = sum(field * unit for field, unit in zip(fields, units, strict=False))
        if seconds := 86400 * int(match[1] or 0) + clock:
            return seconds
    raise ValueError(f'must be a time such as "00:30:00" or "2-00:00:00", not {time!r}.')
