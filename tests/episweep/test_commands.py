"""The commands that run no study, and how any command starts and ends."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import episweep
from episweep.models.catalog import BUILT_IN
from tests.commands import call
from tests.episweep.studies import SWEEP, VARIED, refusal, succeed, write

COMMAND = [sys.executable, "-m", "episweep"]


def printed_json(*arguments):
    return json.loads(call(*arguments, "--json").stdout, parse_constant=pytest.fail)


def modules_loaded_by(*arguments):
    command = [sys.executable, "-X", "importtime", *arguments]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    return {line.split("|")[-1].strip().partition(".")[0] for line in lines}


def test_libraries_load_only_when_used():
    for start in (["-c", "import episweep"], ["-m", "episweep", "--help"]):
        loaded = modules_loaded_by(*start)
        assert "episweep" in loaded and not loaded & {"numpy", "pydantic", "rich"}
    loaded = modules_loaded_by("-m", "episweep", "sweep", write(VARIED, SWEEP), "--backend", "cpu")
    assert "zarr" in loaded and not loaded & {"distributed", "optuna", "matplotlib"}


def test_solve_prints_what_simulate_gives():
    values = ["--set", "r0=5/2", "--set", "shut=0.3", "--set", "shut_from=2020-03-01"]
    expected = episweep.simulate("sir.py", {"r0": 2.5, "shut": 0.3, "shut_from": 4}).isel(draw=0)
    found = printed_json("solve", "sir.py", *values)
    assert found["status"] == 0 and found["outcomes"]["welfare"] == expected.welfare
    assert found["series"]["deaths"] == expected.deaths.values.tolist()
    result = succeed("solve", "sir.py", *values)
    assert f"{expected.welfare:.6g}" in result.stdout and "Solved on" in result.stderr


def test_a_solve_that_is_not_finite_points_at_the_line_and_prints_null():
    result = call("solve", "sir.py", "--set", "scale=-1")
    assert result.exit_code == 1 and "sir.py, line 25" in result.stderr
    found = printed_json("solve", "sir.py", "--set", "scale=-1")
    assert (found["status"], found["outcomes"]["welfare"]) == (2, None)


@pytest.mark.parametrize(
    ("command", "advice"),
    [
        ("solve glovr", "Did you mean glover?"),
        ("solve glover --preset jun", "Did you mean june?"),
        ("solve sir.py --set ifr", "write --set NAME=VALUE"),
        ("solve sir.py --set ifr=2 --set r=x", "has 2 problems"),
        ("solve sir.py --set shut_from=99", "the shutdown starts within the horizon"),
        ("models absent.py", "Cannot read the model file"),
        ("kernels glovr", "Did you mean glover?"),
        ("init seir --out sir.py/study.toml", "a file stands where it needs a folder"),
        ("data absent.csv", "there is no such file"),
        ("data absent.csv --counts often", "--counts often"),
        ("run study.toml --threads 0", "at least 1"),
        ("run study.toml --workers 0", "at least 1"),
        ("run study.toml --workers 1 --scheduler tcp://127.0.0.1:1", "not both"),
        ("run study.toml --backend gpu", "cuda"),
        ("submit study.toml --backend gpu", "cuda"),
        ("calibrate study.toml", "has no [calibrate] section"),
        ("optimize study.toml", "has no [optimize] section"),
        ("report study.toml", "not a run folder"),
        ("compare study.toml", "two or more"),
    ],
)
def test_bad_arguments_exit_2_with_advice(command, advice):
    write(VARIED, SWEEP)
    assert advice in refusal(*command.split())
    assert not Path("runs").exists()


def test_cuda_without_a_device_is_an_error_that_doctor_explains():
    found = printed_json("doctor")
    assert found["backends"]["cpu"]["works"]
    if found["backends"]["cuda"]["works"]:
        pytest.skip("there is a device")
    result = call("run", write(VARIED), "--backend", "cuda")
    assert result.exit_code == 1 and found["backends"]["cuda"]["detail"] in result.stderr
    assert found["auto"] == "cpu" and not Path("runs").exists()


def test_models_lists_each_model_with_all_its_names():
    everything = printed_json("models")
    assert list(everything) == list(BUILT_IN)
    for name, model in everything.items():
        words = succeed("models", name).stdout.split()
        kinds = ("parameters", "settings", "presets", "series", "outcomes")
        assert {each for kind in kinds for each in model[kind]} <= {*words}


def test_data_tells_the_dates_the_total_and_the_oddities():
    Path("in.csv").write_text("date,deaths\n2020-04-13,10\n2020-04-14,30\n2020-04-15,29\n")
    found = printed_json("data", "in.csv", "--counts", "cumulative")
    assert (found["first_date"], found["last_date"]) == ("2020-04-13", "2020-04-15")
    assert found["total_deaths"] == 29 and found["warnings"]
    assert found["warnings"][0] in succeed("data", "in.csv", "--counts", "cumulative").stderr


def test_kernels_gives_the_source_and_each_target_s_registers():
    assert "__global__" in succeed("kernels", "sir.py", "--source").stdout
    pytest.importorskip("cupy_backends")
    rows = printed_json("kernels", "sir.py")
    assert {row["architecture"] for row in rows} == {"sm_80", "sm_90"}
    assert all(0 < row["registers"] <= 255 and row["spilled_bytes"] == 0 for row in rows)


def test_init_writes_a_study_of_a_model_file_and_overwrites_only_by_force():
    succeed("init", "sir.py", "--out", "studies/mine.toml")
    assert "--force" in refusal("init", "seir", "--out", "studies/mine.toml")
    assert "1,024 draws" in succeed("run", "studies/mine.toml", "--dry-run").stdout
    succeed("init", "seir", "--out", "studies/mine.toml", "--force")
    assert 'model = "seir"' in Path("studies/mine.toml").read_text()


def test_text_from_a_file_cannot_steer_the_terminal():
    assert "\x1b" not in refusal("run", write(VARIED, '[set]\n"\\u001b[2J" = 1'))


def test_a_reader_that_stops_listening_causes_no_traceback():
    unread, pipe = os.pipe()
    os.close(unread)
    ended = subprocess.run([*COMMAND, "models", "seir"], stdout=pipe, stderr=subprocess.PIPE)
    os.close(pipe)
    assert (ended.returncode, ended.stderr) == (1, b"")


def test_an_unwritable_home_needs_only_a_cache_folder():
    homes = ("HOME", "XDG_CACHE_HOME", "XDG_CONFIG_HOME")
    variables = os.environ | dict.fromkeys(homes, str(Path("sir.py/home").absolute()))
    command = [*COMMAND, "run", write(VARIED, SWEEP), "--backend", "cpu"]

    def run(cache):
        environment = variables | {"EPISWEEP_CACHE": cache}
        return subprocess.run(command, env=environment, capture_output=True, text=True)

    without = run("")
    assert without.returncode == 1 and "Set EPISWEEP_CACHE" in without.stderr
    given = run(os.environ["EPISWEEP_CACHE"])
    assert given.returncode == 0 and "Matplotlib" not in given.stderr, given.stderr
