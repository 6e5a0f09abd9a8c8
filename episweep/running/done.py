"""Which stages of a run are done, judged by what its folder holds."""

from pathlib import Path

from episweep.calibrate.records import FIT_FILE, REGIONS_FILE
from episweep.decide.results import OPTIMIZE_FILE
from episweep.report.section import REPORT_FILE
from episweep.sweeps.folder import RunFolder
from episweep.sweeps.records import SENSITIVITY_FILE
from episweep.sweeps.status import sweep_status

_LAST_FILE = {"calibrate": FIT_FILE, "sweep": SENSITIVITY_FILE, "optimize": OPTIMIZE_FILE}


def finished_stages(folder: RunFolder) -> list[str]:
    """The stages that are done. A report counts if it is no older than the results."""
    if (table := folder.read_json(REGIONS_FILE)) is not None:
        if len(table["regions"]) < table["total"]:
            return []
        fitted = [row["folder"] for row in table["regions"] if row["status"] != "failed"]
        each = [finished_stages(RunFolder(folder.path / name)) for name in fitted]
        stages = [stage for stage in _LAST_FILE if each and all(stage in done for done in each)]
        return stages + _report(folder, [folder.path / REGIONS_FILE])
    files = {stage: folder.path / name for stage, name in _LAST_FILE.items()}
    files = {stage: file for stage, file in files.items() if file.exists()}
    has_sweep = "sweep" in files or folder.cube_path.exists()
    if has_sweep and not sweep_status(folder, checksums=False).whole:
        return [stage for stage in files if stage != "sweep"]
    return [*files, *_report(folder, [*files.values()])]


def _report(folder: RunFolder, results: list[Path]) -> list[str]:
    page = folder.path / REPORT_FILE
    is_fresh = page.exists() and all(page.stat().st_mtime >= r.stat().st_mtime for r in results)
    return ["report"] if is_fresh else []
