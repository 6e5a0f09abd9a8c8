"""One study fitted to many regions, each in a run of its own, with one table of them all."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from pathlib import Path

from episweep.calibrate.deaths.reader import list_regions
from episweep.calibrate.records import (
    BACKTEST_FILE,
    FIT_FILE,
    REGIONS_FILE,
    FitRecord,
    RegionRecord,
    RegionsRecord,
)
from episweep.calibrate.section import CalibrateSection
from episweep.errors import EpisweepError, InputError
from episweep.sweeps.folder import RunFolder
from episweep.sweeps.progress import Progress


def region_names(section: CalibrateSection, base: Path) -> list[str]:
    """The regions of a section that `has_many_regions`."""
    if isinstance(section.region, list):
        return list(dict.fromkeys(section.region))
    names = list(list_regions(str(section.data), section.read_options(), base))
    if not names:
        raise InputError(f'calibrate.region: {section.data} has no regions; remove region = "all".')
    return names


def run_regions(
    folder: RunFolder,
    regions: Sequence[str],
    run_region: Callable[[str, Path], object],
    progress: Progress,
) -> RegionsRecord:
    """Call `run_region(name, its run folder)` for each region, and write `regions.json`.

    `run_region` runs the study with `section.for_region(name)`. A region that fails gets a row that
    says why, and the others go on. It is an error only if none succeeds.
    """
    table = RegionsRecord(total=len(regions), credit="", regions=[])
    for done, (region, slug) in enumerate(zip(regions, _slugs(regions), strict=True)):
        progress("Fitting regions", done, len(regions))
        row = _empty_row(region, f"regions/{slug}")
        try:
            run_region(region, folder.path / row["folder"])
        except EpisweepError as failure:
            row["error"] = str(failure)
        except (ArithmeticError, ValueError) as failure:  # NumPy's, on one region's odd numbers
            row["error"] = f"The fit broke down: {type(failure).__name__}: {failure}"
        else:
            own_run = RunFolder(folder.path / row["folder"])
            fit: FitRecord = own_run.read_json(FIT_FILE)
            _fill_row(row, fit)
            backtest = own_run.read_json(BACKTEST_FILE) or {}
            row["backtest_relative_score"] = backtest.get("relative_score")
            table["credit"] = fit["data"]["credit"]
        table["regions"].append(row)
        folder.write_json(REGIONS_FILE, table)
    progress("Fitting regions", len(regions), len(regions))
    if all(row["status"] == "failed" for row in table["regions"]):
        first = table["regions"][0]
        raise InputError(f"No region could be fitted. {first['region']}: {first['error']}")
    return table


def _slugs(regions: Sequence[str]) -> list[str]:
    """Distinct folder names that are safe on any file system, whatever the regions are called."""
    slugs: list[str] = []
    for region in regions:
        plain = unicodedata.normalize("NFKD", region).encode("ascii", "ignore").decode().lower()
        slug = stem = "-".join(re.findall("[a-z0-9]+", plain))[:60] or "region"
        copy = 1
        while slug in slugs:
            copy += 1
            slug = f"{stem}-{copy}"
        slugs.append(slug)
    return slugs


def _empty_row(region: str, folder: str) -> RegionRecord:
    return RegionRecord(
        region=region,
        folder=folder,
        status="failed",
        error=None,
        warnings=[],
        population=None,
        quality=None,
        converged=None,
        parameters={},
        fitted=[],
        backtest_relative_score=None,
    )


def _fill_row(row: RegionRecord, fit: FitRecord) -> None:
    verdict = fit["verdict"]
    row["status"] = "warning" if verdict["warnings"] else "ok"
    row["warnings"] = verdict["warnings"] + fit["data"]["warnings"]
    row["population"] = fit["data"]["population"]
    row["quality"] = fit["quality"]
    row["converged"] = verdict["converged"]
    row["parameters"] = {name: each["quantiles"] for name, each in fit["posterior"].items()}
    row["fitted"] = fit["fitted"]
