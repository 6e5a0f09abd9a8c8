"""Runs at the edges get a truthful page or a clear refusal."""

import shutil
import subprocess
import sys

import pytest

from episweep.errors import EpisweepError, InputError
from episweep.report.finding import summary_lines
from episweep.report.page import write_report
from episweep.report.section import ReportSection
from episweep.sweeps.folder import RunFolder
from tests.report.reading import read_csv, read_page
from tests.report.studies import POLICIES, RANGES, run

TWO = {"open": {}, "strict": {"shut": 0.5}}
OUTCOMES = ["deaths_per_1000", "output_loss_first_year"]


@pytest.fixture
def page_of(tmp_path):
    def page_of(**keys):
        page = read_page(run(tmp_path / "run", **keys))
        assert not {"nan", "inf", "None"} & set(page.one("body").text.replace(".", " ").split())
        return page

    return page_of


@pytest.fixture
def copy(swept, tmp_path):
    return RunFolder(shutil.copytree(swept, tmp_path / "run"))


def test_one_draw_gets_no_interval_and_no_chance(page_of):
    page = page_of(vary=RANGES, policies=TWO, sweep={"draws": 1})
    assert "in the one draw that was solved" in page.one(id="finding").text
    assert "interval" not in page.one(id="finding").text
    assert page.cell("outcomes", "open", "Deaths").lines == []
    assert "With 1 draw" in page.one(id="warnings").text


def test_a_run_without_deaths_says_zero(page_of):
    page = page_of(set={"ifr": 0}, vary={"r0": "plausible"}, sweep={"draws": 128})
    assert "0 deaths by 28 March 2021." in page.one(id="finding").text
    assert page.cell("outcomes", "All draws", "Deaths").value == "0"


def test_policies_that_never_differ_have_no_winner(page_of):
    policies = {"open": {}, "too_late": {"shut": 0.5, "shut_from": 900}}
    page = page_of(vary=RANGES, policies=policies, sweep={"draws": 128, "outputs": OUTCOMES})
    assert "the policies tie in every draw" in page.one(id="finding").text
    assert page.cell("ranking", "too_late", "Chance of being best").value == "50%"


def test_when_every_draw_fails_the_page_shows_the_failures_and_no_result(tmp_path):
    keys = dict(set={"sound": -1}, vary=RANGES, policies=TWO)
    claims = {"few_die": "open.deaths_per_1000 < 1"}
    page = read_page(run(tmp_path / "run", **keys, claims=claims, sweep={"draws": 64}))
    assert "No draw was solved" in page.one(id="finding").text
    assert not page.all(id="table-outcomes")
    assert page.cell("statuses", "open", "Not finite").value == "64"
    assert page.cell("claims", "few_die", "Holds in").value == "–"


def test_a_policy_that_always_fails_does_not_void_the_others(page_of):
    page = page_of(
        vary=RANGES,
        policies={"broken": {"sound": -1}, **TWO},
        sweep={"draws": 128, "outputs": OUTCOMES},
    )
    assert "No draw could be solved under broken" in page.one(id="warnings").text
    assert "Change from open" in page.one(id="table-differences").text


def test_forty_policies_are_all_ranked(page_of, tmp_path):
    policies = {f"shut_{i}": {"shut": i / 50} for i in range(40)}
    page = page_of(vary=RANGES, policies=policies, sweep={"draws": 128, "outputs": ["output"]})
    ranking = read_csv(tmp_path / "run" / "report_files" / "ranking.csv")
    assert sum(float(row["chance_best"]) for row in ranking) == pytest.approx(1)
    assert len(ranking) == 40
    assert "Of 40 policies, 8 are drawn" in page.one(id="paths").text


def test_a_population_that_varies_leaves_shares_in_place_of_people(page_of):
    vary = {**RANGES, "population": {"uniform": [1e6, 9e6]}}
    page = page_of(vary=vary, sweep={"draws": 128, "outputs": OUTCOMES})
    assert page.cell("outcomes", "All draws", "Deaths").value.endswith("%")


def test_a_sweep_without_any_common_output_still_shows_what_it_stored(page_of):
    page = page_of(vary=RANGES, sweep={"draws": 128, "outputs": ["welfare_pct"]})
    assert "Welfare" in page.one(id="outcomes").text
    assert "Deaths" not in page.one(id="outcomes").text


def test_a_half_finished_sweep_is_refused(copy):
    (copy.cube_path / "status" / "c.2.0").unlink()
    for attempt in (write_report, summary_lines):
        with pytest.raises(EpisweepError, match=r"unfinished: 3 of 4 blocks.*again"):
            attempt(copy)


