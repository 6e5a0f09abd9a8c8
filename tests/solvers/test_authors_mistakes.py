"""A mistake in a model file gets a message with the author's own line."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from episweep import InputError
from episweep.models.catalog import load_model, model_fingerprint
from episweep.solvers import solve

SOURCE = """\
import math
import numpy as np
import episweep as es

class Mine(es.Model):
    r0 = es.Parameter(2.5, valid=(0, 20))

    def initial(p):
        return dict(S=0.999, I=0.001)

    def rates(p, now, t):
        new = p.r0 * now.S * now.I / 7
        return dict(S=-new, I=new - now.I / 7)

    def series(p, now, t):
        return dict(infected=now.I)

    def outcomes(p, run):
        return dict(peak=run.infected.max())
"""
NEW = "p.r0 * now.S * now.I / 7"


def written(folder, old="", new=""):
    assert old in SOURCE
    (folder / "mine.py").write_text(SOURCE.replace(old, new, 1))
    return folder / "mine.py"


@pytest.mark.parametrize(
    ("old", "new", "line", "advice"),
    [
        (NEW, "now.I if now.S > 0.5 else 0", 12, "where(condition, a, b)"),
        (NEW, "now.I if t > 30 else 0", 12, "where(condition, a, b)"),
        (NEW, "max(now.I, 0)", 12, "maximum"),
        (NEW, "math.exp(-now.I)", 12, "`math` module"),
        (NEW, "np.array([now.I], dtype=float)[0]", 12, "plain number"),
        (NEW, "[1, 2][p.r0]", 12, "Make it a Setting"),
        (NEW, "np.arctan(now.I)", 12, "cannot compute arctan"),
        (NEW, "p.ro * now.I", 12, "r0"),
        (NEW, "now.Ii", 12, "Did you mean I?"),
        (NEW, "beta * now.I", 12, "'beta' is not defined"),
        (NEW, "(now.I", 12, "never closed"),
        ("new =", "now.S =", 12, "cannot be assigned"),
        ("S=-new, ", "", 13, "leaves out S"),
        ("S=-new, ", "SS=-new, ", 13, "Did you mean S?"),
        ("S=-new, ", "S=np.array([new, new]), ", 13, "shape"),
        ("S=-new, ", "S='new', ", 13, "S is not a number"),
        ("return dict(S=-new", "dict(S=-new", 11, "must return a dict"),
        ("infected=now.I", "infected=now.I, status=now.S", 16, "status is taken"),
        ("run.infected", "run.infectd", 19, "Did you mean infected?"),
        ("run.infected.max()", "run.infected[400]", 19, "ends at 365"),
        ("run.infected.max()", "max(run.infected)", 19, ".max()"),
        ("run.infected.max()", "(2 * run.infected).max()", 19, "series"),
        ("run.infected.max()", "np.log(run.infected).max()", 19, "series"),
        ("Parameter(2.5", "Parameter(25", 6, "at most 20"),
        ("import math", "import maths", 1, "maths"),
    ],
)
def test_the_message_points_at_the_line(tmp_path, old, new, line, advice):
    with pytest.raises(InputError) as caught:
        solve(load_model(written(tmp_path, old, new)))
    assert f"mine.py, line {line}: " in str(caught.value) and advice in str(caught.value)


@pytest.mark.parametrize(
    ("old", "new", "advice"),
    [
        ("def rates", "def rate", "one of rates and step"),
        ("def series", "def serie", "must define series"),
        ("Mine(es.Model)", "Mine", "one subclass of episweep.Model"),
    ],
)
def test_a_missing_part_is_named(tmp_path, old, new, advice):
    with pytest.raises(InputError, match=advice):
        solve(load_model(written(tmp_path, old, new)))


def test_a_changed_file_is_loaded_afresh(tmp_path):
    path = written(tmp_path)
    before, fingerprint = solve(load_model(path))["peak"], model_fingerprint(path)
    assert_allclose(before, 1 - (1 + np.log(2.5 * 0.999)) / 2.5, rtol=1e-3)  # the SIR peak
    written(tmp_path, "2.5", "3.5")
    assert solve(load_model(path))["peak"] > before and model_fingerprint(path) != fingerprint
