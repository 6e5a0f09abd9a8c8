"""The benchmarks' own logic. Nothing here asserts a speed."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks import __main__ as runner
from benchmarks import models, peak, topics
from benchmarks.agreement import (
    DisagreementError,
    require_agreement,
    require_same_bits,
    require_same_gradient,
)
from benchmarks.peers.lbfgsb import best_paths
from benchmarks.policies import PROBLEMS, count_beaten
from benchmarks.scaling import thread_counts
from benchmarks.timing import best_times
from benchmarks.workloads import WORKLOADS, count_draws
from episweep.gpukernels.graph import TRUE, Tier, apply, symbol
from episweep.solvers import Anderson, Solution, value_problems
from episweep.solvers.system import Recurrence, System, UnknownPath

NO_NUMBA = "the peers need numba, which is in the extra `bench`"


@pytest.fixture
def ran(monkeypatch):
    """The topics that the command line starts. `scaling` fails."""
    started = []

    def run_topic(name, quick):
        started.append((name, quick))
        return name != "scaling"

    monkeypatch.setattr(runner, "run_topic", run_topic)
    monkeypatch.setattr(runner, "describe_machine", list)
    return started


def test_the_default_run_has_every_topic_but_the_long_studies_and_outlasts_a_failure(ran, capsys):
    assert runner.main([]) == 1
    names = {name for name, _ in ran}
    assert names >= {"models", "peak", "scaling", "optimal", "startup", "reading", "sweep"}
    assert names.isdisjoint({"optimality", "fits", "timing", "workloads"})
    assert "Failed: scaling." in capsys.readouterr().err


def test_named_topics_run_alone_and_in_order(ran):
    assert runner.main(["optimality", "--quick", "models"]) == 0
    assert ran == [("optimality", True), ("models", True)]


def test_a_mistyped_topic_is_refused_before_anything_runs(ran, capsys):
    with pytest.raises(SystemExit, match="2"):
        runner.main(["models", "optiml"])
    assert "optimal" in capsys.readouterr().err
    assert not ran


def test_a_topic_runs_in_its_own_process(capfd):
    assert topics.run_topic("startup", quick=True)
    assert "episweep --help" in capfd.readouterr().out


def test_a_disagreement_ends_a_topic_with_a_message(monkeypatch):
    def disagree(quick):
        raise DisagreementError("numba differs.")

    monkeypatch.setattr(models, "main", disagree)
    with pytest.raises(SystemExit, match="Error: numba differs"):
        topics.run_here("models", quick=True)


def test_the_timer_takes_the_shortest_call_but_not_the_first(monkeypatch):
    monkeypatch.setattr("benchmarks.timing._ROUND_SECONDS", 0)
    durations, elapsed = iter([1, 7, 3, 5]), []
    timed = best_times({"a": lambda: elapsed.append(next(durations))}, 3, lambda: sum(elapsed))
    assert timed["a"].seconds == 3


@pytest.mark.parametrize("workload", WORKLOADS.values(), ids=WORKLOADS)
def test_a_workload_is_valid_input_and_a_small_one_is_the_start_of_a_large_one(workload):
    small, large = workload.draws(5), workload.draws(64)
    assert not value_problems(workload.model, large, None)
    assert count_draws(small) == 5
    np.testing.assert_array_equal(small["r0"], large["r0"][:5])


@pytest.mark.parametrize(
    ("name", "error"), [("deaths", 1e-5), ("deaths", np.nan), ("peak_time", 2), ("lost", 1e-5)]
)
def test_one_wrong_number_in_one_draw_is_a_disagreement(name, error):
    ours = dict(deaths=np.ones((4, 9)), peak_time=np.full(4, 50.0), lost=np.ones(4))
    theirs = {key: values[:3].copy() for key, values in ours.items()}
    theirs["peak_time"][0] += 1  # two steps can tie for the peak
    assert require_agreement("peer", ours, theirs, 1e-6) == 0
    theirs[name].flat[-1] += error
    with pytest.raises(DisagreementError, match="1 of 3 draws; in draw 2"):
        require_agreement("peer", ours, theirs, 1e-6)


def test_one_other_bit_is_a_disagreement_between_back_ends():
    outcomes = {"x": np.array([1.0, np.nan])}
    reference = Solution(np.array([0, 2]), outcomes, {}, np.arange(1))
    require_same_bits("CUDA", reference, reference)
    other = replace(reference, outcomes={"x": np.nextafter(outcomes["x"], 2)})
    with pytest.raises(DisagreementError, match="CUDA"):
        require_same_bits("CUDA", reference, other)


@pytest.mark.parametrize("theirs", [(1.000001, [1, 2]), (1, [1, 2.01]), (1, [1, np.nan])])
def test_another_value_or_gradient_is_a_disagreement(theirs):
    with pytest.raises(DisagreementError):
        require_same_gradient("peer", (1.0, np.array([1.0, 2.0])), theirs)


def test_a_device_is_timed_and_checked_against_the_cpu(cuda, capsys):
    models.on_device(WORKLOADS["seir"], cuda, draws=32)
    assert capsys.readouterr().out.split()[:3] == ["seir", "cuda", "32"]


@pytest.mark.parametrize(("cores", "counts"), [(1, [1]), (2, [1, 2]), (6, [1, 2, 4, 6])])
def test_threads_double_up_to_all_cores(cores, counts):
    assert thread_counts(cores) == counts


def test_flops_are_counted_for_each_step_and_sweep_but_not_for_constants():
    rate = symbol("parameter", "rate", Tier.DRAW)
    x, u = symbol("state", "x", Tier.FORWARD), symbol("unknown", "u", Tier.FORWARD)
    states = {x: Recurrence(rate, apply("sqrt", x) * apply("exp", rate) + u)}  # 3 a step
    unknowns = {u: UnknownPath(rate, rate, apply("log", x))}  # 20 more in a sweep
    system = System("toy", 10, 1, Anderson(), TRUE, states, unknowns=unknowns, series={"x": x})
    assert peak.flops_per_draw(system, sweeps=5) == 10 * (5 * 23 + 3)


def test_a_failed_search_is_beaten_and_a_near_tie_is_not():
    ours, rivals = np.array([1, 0.995, 0.98, np.nan, 0, 1]), np.array([1, 1, 1, 1, 1e-13, np.nan])
    assert count_beaten(ours, rivals, 0.01) == 2


@pytest.mark.parametrize("name", ["glover", "eichenbaum"])
def test_the_peers_search_finds_a_known_optimum_within_its_bounds(name):
    problem = PROBLEMS[name]
    values = problem.workload.draws(2)
    ideal = np.linspace(-0.5, 1.5, values["horizon"]) * problem.most

    def objective(path):
        return 8000 - np.sum((path - ideal) ** 2) / 100, (ideal - path) / 50

    found = best_paths(problem, lambda _: objective, values, problem.starts, 1e-12)
    expected = problem.nothing(values)
    expected[:, problem.steps] = np.clip(ideal, 0, problem.most)[problem.steps]
    np.testing.assert_allclose(found.paths, expected, atol=1e-3)


def test_a_numba_peer_agrees_and_is_caught_when_it_solves_other_draws(monkeypatch, capsys):
    """`make bench` checks the other peers, which take too long to compile for a test."""
    pytest.importorskip("numba", reason=NO_NUMBA)
    from benchmarks.peers import seir

    models.main(quick=True, models=["seir"])
    assert "numba" in capsys.readouterr().out
    right = seir.with_numba
    monkeypatch.setattr(seir, "with_numba", lambda v: right({**v, "r0": v["r0"] * 1.0001}))
    with pytest.raises(DisagreementError, match="seir in numba"):
        models.main(quick=True, models=["seir"])
