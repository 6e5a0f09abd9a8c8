import json

import pytest

import episweep
from episweep.calibrate.regions import run_regions
from episweep.errors import InputError
from episweep.sweeps.folder import RunFolder
from episweep.sweeps.progress import no_progress
from tests.calibrate.fitting import calibrated, keys_for, wave


def rows_of(folder):
    return json.loads((folder / "regions.json").read_text())["regions"]


def test_one_regions_failure_does_not_stop_the_rest(tmp_path):
    totals = {"Atlantis": wave(), "Michigan": wave(), "Vermont": 0 * wave()}
    keys = keys_for(
        tmp_path, totals, set=dict(overload_death_multiplier=1), calibrate=dict(region="all")
    )
    run = calibrated(keys, tmp_path / "run")
    atlantis, michigan, vermont = rows_of(run.path)
    assert atlantis["status"] == "failed" and "population" in atlantis["error"]
    assert vermont["status"] == "failed" and "no deaths" in vermont["error"]
    assert michigan["status"] == "ok" and abs(michigan["quality"]["total_error"]) < 0.02
    assert episweep.open_run(run.path / michigan["folder"]).fit["data"]["region"] == "Michigan"


def test_any_names_get_distinct_folders_inside_the_run_and_all_failing_is_an_error(tmp_path):
    def break_down(region, path):
        raise FloatingPointError("overflow")

    names = ["../Forlì", "forli", "北京", "上海"]
    with pytest.raises(InputError, match=r"No region could be fitted.*overflow"):
        run_regions(RunFolder(tmp_path), names, break_down, no_progress)
    folders = [row["folder"].removeprefix("regions/") for row in rows_of(tmp_path)]
    assert folders == ["forli", "forli-2", "region", "region-2"]
