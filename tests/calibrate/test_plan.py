"""What is settled before any work: the recipe, the calendar and the population."""

from datetime import date

import numpy as np
import pytest
from numpy.testing import assert_allclose

import episweep
from episweep.errors import InputError
from tests.calibrate.fitting import DAY, DAY_ZERO, KNOWN, POPULATION, keys_for, planned, wave

MODELS = ["seir", "glover", "eichenbaum", "giagheddu", "dizioli", "brotherhood"]


def by_recipe(folder, model, first=DAY_ZERO, **keys):
    return planned(folder, keys_for(folder, first=first, model=model, vary={}, **keys))


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("weeks_later", [-30, 0, 150])
def test_every_recipe_lays_its_calendar_over_the_data(tmp_path, model, weeks_later):
    fit = by_recipe(tmp_path, model, DAY_ZERO + 7 * weeks_later * DAY)
    onset = next(each.date for each in fit.evidence.observations if each.deaths)
    assert 21 <= (onset - fit.experiment.calendar.start).days <= 77
    assert fit.last_step <= fit.experiment.background["horizon"]
    assert {"r0", "initial_infected", "dispersion"} <= set(fit.problem.priors)


def test_the_same_wave_in_another_year_is_the_same_problem(tmp_path):
    one, other = (by_recipe(tmp_path, "seir", date(year, 9, 3)) for year in (2018, 2022))
    points = np.random.default_rng(0).random((5, len(one.problem.priors)))
    assert_allclose(one.problem.log_likelihood(points), other.problem.log_likelihood(points))
    assert any("step 0 is the end of 2022-0" in note for note in other.notes)


def test_times_in_the_study_keep_their_dates_when_the_calendar_moves(tmp_path):
    fixed = dict(population=POPULATION, drop_day=date(2021, 10, 20))
    fit = by_recipe(tmp_path, "seir", date(2021, 9, 3), set=fixed)
    assert fit.experiment.calendar.date_of(fit.experiment.fixed["drop_day"]) == date(2021, 10, 20)
    assert "drop_day" not in fit.experiment.varied


@pytest.mark.parametrize("first", [date(2019, 9, 3), date(2022, 9, 3)])
def test_own_priors_far_from_the_calendar_are_refused_with_a_day_zero_that_works(tmp_path, first):
    with pytest.raises(InputError, match="day_zero = ") as refusal:
        planned(tmp_path, keys_for(tmp_path, first=first))
    advised = date.fromisoformat(str(refusal.value).split("day_zero = ")[1][:10])
    assert planned(tmp_path, keys_for(tmp_path, first=first, day_zero=advised)).warnings == []


def test_the_model_is_read_on_the_dates_of_the_data(tmp_path):
    problem = planned(tmp_path, keys_for(tmp_path)).problem
    values = {"r0": 3.5, "contact_drop": 0.625, **KNOWN}
    deaths = POPULATION * episweep.simulate("seir", values, outputs=["deaths"]).deaths[0]
    on = dict(zip(deaths.date.values.astype("M8[D]").tolist(), deaths.values, strict=True))
    weekly = [on[each.date] - on.get(each.since, 0) for each in problem.observations]
    assert_allclose(problem.expected(np.full((1, 3), 0.5))[0], weekly, atol=1e-8)


def test_a_tie_acts_in_the_fit(tmp_path):
    tied = dict(vary=dict(half=dict(uniform=[1, 2.5])), derive=dict(r0="2 * half"))
    free = dict(vary=dict(r0=dict(uniform=[2, 5])))
    points = np.random.default_rng(0).random((5, 2))
    one, other = (planned(tmp_path, keys_for(tmp_path, **keys)).problem for keys in (tied, free))
    assert_allclose(one.log_likelihood(points), other.log_likelihood(points))


def test_a_known_region_brings_its_population_and_an_unknown_one_is_asked_for(tmp_path):
    def population_of(region):
        totals = {"Texas": wave(), "Ohio": wave(), "Atlantis": wave()}
        keys = keys_for(tmp_path, totals, set={}, calibrate=dict(region=region))
        return planned(tmp_path, keys).experiment.fixed["population"]

    assert population_of("Texas") == pytest.approx(29e6, rel=0.01)
    with pytest.raises(InputError, match="population of Atlantis is not known"):
        population_of("Atlantis")


def test_a_later_wave_gets_wider_priors_and_a_warning(tmp_path):
    totals = np.concatenate([wave(), wave()[-1] + wave()])
    fit = planned(tmp_path, keys_for(tmp_path, totals, vary={}, calibrate=dict(start="2020-07-10")))
    assert fit.experiment.varied["r0"].low < 1
    assert any("came before the window" in each for each in fit.warnings)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (dict(set=dict(population=POPULATION, dispersion=0)), "dispersion: it must stay above 0"),
        (dict(set=dict(population=POPULATION, horizon=60)), "horizon = 143 or more"),
        (dict(calibrate=dict(error=0.2)), "error can only be used with targets"),
        (dict(calibrate=dict(backtest=[date(2021, 1, 1)])), "2021-01-01 is not in the window"),
    ],
)
def test_a_study_that_cannot_be_fitted_says_what_to_change(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        planned(tmp_path, keys_for(tmp_path, **keys))
