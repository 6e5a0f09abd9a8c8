"""Do some stages of a study from start to end, or say what doing them would take."""

import logging
import os
from collections.abc import Collection
from pathlib import Path

from episweep.errors import InputError
from episweep.running.pipeline import Resources
from episweep.running.regions import ManyRegions, pipeline_for
from episweep.study.definition import Definition
from episweep.sweeps.folder import RunFolder
from episweep.sweeps.progress import Progress

log = logging.getLogger("episweep")


def run_folder(definition: Definition, out: str | os.PathLike[str] | None) -> RunFolder:
    """The folder `out`, or else the study's own under runs/."""
    return RunFolder(Path(out).expanduser() if out else Path("runs", definition.origin.name))


def carry_out(
    definition: Definition,
    folder: RunFolder,
    stages: Collection[str],
    resources: Resources,
    force: bool,
    progress: Progress,
) -> None:
    """Do those of calibrate, sweep, optimize and report that are named and not yet done."""
    _require_sections(definition, stages)
    pipeline = pipeline_for(definition, folder, resources, progress)
    with pipeline.claim(force):
        log.info("Solving on %s.", pipeline.backend.description)
        for note in pipeline.calibration.notes if pipeline.calibration else ():
            log.info("%s", note)
        for warning in pipeline.manifest["warnings"]:
            log.warning("%s", warning)
        if {*stages} != {"report"}:
            pipeline.run(stages)
        if "report" in stages:
            pipeline.report()


def preview(
    definition: Definition,
    folder: RunFolder,
    stages: Collection[str],
    resources: Resources,
    force: bool,
) -> list[str]:
    """What `carry_out` would do, in lines. It makes the same checks, and writes nothing."""
    _require_sections(definition, stages)
    pipeline = pipeline_for(definition, folder, resources)
    outdated = pipeline.outdated(force)
    fit = ["calibrate"] if definition.keys.calibrate else []
    lines = [
        f"Stages: {', '.join(dict.fromkeys([*fit, *stages]))}",
        f"Folder: {folder.path}" + (f", redoing {', '.join(outdated[::-1])}" if outdated else ""),
        f"Backend: {pipeline.backend.description}",
    ]
    if pipeline.calibration:
        lines += [f"Fit: {', '.join(pipeline.experiment.varied)}", *pipeline.calibration.notes]
    if isinstance(pipeline, ManyRegions):
        lines += [f"Regions: {len(pipeline.regions)}, each with these stages"]
    if "sweep" in stages:
        lines += pipeline.estimate_sweep().lines()
    for warning in pipeline.find_warnings()[0]:
        log.warning("%s", warning)
    return [*lines, "Nothing was written."]


def _require_sections(definition: Definition, stages: Collection[str]) -> None:
    for stage in ("calibrate", "optimize"):
        if stage in stages and stage not in definition.stages:
            raise InputError(
                f"{definition.origin.label} has no [{stage}] section. Add one, or use run to do "
                "the stages that it has."
            )
