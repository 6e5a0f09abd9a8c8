"""The studies in examples/papers, and the page that reports on them."""

import re
import tomllib
from functools import cache

import pytest

import episweep
from episweep.models.catalog import load_model
from episweep.replication.published import papers
from episweep.solvers import LogUniform, solve
from episweep.sweeps.expressions import Expression
from tests.shared import ROOT

STUDIES = ROOT / "examples" / "papers"
PAGE = (ROOT / "docs" / "claims.md").read_text("utf-8")

each_paper = pytest.mark.parametrize("name", papers())


@each_paper
def test_the_study_is_sound(name):
    assert repr(episweep.load_study(STUDIES / f"{name}.toml")) == f"<Study of {name}: sweep>"


@each_paper
def test_the_claims_hold_at_the_papers_own_values(name):
    study = tomllib.loads((STUDIES / f"{name}.toml").read_text("utf-8"))

    @cache
    def under(policy):
        return solve(load_model(name), study["policies"][policy], preset=study.get("preset"))

    def lookup(reference):
        values = under(reference.policy)[reference.name]
        return values if reference.index is None else values[:, reference.index]

    failing = [c for c, text in study["claims"].items() if not Expression(text).evaluate(lookup)[0]]
    assert study["claims"]
    assert failing == []


def test_the_page_gives_the_models_plausible_ranges():
    header, _, *rows = re.search(r"\| knob \| `.*?\n\n", PAGE, re.DOTALL)[0].strip().splitlines()
    assert len(rows) == 6
    for row in rows:
        label, *cells = row.strip("| ").split(" | ")
        for name, cell in zip(re.findall(r"`(\w+)`", header), cells, strict=True):
            drawn = load_model(name).parameters[label.split("`")[1]].plausible
            low, high = ((100 if "%" in label else 1) * end for end in (drawn.low, drawn.high))
            shape = "L" if isinstance(drawn, LogUniform) else "U"
            assert cell.startswith(f"{shape} {low:g}–{high:g} "), (name, label)