def test_a_folder_without_results_is_refused(copy):
    copy.remove("cube.zarr")
    with pytest.raises(EpisweepError, match="holds no results yet"):
        write_report(copy)


def test_a_result_file_that_lacks_an_entry_is_refused_by_name(copy):
    copy.write_json("checks.json", {})
    copy.write_json("run.json", {k: v for k, v in copy.manifest.items() if k != "warnings"})
    with pytest.raises(InputError, match="lack the entry 'warnings'"):
        write_report(copy)


def test_reporting_loads_no_model_and_writes_the_same_page_again(
    copy, swept, tmp_path, monkeypatch
):
    monkeypatch.setenv("TOY_WITNESS", str(tmp_path / "the model file ran"))
    # A user's matplotlib settings must not reach the page either.
    (tmp_path / "matplotlibrc").write_text("text.usetex: True\nlines.linewidth: 9\n")
    command = [sys.executable, "-m", "episweep", "report", str(copy.path)]
    copy.remove("report.html", "report_files")
    subprocess.run(command, check=True, cwd=tmp_path, capture_output=True)
    assert not (tmp_path / "the model file ran").exists()
    assert (copy.path / "report.html").read_bytes() == (swept / "report.html").read_bytes()


def test_a_new_page_removes_the_old_ones_files_but_not_the_users(tmp_path):
    keys = dict(vary=RANGES, sweep={"draws": 16, "outputs": ["deaths_per_1000"]})
    folder = RunFolder(run(tmp_path / "run", **keys, claims={"low": "r0 < 2"}))
    files = folder.path / "report_files"
    (files / "my_notes.csv").write_text("mine")
    assert (files / "claims.csv").exists()
    manifest = folder.manifest
    manifest["study"]["claims"] = {}
    folder.write_json("run.json", manifest)
    write_report(folder)
    assert not (files / "claims.csv").exists()
    assert (files / "my_notes.csv").exists()


def test_a_minus_sign_ranks_by_the_lowest(tmp_path):
    keys = dict(vary=RANGES, policies=POLICIES, report={"objective": "-deaths_per_1000"})
    folder = run(tmp_path / "run", stage="sweep", **keys, sweep={"draws": 128})
    lines = summary_lines(RunFolder(folder))
    assert any("strict is the best of 3" in line for line in lines)
    assert lines[0].split() == ["Policy", "Deaths", "Output", "lost", "Best", "in"]


@pytest.mark.parametrize(
    ("keys", "advice"),
    [
        ({"value_of_life_usd": 1e7}, "needs gdp_usd"),
        ({"value_of_life_usd": 1e7, "gdp_usd": 1e12, "objective": "welfare"}, "not both"),
        ({"gdp_usd": -1}, "greater than 0"),
    ],
)
def test_an_unclear_way_to_rank_is_refused(keys, advice):
    with pytest.raises(ValueError, match=advice):
        ReportSection(**keys)


def test_a_lead_within_the_monte_carlo_error_is_not_called(page_of):
    # The policies' worth moves with an input that averages out: each is right half of the time.
    page = page_of(
        vary={"r0": "plausible", "ifr": {"uniform": [0.0095, 0.0105]}},
        policies={"as_drawn": {}, "at_the_middle": {"ifr": 0.01}},
        sweep={"draws": 128, "outputs": OUTCOMES},
    )
    assert "too close to call" in page.one(id="finding").text
    assert "An uncertain input is fixed under at_the_middle" in page.one(id="ranking").text


def test_policies_that_only_serve_claims_are_compared_but_not_ranked(page_of):
    claims = {"saves": "strict.deaths_per_1000 <= open.deaths_per_1000"}
    page = page_of(
        model="seir",  # which has no measure of welfare
        vary={"ifr_old": "plausible"},
        policies={"open": {"contact_drop": 0}, "strict": {"contact_drop": 0.8}},
        claims=claims,
        sweep={"draws": 128, "outputs": ["deaths_per_1000"]},
    )
    assert page.one(id="finding").all("p")[0].text == "The claim saves holds in 100% of draws."
    assert page.all(id="table-differences")
    assert not page.all(id="table-ranking")


def test_a_stage_that_was_never_run_is_named_above_the_finding(fitted, tmp_path):
    folder = RunFolder(shutil.copytree(fitted, tmp_path / "run"))
    folder.remove("cube.zarr", "checks.json", "sensitivity.json", "optimize.json")
    warnings = read_page(write_report(folder)).one(id="warnings").text
    assert "sweep has not been run" in warnings
    assert "search for the best policy has not been run" in warnings
