import json
import shutil

import numpy as np
import pytest
import xarray as xr

from episweep.errors import InputError
from episweep.report.compare import compare_runs
from episweep.report.regions import write_regions_page
from episweep.sweeps.folder import RunFolder
from tests.commands import call
from tests.report.reading import assert_shows, read_csv, read_page
from tests.report.studies import AWKWARD_NAMES, POPULATION


def test_each_fitted_region_has_a_chart_and_a_row_with_its_own_total(regions, deaths_file):
    page = read_page(regions)
    charts = page.one(id="figure-region_fits").all("h4")
    assert {title.value for title in charts} == set(AWKWARD_NAMES[:2])
    for region in AWKWARD_NAMES[:2]:
        total = [int(row["deaths"]) for row in read_csv(deaths_file) if row["state"] == region]
        shown = int(page.cell("regions", region, "Reported deaths").value.replace(",", ""))
        # The window leaves out the first days' few deaths.
        assert shown == pytest.approx(total[-1], abs=total[13])


def test_a_region_that_failed_is_named_above_the_finding_with_its_reason_below(regions):
    page = read_page(regions)
    assert "1 region could not be fitted: Atlantis." in page.one(id="warnings").text
    error = json.loads((regions / "regions.json").read_text("utf-8"))["regions"][2]["error"]
    assert error in page.one(id="warnings-by-region").text
    assert page.cell("regions", "Atlantis", "Reported deaths").value == "–"


def test_a_run_of_regions_that_was_stopped_says_so(regions, tmp_path):
    folder = RunFolder(shutil.copytree(regions, tmp_path / "run"))
    table = folder.read_json("regions.json")
    folder.write_json("regions.json", table | {"regions": table["regions"][:1]})
    assert "Only 1 of 3 regions are done" in read_page(write_regions_page(folder)).text


def test_the_model_that_can_be_true_is_ranked_first(comparison, fitted, rival):
    path, lines = comparison
    rows = read_page(path).one(id="table-fits").one("tbody").all("th")
    assert [row.value for row in rows] == [f"toy ({fitted})", f"toy ({rival})"]
    assert any(line.startswith(f"The data favour toy ({fitted})") for line in lines)


def test_outcomes_are_compared_at_the_last_date_that_all_runs_reach(comparison, rival):
    page = read_page(comparison[0])
    cube = xr.open_zarr(rival / "cube.zarr", consolidated=False)
    assert "By 28 March 2021" in page.one(id="outcomes").text
    deaths = np.median(cube.deaths.sel(time=60)) * POPULATION
    assert_shows(page.cell("outcomes", f"toy ({rival})", "Deaths").value, deaths)


def test_backtests_are_compared_on_the_same_forecasts(comparison, rival):
    score = json.loads((rival / "backtest.json").read_text("utf-8"))["relative_score"]
    assert_shows(read_page(comparison[0]).cell("fits", f"toy ({rival})", "Backtest").value, score)


def test_fits_of_different_data_are_not_ranked(fitted, regions, tmp_path):
    other = RunFolder(regions / "regions" / "1-1")
    with pytest.raises(InputError, match=r"(?s)different data.*Here.*=1\+1"):
        compare_runs([RunFolder(fitted), other], tmp_path / "compare.html")
    assert not list(tmp_path.iterdir())


def test_a_run_without_a_fit_or_given_twice_is_refused(fitted, swept, tmp_path):
    with pytest.raises(InputError, match="holds no fit"):
        compare_runs([RunFolder(fitted), RunFolder(swept)], tmp_path / "compare.html")
    with pytest.raises(InputError, match="given twice"):
        compare_runs([RunFolder(fitted), RunFolder(fitted)], tmp_path / "compare.html")


def test_the_command_writes_a_page_and_never_over_another_kind_of_file(fitted, rival, tmp_path):
    (study := tmp_path / "study.toml").write_text("mine")
    refused = call("compare", str(fitted), str(rival), "--out", str(study))
    assert (refused.exit_code, study.read_text()) == (2, "mine")
    assert call("compare", str(fitted), str(rival), "--out", str(tmp_path)).exit_code == 0
    assert read_page(tmp_path / "compare.html").all(id="figure-deaths_by_model")
