from dataclasses import replace

import numpy as np
import optuna
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize

from episweep.calibrate.descent import descend
from episweep.calibrate.effort import QUICK
from episweep.calibrate.journal import STUDY_NAME, Journal, quiet_optuna
from episweep.calibrate.problem import Problem
from episweep.calibrate.search import search
from episweep.errors import InputError
from episweep.sweeps.progress import no_progress
from tests.calibrate.fitting import PRIORS, TRUTH, keys_for, planned


@pytest.fixture(scope="module")
def problem(tmp_path_factory):
    folder = tmp_path_factory.mktemp("search")
    return planned(folder, keys_for(folder)).problem


def searched(path, problem, method="descent", effort=QUICK):
    with quiet_optuna():
        journal = Journal(path, problem)
        search(journal, method, effort, 0, no_progress)
    return journal


def stored_trials(path):
    storage = optuna.storages.JournalStorage(optuna.storages.journal.JournalFileBackend(str(path)))
    trials = optuna.load_study(study_name=STUDY_NAME, storage=storage).trials
    return [(each.params, each.value) for each in trials]


def test_descents_reach_a_point_that_scipy_cannot_improve(problem):
    summits, heights = descend(problem, np.random.default_rng(0).random((8, 3)))
    best = summits[heights.argmax()]
    refined = minimize(lambda x: -problem.log_likelihood(x[None])[0], best, bounds=[(0, 1)] * 3)
    assert -refined.fun - heights.max() < 0.01
    assert {name: problem.values(best[None])[name][0] for name in TRUTH} == pytest.approx(
        TRUTH, rel=0.02
    )


def test_all_descents_share_their_batches_and_stop_where_the_data_end(problem, monkeypatch):
    experiment, batches = type(problem.experiment), []
    solve = experiment.solve

    def spy(self, draws, **options):
        batches.append((len(draws["r0"]), options["until"]))
        return solve(self, draws, **options)

    monkeypatch.setattr(experiment, "solve", spy)
    descend(problem, np.random.default_rng(0).random((64, 3)))
    assert len(batches) < 2 * 64 < sum(size for size, _ in batches) / 10
    assert {until for _, until in batches} == {143}


def test_the_journal_opens_in_optuna_and_each_value_belongs_to_its_parameters(problem, tmp_path):
    journal = searched(tmp_path / "optuna.log", problem)
    points, values = zip(*stored_trials(tmp_path / "optuna.log"), strict=True)
    assert len(points) == len(journal.trials) >= 64
    assert_allclose(problem.log_likelihood(journal.to_unit(points)), values)


@pytest.mark.parametrize("share_kept", [0.01, 0.3, 0.7])
def test_a_journal_cut_anywhere_resumes_to_the_same_trials(problem, tmp_path, share_kept):
    searched(tmp_path / "whole.log", problem)
    text = (tmp_path / "whole.log").read_bytes()
    (tmp_path / "cut.log").write_bytes(text[: int(share_kept * len(text))])
    searched(tmp_path / "cut.log", problem)
    assert stored_trials(tmp_path / "cut.log") == stored_trials(tmp_path / "whole.log")


def test_a_finished_search_solves_nothing_again(problem, tmp_path, monkeypatch):
    best = searched(tmp_path / "optuna.log", problem).best
    monkeypatch.delattr(Problem, "expected")
    assert searched(tmp_path / "optuna.log", problem).best.params == best.params


def test_a_damaged_journal_is_refused_with_the_remedy(problem, tmp_path):
    (tmp_path / "optuna.log").write_text("not a journal\nat all\n")
    with pytest.raises(InputError, match="Delete it"):
        searched(tmp_path / "optuna.log", problem)


def test_the_journal_needs_no_symbolic_links(problem, tmp_path, monkeypatch):
    monkeypatch.delattr("os.symlink")
    assert Journal(tmp_path / "optuna.log", problem).trials == []
    assert stored_trials(tmp_path / "optuna.log") == []


def test_cmaes_finds_the_same_fit(problem, tmp_path):
    by_descent = searched(tmp_path / "descent.log", problem).best
    by_cmaes = searched(
        tmp_path / "cmaes.log", problem, "cmaes", replace(QUICK, generations=25)
    ).best
    assert by_cmaes.value == pytest.approx(by_descent.value, abs=0.5)


def test_listed_values_and_unbounded_priors_are_searched_too(tmp_path):
    vary = PRIORS | dict(r0=dict(normal=dict(mean=3, sd=0.5)), drop_day=dict(values=[35, 45, 55]))
    problem = planned(tmp_path, keys_for(tmp_path, vary=vary)).problem
    best = searched(tmp_path / "optuna.log", problem).best.params
    assert (best["drop_day"], best["r0"]) == (45, pytest.approx(TRUTH["r0"], rel=0.02))
