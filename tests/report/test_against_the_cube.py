"""The page's numbers, computed again from the cube with plain xarray and NumPy."""

import re

import numpy as np
import pytest
import xarray as xr

from episweep.report import draws
from episweep.report.finding import summary_lines
from episweep.report.results import Results
from episweep.sweeps.folder import RunFolder
from tests.report.reading import assert_shows, numbers_in, read_csv, read_page
from tests.report.studies import POLICIES, POPULATION


@pytest.fixture(scope="module")
def page(swept):
    return read_page(swept)


@pytest.fixture(scope="module")
def cube(swept):
    whole = xr.open_zarr(swept / "cube.zarr", consolidated=False, chunks=None).load()
    whole["policy"] = whole.policy.values.tolist()
    return whole.isel(draw=(whole.status == 0).all("policy"))


@pytest.fixture(scope="module")
def headlines(cube):
    return {
        "Deaths": cube.deaths_per_1000 * POPULATION / 1000,
        "Peak infections": cube.infected.max("time") * POPULATION,
        "Output lost": cube.output_loss_first_year * 100,
    }


def assert_spread(cell, values):
    assert_shows(cell.value, np.median(values))
    assert_shows(cell.lines[0].removeprefix("50%"), *np.quantile(values, [0.25, 0.75]))
    assert_shows(cell.lines[1].removeprefix("90%"), *np.quantile(values, [0.05, 0.95]))


def test_medians_and_intervals_are_those_of_the_solved_draws(page, headlines):
    for column, values in headlines.items():
        for policy in POLICIES:
            assert_spread(page.cell("outcomes", policy, column), values.sel(policy=policy))


def test_people_come_with_per_cent_and_output_with_dollars(page, cube):
    deaths, lost = (page.cell("outcomes", "mild", name) for name in ("Deaths", "Output lost"))
    mild = cube.sel(policy="mild").median()
    assert_shows(deaths.one(class_="aside").text, mild.deaths_per_1000 / 10)
    assert_shows(lost.one(class_="aside").text, mild.output_loss_first_year * 5e11)


def test_peaks_are_taken_draw_by_draw(page, cube):
    ((shown, _),) = numbers_in(page.cell("outcomes", "open", "Peak infections").value)
    peak_of_the_median = cube.infected.sel(policy="open").median("draw").max() * POPULATION
    assert shown > 1.3 * peak_of_the_median


def test_differences_are_taken_on_the_same_draws(page, headlines):
    for column in ("Deaths", "Output lost"):
        change = headlines[column].sel(policy="strict") - headlines[column].sel(policy="open")
        assert_spread(page.cell("differences", "strict", column), change)


def test_the_chance_of_being_best_and_the_regret_are_counted_over_draws(page, cube):
    welfare = cube.welfare_pct
    for policy in POLICIES:
        wins = (welfare.idxmax("policy") == policy).mean()
        regret = (welfare.max("policy") - welfare.sel(policy=policy)).mean()
        average = page.cell("ranking", policy, "Its average")
        assert_shows(page.cell("ranking", policy, "Chance of being best").value, 100 * wins)
        assert_shows(average.value, welfare.sel(policy=policy).mean())
        assert_shows(average.lines[0], regret)


def test_the_finding_names_the_policy_that_is_best_on_average(page, cube, headlines):
    best = cube.welfare_pct.mean("draw").idxmax().item()
    winner, change, _ = page.one(id="finding").all("p")
    assert winner.all("code")[0].text == best
    wins = (cube.welfare_pct.idxmax("policy") == best).mean()
    assert_shows(winner.one("strong").text, 100 * wins)
    other = change.all("code")[0].text
    assert best in ("open", other)
    saved = headlines["Deaths"].sel(policy="open") - headlines["Deaths"].sel(policy=other)
    lives = re.search(r"saves (.*?) lives \(90% interval: (.*?)\)", change.text)
    assert_shows(lives[1], saved.median())
    assert_shows(lives[2], *saved.quantile([0.05, 0.95]))


def test_the_terminal_says_what_the_page_says(swept, page):
    lines = summary_lines(RunFolder(swept))
    assert all(sentence.text in lines for sentence in page.one(id="finding").all("p"))
    row = next(line for line in lines if line.startswith("strict"))
    assert page.cell("outcomes", "strict", "Deaths").value in row
    assert row.endswith(page.cell("ranking", "strict", "Chance of being best").value)
    assert "This toy is a reconstruction of nothing." in lines


