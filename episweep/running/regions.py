"""A study of many regions: one run for each, inside a folder that holds their table."""

import contextlib
from collections.abc import Collection
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from episweep.calibrate.deaths.reader import read_deaths
from episweep.calibrate.regions import region_names, run_regions
from episweep.errors import InputError
from episweep.running.pipeline import Pipeline, Resources
from episweep.study.definition import Definition
from episweep.sweeps.folder import RunFolder
from episweep.sweeps.progress import Progress, no_progress


def pipeline_for(
    definition: Definition,
    folder: RunFolder,
    resources: Resources,
    progress: Progress = no_progress,
) -> Pipeline:
    """The pipeline of a study, whether it has one region or many."""
    section = definition.keys.calibrate
    kind = ManyRegions if section and section.has_many_regions else Pipeline
    return kind(definition, folder, resources, progress)


class ManyRegions(Pipeline):
    """It has no fit or cube of its own: `run` does the stages in each region's folder."""

    @cached_property
    def regions(self) -> list[str]:
        assert self.keys.calibrate is not None
        return region_names(self.keys.calibrate, self.definition.origin.base)

    def find_warnings(self) -> tuple[list[str], list[str]]:
        return list(self.definition.warnings), []

    def run(self, stages: Collection[str]) -> None:
        def run_region(region: str, path: Path) -> None:
            pipeline = Pipeline(self._definition_of(region), RunFolder(path), self.resources)
            # A changed study or data file has been refused, or forced, for all regions at once.
            with pipeline.claim(force=True):
                pipeline.run(stages)

        self.note_backend(stages)
        run_regions(self.folder, self.regions, run_region, self.progress)

    def _definition_of(self, region: str) -> Definition:
        assert self.keys.calibrate is not None
        given = self.definition.given
        return replace(
            self.definition,
            given={**given, "calibrate": {**given["calibrate"], "region": region}},
            keys=self.keys.model_copy(update={"calibrate": self.keys.calibrate.for_region(region)}),
        )

    def _plan_calibration(self) -> None:
        return None

    def _data_hash(self) -> str | None:
        section, base = self.keys.calibrate, self.definition.origin.base
        assert section is not None
        for region in self.regions:
            with contextlib.suppress(InputError):  # that region's row will say why
                options = section.for_region(region).read_options()
                return read_deaths(str(section.data), options, base).sha256
        return None
