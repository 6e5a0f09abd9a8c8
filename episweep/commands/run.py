"""`episweep run`, `calibrate`, `sweep` and `optimize`: do a study's stages, with the finding."""

import shlex
from pathlib import Path
from typing import Any

from episweep.running.conduct import carry_out, preview, run_folder
from episweep.running.pipeline import Resources
from episweep.running.reporting import finding
from episweep.study.definition import Definition, define_file
from episweep.terminal import print_lines, progress_bars


def run(
    stage: str, study: Path, *, out: Path | None, dry_run: bool, force: bool, **resources: Any
) -> None:
    """Do one stage, or for "run" all that the study has. `resources` are those of `Resources`."""
    definition = define_file(study)
    stages = [*definition.stages, "report"] if stage == "run" else [stage]
    if dry_run:
        folder = run_folder(definition, out)
        print_lines(preview(definition, folder, stages, Resources(**resources), force))
    else:
        run_and_tell(definition, stages, out, Resources(**resources), force)


def run_and_tell(
    definition: Definition, stages: list[str], out: Path | None, resources: Resources, force: bool
) -> None:
    """Do the stages under progress bars, then print the finding and where to read more."""
    folder = run_folder(definition, out)
    with progress_bars() as progress:
        carry_out(definition, folder, stages, resources, force, progress)
    if "report" in stages:
        more = f"Report: {folder.path / 'report.html'}"
    else:
        more = f"Stored in {folder.path}. Next: episweep report {shlex.quote(str(folder.path))}"
    print_lines([*finding(folder), "", more])