def test_the_cheapest_policy_changes_at_each_stated_value_of_a_life(swept, page, cube):
    flips = read_csv(swept / "report_files" / "flips.csv")
    assert flips

    def cheapest(value):
        cost = 5e11 * cube.output_loss_first_year + value * cube.deaths_per_1000 * POPULATION / 1000
        return cost.mean("draw").idxmin().item()

    for flip in flips:
        value = float(flip["value_of_life"])
        assert (cheapest(0.999 * value), cheapest(1.001 * value)) == (flip["from"], flip["to"])
        assert_shows(page.cell("flips", flip["to"], "From a value of").value, value)


def test_the_region_in_which_the_ranking_reverses_has_the_stated_shares(page, cube):
    sentence = next(p for p in page.one(id="ranking").all("p") if "ranking reverses" in p.text)
    inside = xr.ones_like(cube.r0, dtype=bool)
    pattern = r"(\w+)(?: \(.*?\))? is (above|at most) ([\d.]*\d)"
    for name, side, cut in re.findall(pattern, sentence.text):
        inside &= (cube[name] > float(cut)) == (side == "above")
    wins = cube.welfare_pct.idxmax("policy")[inside] == sentence.all("code")[-1].text
    shares = " ".join(re.findall(r"\d+%", sentence.text))
    assert_shows(shares, 100 * inside.mean(), 100 * wins.mean())
    assert wins.mean() > 0.5


def test_claims_are_counted_on_the_solved_draws_and_the_failed_ones_apart(page, cube):
    deaths = cube.deaths_per_1000
    summer = cube.infected.sel(policy="mild", time=24)
    claims = {
        "halves_deaths": deaths.sel(policy="strict") < 0.5 * deaths.sel(policy="open"),
        "calm_summer": summer < 0.02,
    }
    for name, holds in claims.items():
        cell = page.cell("claims", name, "Holds in")
        assert 0 < holds.sum() < holds.size < 1024
        assert_shows(cell.value, 100 * holds.mean())
        assert cell.lines == [
            f"{int(holds.sum()):,} of {holds.size:,} draws",
            f"{1024 - holds.size} more could not be solved",
        ]
    compared = page.cell("claim_quantities", "mild.infected[24]", "90% of draws")
    assert_shows(compared.value, *summer.quantile([0.05, 0.95]))


def test_failed_draws_are_announced_above_the_finding(swept, page, cube):
    assert f"{1024 - cube.draw.size} of 1,024 draws failed" in page.one(id="warnings").text
    html = (swept / "report.html").read_text(encoding="utf-8")
    assert html.index('id="warnings"') < html.index('id="finding"')


def test_the_fans_are_exact_quantiles_on_real_dates(swept, cube):
    weekly = cube.deaths.diff("time").sel(policy="mild") * POPULATION
    output = cube.output.sel(policy="mild") * 100
    for name, paths in (("weekly_deaths", weekly), ("output", output)):
        rows = read_csv(swept / "report_files" / f"paths_{name}.csv")
        rows = [row for row in rows if row["policy"] == "mild"]
        assert [row["date"] for row in rows] == [str(day)[:10] for day in paths.date.values]
        for column, level in (("q05", 0.05), ("median", 0.5), ("q75", 0.75)):
            stored = [float(row[column]) for row in rows]
            # Paths are stored as float32.
            assert stored == pytest.approx(paths.quantile(level, "draw").values, rel=1e-5)


def test_the_input_that_drives_a_quantity_is_the_one_that_the_equations_say(page):
    # In the toy the death rate does not touch infections, so r0 alone sets their peak.
    assert numbers_in(page.cell("drivers", "r0", "Peak infections").value)[0][0] >= 97
    assert numbers_in(page.cell("drivers", "ifr", "Peak infections").value)[0][0] <= 2


def test_tables_use_every_draw_when_charts_use_a_sample(swept, cube, monkeypatch):
    monkeypatch.setattr(draws, "SAMPLE_DRAWS", 100)
    results = Results(RunFolder(swept))
    deaths, rows = results.measures["deaths"], results.draws.sample
    assert rows.size == 100
    assert deaths.spreads[1].median == pytest.approx(cube.deaths_per_1000[:, 1].median() / 1000)
    np.testing.assert_array_equal(results.draws.inputs["r0"], cube.r0[rows])
    np.testing.assert_array_equal(results.draws.paths("infected", 2), cube.infected[rows, 2].T)
    np.testing.assert_allclose(deaths.sample, cube.deaths_per_1000[rows] / 1000)
