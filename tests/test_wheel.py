"""What a user gets from `pip install`, away from the checkout."""

import os
import shutil
import subprocess
import sys
import tomllib
import zipfile

import pytest

from tests.shared import ROOT

FOLDERS = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["package-dir"]


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    source, target = tmp_path_factory.mktemp("source"), tmp_path_factory.mktemp("site")
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    for folder in FOLDERS.values():
        compiled = shutil.ignore_patterns("__pycache__")
        shutil.copytree(ROOT / folder, source / folder, symlinks=True, ignore=compiled)
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", target, source]
    subprocess.run(build, check=True, capture_output=True)
    zipfile.ZipFile(next(target.glob("*.whl"))).extractall(target)
    return target


def test_the_wheel_holds_every_file_under_one_name(unpacked):
    for package, folder in FOLDERS.items():
        for path in (ROOT / folder).rglob("*"):
            if path.is_file() and "__pycache__" not in path.parts and path.name[0] != ".":
                installed = unpacked / package.replace(".", "/") / path.relative_to(ROOT / folder)
                assert installed.is_file()
    assert [path.name for path in unpacked.iterdir() if "-" not in path.name] == ["episweep"]


def test_it_solves_with_no_compiler_on_the_path_and_no_home_to_write_to(unpacked, tmp_path):
    (home := tmp_path / "home").touch()  # not even root can make a folder in a file
    (tmp_path / "calibrate.py").write_text("raise SystemExit('a file of the user was imported')")
    script = (
        "import episweep, episweep.calibrate.stage as stage\n"
        "print(stage.__file__, episweep.simulate('seir', backend='cpu').status.item())"
    )
    variables = dict(HOME=home, PATH=home, PYTHONPATH=unpacked, EPISWEEP_CACHE=tmp_path / "cache")
    printed = subprocess.check_output(
        [sys.executable, "-c", script],
        cwd=tmp_path,
        env={name: os.fspath(value) for name, value in variables.items()},
        text=True,
    )
    assert printed.split() == [str(unpacked / "episweep" / "calibrate" / "stage.py"), "0"]
