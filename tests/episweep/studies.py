"""Sections from which the tests put studies of sir.py together."""

from pathlib import Path

from tests.commands import call

MODEL = 'model = "sir.py"\n'
VARIED = MODEL + '[vary]\nr0 = "plausible"\nifr = "plausible"\n'
POLICIES = "[policies]\nopen = {}\nshut = { shut = 0.4 }\n"
SWEEP = "[sweep]\ndraws = 64\nblock_draws = 32\nsensitivity = false\n"
CALIBRATE = """[calibrate]
targets = [{ date = 2020-03-29, deaths = 250 }, { date = 2020-04-19, deaths = 900 }]
error = 0.2
"""
OPTIMIZE = """[optimize]
choose = { shut = [0, 0.8] }
draws = 16
test_draws = 32
information = false
frontier = false
"""


def write(*sections):
    Path("study.toml").write_text("".join(sections), "utf-8")
    return "study.toml"


def succeed(*arguments):
    result = call(*arguments)
    assert result.exit_code == 0, result.output
    return result


def refusal(*arguments):
    """The message of a command that must end as bad input."""
    result = call(*arguments)
    assert result.exit_code == 2 and not result.stdout, result.output
    return result.stderr


def contents(folder):
    """The bytes of every file below `folder`."""
    files = (file for file in Path(folder).rglob("*") if file.is_file())
    return {str(file.relative_to(folder)): file.read_bytes() for file in files}


def stamp(name):
    """What changes whenever a file of the run is written again."""
    facts = Path("runs/study", name).stat()
    return facts.st_ino, facts.st_mtime_ns
