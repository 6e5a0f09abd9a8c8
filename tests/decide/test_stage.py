"""The stage through the command: stored, repeatable, resumable, reported, and on either backend."""

import json
import os
import shutil
import subprocess
import sys

import pytest
from pytest import approx

from episweep.decide.problem import read_problem
from episweep.decide.ranking import Objective
from episweep.decide.trials import Trials
from episweep.stored import load_definition
from episweep.study.definition import define_file
from episweep.sweeps.experiment import Policy
from episweep.sweeps.folder import RunFolder
from tests.commands import call
from tests.decide.optimizing import DIAL

STUDY = f"""
model = '{DIAL}'
[vary]
a = {{ uniform = [0, 0.6] }}
[optimize]
choose = {{ x = [0, 0.35], y = [0, 1] }}
draws = 64
test_draws = 128
"""
# The command, which dies without any cleaning up while it stores its tenth batch.
KILLED = """
import os, signal
from episweep.cli import app
from episweep.decide import trials

store = trials._store
def store_or_die(path, results):
    if len(list(path.parent.glob("*.npz"))) == 9:
        path.write_bytes(b"PK torn")
        os.kill(os.getpid(), signal.SIGKILL)
    store(path, results)
trials._store = store_or_die
app()
"""


def optimize(study, out, *options):
    return call("optimize", study, "--out", out, *(options or ("--backend", "cpu", "--threads", 1)))


def stored(run):
    return (run / "optimize.json").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    path = tmp_path_factory.mktemp("stage") / "study.toml"
    path.write_text(STUDY)
    return path


@pytest.fixture(scope="module")
def unbroken(study):
    assert optimize(study, study.with_name("run")).exit_code == 0
    return study.with_name("run")


@pytest.fixture
def launches(monkeypatch):
    """The sizes of the batches that are solved from now on."""
    sizes, launch = [], Trials._launch

    def counted(self, given, points, *rest):
        sizes.append(len(points))
        return launch(self, given, points, *rest)

    monkeypatch.setattr(Trials, "_launch", counted)
    return sizes


def test_another_run_on_more_threads_stores_the_same_bytes(study, unbroken, tmp_path):
    result = optimize(study, tmp_path, "--backend", "cpu", "--threads", 2)
    assert stored(tmp_path) == stored(unbroken)
    assert "x to 0.35" in result.stdout
    assert "A bound holds the robust policy back" in result.stderr


def test_a_finished_run_solves_nothing_again(study, unbroken, launches):
    assert optimize(study, unbroken).exit_code == 0
    assert not launches


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_a_killed_run_goes_on_to_the_same_bytes(study, unbroken, tmp_path, launches):
    arguments = ["optimize", study, "--out", tmp_path, "--backend", "cpu", "--threads", "1"]
    assert subprocess.run([sys.executable, "-c", KILLED, *arguments]).returncode == -9
    assert not (tmp_path / "optimize.json").exists()
    assert optimize(study, tmp_path).exit_code == 0
    assert stored(tmp_path) == stored(unbroken)
    assert sum(launches) <= json.loads(stored(unbroken))["solves"] - 9 * 128
    assert not (tmp_path / "optimize-steps").exists()


def test_a_changed_section_is_refused_until_it_is_forced(unbroken, tmp_path):
    run, study = shutil.copytree(unbroken, tmp_path / "run"), tmp_path / "study.toml"
    study.write_text(STUDY.replace("0.35", "1"))
    refused = optimize(study, run)
    assert refused.exit_code == 2 and "optimize.choose.x" in refused.stderr
    assert stored(run) == stored(unbroken)
    assert "x to 0.4 " in optimize(study, run, "--force", "--backend", "cpu").stdout


@pytest.mark.parametrize(
    ("content", "advice"),
    [('{"format_version": 2}', "Upgrade episweep"), ("[]", "Delete it and run again")],
)
def test_a_file_that_cannot_be_read_is_explained(study, unbroken, tmp_path, content, advice):
    run = shutil.copytree(unbroken, tmp_path / "run")
    (run / "optimize.json").write_text(content)
    for result in (optimize(study, run), call("report", run)):
        assert result.exit_code == 2 and advice in " ".join(result.stderr.split())


def test_a_cluster_job_reads_the_same_problem_from_the_stored_study(tmp_path):
    study = tmp_path / "study.toml"
    study.write_text(f"""
        model = '{DIAL}'
        [optimize]
        announced = 2020-01-03
        policy = {{ start = 2020-01-04, closure = 1 }}
        choose.end = [2020-01-04, 2020-01-10]
        choose.effort = {{ between = [0, 1], at = [2020-01-03, 9] }}
    """)
    assert optimize(study, tmp_path / "run").exit_code == 0
    written, reread = (
        read_problem(each.experiment, each.keys.optimize, Objective.of_outcome("aim"))
        for each in (define_file(study), load_definition(RunFolder(tmp_path / "run")))
    )
    assert (written.base, written.levers) == (reread.base, reread.levers)
    assert written.base == Policy({"start": 3, "closure": 1}, announced=2)


def test_the_report_has_the_policy_the_information_and_the_warning(unbroken, tmp_path):
    run = shutil.copytree(unbroken, tmp_path / "run")
    assert call("report", run).exit_code == 0
    page = (run / "report.html").read_text(encoding="utf-8")
    for words in ('id="robust"', 'id="information"', "A bound holds the robust policy back"):
        assert words in page


def test_cuda_finds_what_the_cpu_finds(study, unbroken, tmp_path, host_cuda):
    assert optimize(study, tmp_path, "--backend", "cuda").exit_code == 0
    found, expected = json.loads(stored(tmp_path)), json.loads(stored(unbroken))
    assert sum(host_cuda.launches) >= found["solves"] / 2
    for name, policy in expected["policies"].items():
        assert found["policies"][name]["choice"]["values"] == approx(policy["choice"]["values"])
        assert found["policies"][name]["regret"] == approx(policy["regret"])
    assert found["information"]["perfect"] == approx(expected["information"]["perfect"])
