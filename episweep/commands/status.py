"""`episweep status`: what a run has done, what failed, what is missing, and its SLURM jobs."""

import logging
from collections import Counter
from pathlib import Path
from typing import Any

from episweep.calibrate.records import REGIONS_FILE
from episweep.errors import EpisweepError
from episweep.running.done import finished_stages
from episweep.slurm.jobs import JobState, job_states, recorded_jobs
from episweep.sweeps.folder import RunFolder
from episweep.sweeps.status import sweep_status
from episweep.terminal import print_json, print_lines

log = logging.getLogger("episweep")

_BLOCKS_SHOWN = 8


def status(run: Path, *, as_json: bool = False, quick: bool = False) -> None:
    """Describe a run. `quick` skips the checksums, for which the whole cube must be read."""
    folder = RunFolder.existing(run)
    sweep = sweep_status(folder, checksums=not quick)
    planned = [job.blocks for job in recorded_jobs(folder)][-1:]
    outdated = ("sweep", "report") if sweep.damaged else ()
    found = {
        "run": str(run),
        "stages_done": [stage for stage in finished_stages(folder) if stage not in outdated],
        "complete": sweep.whole,
        "blocks_done": sweep.blocks_done,
        # Not 0 while there is no cube, or all of the blocks would seem done.
        "blocks_total": sweep.blocks_total or sum(planned) or None,
        "blocks_missing": sweep.missing,
        "blocks_damaged": sweep.damaged,
        "draws_total": sweep.draws_total or None,
        "draws_done": sweep.draws_done,
        "draws_failed": sweep.draws_failed,
        "jobs": _jobs(folder),
    }
    if regions := folder.read_json(REGIONS_FILE):
        failed = sum(row["status"] == "failed" for row in regions["regions"])
        counts = {"done": len(regions["regions"]), "total": regions["total"], "failed": failed}
        found |= {f"regions_{name}": count for name, count in counts.items()}
    if as_json:
        print_json(found)
    else:
        print_lines(_lines(found))


def _jobs(folder: RunFolder) -> list[dict[str, Any]]:
    try:
        states = job_states(folder)
    except EpisweepError as error:
        log.warning("The state of the run's jobs is unknown. %s", error)
        return []
    by_job: dict[str, list[JobState]] = {}
    for state in states:
        by_job.setdefault(state.job.id, []).append(state)
    return [
        {
            "id": number,
            "step": tasks[0].job.step,
            "active": any(task.active for task in tasks),
            "states": Counter(task.state for task in tasks),
            "waiting_for": sorted({t.reason for t in tasks if t.state == "PENDING"} - {"None"}),
        }
        for number, tasks in by_job.items()
    ]


def _lines(found: dict[str, Any]) -> list[str]:
    lines = [f"Run: {found['run']}", f"Stages done: {', '.join(found['stages_done']) or 'none'}"]
    if found["draws_total"]:
        lines += [
            f"Blocks: {found['blocks_done']:,} of {found['blocks_total']:,} done"
            + _some(found["blocks_missing"], "missing")
            + _some(found["blocks_damaged"], "damaged"),
            f"Draws: {found['draws_done']:,} of {found['draws_total']:,} done, "
            f"{found['draws_failed']:,} of them failed",
        ]
    elif "regions_total" in found:
        lines.append(
            f"Regions: {found['regions_done']} of {found['regions_total']} done, "
            f"{found['regions_failed']} of them failed"
        )
    else:
        lines.append("Blocks: no sweep has started")
    for job in found["jobs"]:
        states = [f"{n} {state.lower().replace('_', ' ')}" for state, n in job["states"].items()]
        why = f" ({', '.join(job['waiting_for'])})" if job["waiting_for"] else ""
        lines.append(f"Job {job['id']} ({job['step']}): {', '.join(states)}{why}")
    if found["jobs"]:
        lines.append(f"Logs: {Path(found['run'], 'slurm', 'logs')}")
    unfinished = found["blocks_total"] and not found["complete"]
    if unfinished and not any(job["active"] for job in found["jobs"]):
        lines.append("Unless it is still running, run or submit the study again to finish it.")
    return lines


def _some(blocks: list[int], state: str) -> str:
    listed = ", ".join(map(str, blocks[:_BLOCKS_SHOWN])) + ", ..." * (len(blocks) > _BLOCKS_SHOWN)
    return f", {len(blocks):,} {state} ({listed})" if blocks else ""
