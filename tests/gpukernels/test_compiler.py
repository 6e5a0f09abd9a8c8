import shutil
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from episweep.errors import EpisweepError, InputError
from episweep.gpukernels.compiler import compiled_library, cpu_level, find_compiler
from episweep.gpukernels.cpu import CpuBackend
from episweep.models.catalog import load_model
from episweep.solvers import select_backend, solve
from tests.gpukernels.evaluating import evaluate, graphs, program_of
from tests.shared import ROOT

DOUBLE = graphs([lambda x, y: x + x])


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("EPISWEEP_CACHE", str(tmp_path))
    return tmp_path / "kernels"


def test_processes_that_start_at_once_share_one_whole_library(cache):
    script = (
        "from tests.gpukernels.evaluating import *\n"
        "print(evaluate(graphs([lambda x, y: x + x]), [21])[0, 0])"
    )
    command = [sys.executable, "-c", script]
    started = [subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE) for _ in range(4)]
    assert [float(process.communicate()[0]) for process in started] == [42] * 4
    assert [path.suffix for path in cache.iterdir() if path.suffix != ".lock"] == [".so"]


def test_each_cpu_level_has_a_library_of_its_own(cache):
    levels = [cpu_level(), replace(cpu_level(), name="other", doubles=1, architecture="")]
    paths = {compiled_library(program_of(DOUBLE), find_compiler(), level) for level in levels}
    assert len(paths) == 2


def test_a_damaged_library_is_built_again(cache):
    compiled_library(program_of(DOUBLE), find_compiler(), cpu_level()).write_bytes(b"torn")
    assert evaluate(DOUBLE, [2], backend=CpuBackend(1)) == 4


def test_new_parameter_values_compile_nothing(monkeypatch):
    seir = load_model("seir")
    solve(seir, {"r0": 2.0})
    monkeypatch.setattr("episweep.gpukernels.cpu.compiled_library", None)
    changed = solve(seir, {"r0": np.array([2.5, 3]), "drop_day": 0, "contact_drop": 0.1})
    assert (changed.status == 0).all()


def test_the_compiler_is_stopped_at_its_time_limit(cache, monkeypatch):
    monkeypatch.setenv("EPISWEEP_COMPILE_SECONDS", "0.001")
    with pytest.raises(EpisweepError, match=r"took over 0.001 s.*EPISWEEP_COMPILE_SECONDS"):
        evaluate(DOUBLE, [1], backend=CpuBackend(1))
    assert not [path for path in cache.iterdir() if path.suffix != ".lock"]


def test_an_unusable_cache_folder_names_the_variable(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("EPISWEEP_CACHE", str(tmp_path / "file"))
    with pytest.raises(EpisweepError, match="Set EPISWEEP_CACHE"):
        evaluate(DOUBLE, [1], backend=CpuBackend(1))


@pytest.mark.parametrize(
    ("variable", "value"), [("EPISWEEP_CXX", "no-c++"), ("EPISWEEP_CPU", "z80")]
)
def test_a_wrong_choice_of_compiler_or_level_is_refused(variable, value, monkeypatch):
    monkeypatch.setenv(variable, value)
    with pytest.raises(InputError, match=variable):
        CpuBackend()


@pytest.mark.parametrize(
    ("variable", "value"),
    [("EPISWEEP_CXX", "g++"), ("EPISWEEP_CPU", "avx2"), ("EPISWEEP_CPU", "baseline")],
)
def test_compilers_and_cpu_levels_give_the_same_bits(variable, value, monkeypatch):
    model = load_model("eichenbaum")
    values = dict(r0=np.linspace(1.2, 4, 21), lockdown_end=9.5, lockdown_tax=0.4)
    usual = solve(model, values, backend=select_backend("cpu"))
    if value == "g++" and not shutil.which(value):
        pytest.skip("g++ is not installed")
    monkeypatch.setenv(variable, value)
    try:
        other = solve(model, values, backend=CpuBackend())
    except InputError as error:
        pytest.skip(str(error))
    for name in (*usual.series, *usual.outcomes):
        assert_array_equal(other[name], usual[name])
