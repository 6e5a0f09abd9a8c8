"""The sections on the fit and the optimiser say what those stages stored."""

import json
import shutil
from xml.etree import ElementTree

import numpy as np
import pytest
import xarray as xr

from episweep.report.finding import summary_lines
from episweep.sweeps.folder import RunFolder
from tests.report.reading import assert_shows, read_csv, read_page
from tests.report.studies import AWKWARD_NAMES, POPULATION


@pytest.fixture(scope="module")
def page(fitted):
    return read_page(fitted)


def stored(folder, name):
    return json.loads((folder / name).read_text(encoding="utf-8"))


def sections(page):
    return {section.attributes["id"] for section in page.all("section")}


def test_sections_appear_when_the_run_has_their_stage(page, swept):
    of_stages = {"data", "fit", "backtest", "posterior", "robust", "information"}
    assert of_stages <= sections(page)
    assert not of_stages & sections(read_page(swept))


def test_the_first_screen_has_the_datas_last_date_and_the_models_caveat(page):
    header = page.one("header").text
    assert "24 May 2020" in header
    assert "This toy is a reconstruction of nothing." in header


def test_the_referee_can_trace_the_data_and_remake_the_run(page, fitted):
    data, manifest = stored(fitted, "fit.json")["data"], stored(fitted, "run.json")
    assert data["sha256"] in page.one(id="data").text
    assert "<script>=1+1.csv" in page.one(id="data").text
    assert page.one(class_="command").text == manifest["command"]
    assert f"numpy {np.__version__}" in page.one(id="remake").text


def test_the_posterior_table_is_that_of_the_stored_particles(page, fitted):
    posterior = xr.open_zarr(fitted / "posterior.zarr", group="posterior", consolidated=False)
    cell = page.cell("posterior", "r0", "Posterior")
    assert_shows(cell.value, np.median(posterior.r0))
    assert_shows(cell.lines[0], *np.quantile(posterior.r0, [0.05, 0.95]))


def test_an_input_that_acts_only_after_the_data_is_marked_as_assumed(page):
    rows = page.one(id="table-posterior").one("tbody").all("th")
    assumed = [row.value for row in rows if "assumed" in row.text]
    assert assumed == ["shut_from"]
    assert "Deaths do not inform shut_from" in page.one(id="limits").text
    assert "2020" in page.cell("posterior", "shut_from", "Posterior").value


def test_a_value_of_life_ranks_policies_by_their_cost_in_dollars(page, fitted):
    cube = xr.open_zarr(fitted / "cube.zarr", consolidated=False).sel(policy="=1+1")
    cost = 5e11 * cube.output_loss_first_year + 3e6 * POPULATION * cube.deaths_per_1000 / 1000
    assert_shows(page.cell("ranking", "=1+1", "Cost").value, np.median(cost))


def test_the_robust_policy_is_shown_with_its_cost_and_the_plain_policys_regret(page, fitted):
    optimum = stored(fitted, "optimize.json")
    robust, plain = optimum["policies"]["robust"], optimum["policies"]["plain"]
    cost = page.cell("robust_scores", "Robust", "Cost")
    assert_shows(
        page.cell("robust_choice", "shut", "Robust").value, robust["choice"]["values"]["shut"]
    )
    assert_shows(
        cost.lines[1].removeprefix("90%"), *-np.array(robust["score"]["quantiles"])[[4, 0]]
    )
    assert_shows(page.cell("robust_scores", "Plain", "Regret").value, plain["regret"]["value"])
    perfect = optimum["information"]["perfect"]["value"]
    assert_shows(page.cell("information", "All inputs", "Gain").value, perfect)
    points = read_csv(fitted / "report_files" / "frontier_points.csv")
    assert len(points) == 2 * len(optimum["frontier"])


@pytest.mark.parametrize("run", ["fitted", "regions"])
def test_no_cell_of_any_csv_file_can_be_taken_for_a_formula(run, request):
    folder = request.getfixturevalue(run) / "report_files"
    cells = {
        cell
        for path in folder.glob("*.csv")
        for row in read_csv(path)
        for cell in (*row.keys(), *row.values())
    }
    assert {"'=1+1", AWKWARD_NAMES[0]} <= cells
    for cell in cells:
        if cell.startswith(("=", "+", "-", "@")):
            float(cell)


def test_every_link_leads_somewhere_and_no_id_is_used_twice(page, fitted):
    ids = [node.attributes["id"] for node in page.all() if "id" in node.attributes]
    assert len(ids) == len(set(ids))
    for link in (node.attributes["href"] for node in page.all("a") + page.all("use")):
        assert link[1:] in ids if link.startswith("#") else (fitted / link).is_file()


def test_a_lost_backtest_and_an_unsound_posterior_earn_a_warning(fitted, tmp_path):
    folder = RunFolder(shutil.copytree(fitted, tmp_path / "run"))

    def warnings():
        lines = [line for line in summary_lines(folder) if line.startswith("Read with care")]
        return int(lines[0].split()[-2]) if lines else 0

    backtest, fit = folder.read_json("backtest.json"), folder.read_json("fit.json")
    folder.write_json("backtest.json", backtest | {"beats_baseline": True})
    before = warnings()
    folder.write_json("backtest.json", backtest | {"beats_baseline": False})
    fit["verdict"]["warnings"].append("The posterior has not converged.")
    folder.write_json("fit.json", fit)
    assert warnings() == before + 2


def test_the_finding_gives_the_robust_choice_and_what_information_is_worth(page, fitted):
    optimum = stored(fitted, "optimize.json")
    choice, _, information = page.one(id="finding").all("p")
    assert_shows(
        choice.one("strong").text, optimum["policies"]["robust"]["choice"]["values"]["shut"]
    )
    assert_shows(information.one("strong").text, optimum["information"]["perfect"]["value"])


def test_every_saved_figure_is_well_formed_and_holds_no_script(fitted, regions, comparison):
    folders = [fitted, regions, comparison[0].parent]
    files = [file for folder in folders for file in folder.glob("*_files/*.svg")]
    assert len(files) > 10
    for file in files:
        tags = {node.tag.rpartition("}")[2] for node in ElementTree.parse(file).iter()}
        assert not tags & {"script", "img", "image", "foreignObject"}
