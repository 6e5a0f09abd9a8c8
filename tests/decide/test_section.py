"""Mistakes in `[optimize]` are found before any work, named by key, and listed together."""

import datetime

import pytest

import episweep
from episweep.errors import InputError
from tests.commands import call
from tests.decide.optimizing import DIAL

X = {"x": [0, 1]}


def path(**changes):
    return {"choose": {"effort": {"between": [0, 1], "at": [0, 5], **changes}}}


MISTAKES = [
    ({}, "optimize.choose: name what to choose"),
    ({"choose": {"closur": [0, 1]}}, "optimize.choose.closur: .*Did you mean closure"),
    ({"choose": {"x": 0.5}}, r"optimize.choose.x: give its bounds as \[low, high\]"),
    ({"choose": {"x": [1, 0]}}, "the first bound must be below the second"),
    ({"choose": {"x": [0, 2]}}, "2 is out of range"),
    ({"choose": {"x": [0, float("nan")]}}, "give a number, not nan"),
    ({"choose": {"x": [0, datetime.date(2020, 1, 3)]}}, "give a number, not 2020-01-03"),
    ({"choose": {"end": ["2019-12-01", 5]}}, "Times count from 2020-01-01"),
    ({"choose": {"end": [1.2, 2.7]}}, "whole days"),
    ({"choose": {"horizon": [5, 9]}}, "a setting cannot be chosen"),
    ({"choose": {"effort": [0, 1]}}, "it is a control path"),
    (path(at=[3]), "give two or more"),
    (path(at=[5, 3]), "at least a day after the last"),
    (path(at=[0, 50]), "the days 0 to 11"),
    (path(between=[0, 3]), "3 is out of range: it must be from 0 to 2"),
    (path(outside=-1), "-1 is out of range"),
    (path() | {"announced": 2}, "before the policy is announced on 2020-01-03"),
    ({"choose": X, "announced": 11}, "optimize.announced: give a date from 2020-01-01 to"),
    ({"choose": X, "announced": "soon"}, "optimize.announced: give a date"),
    ({"choose": X | {"worst": 0.5}}, r"optimize.choose.worst: it belongs under \[optimize\]"),
    ({"choose": X, "policy": [1]}, "optimize.policy: give a table"),
    ({"choose": X, "policy": "none"}, "optimize.policy: there is no policy none"),
    ({"choose": X, "policy": {"y": [0, 1]}}, "optimize.policy.y: give one value"),
    ({"choose": X, "policy": {"announced": 1}}, "on a line of its own"),
    ({"choose": X, "chance": 0.8}, "optimize.chance: .*give the limit too"),
    ({"choose": X, "chance": 90, "limit": "exposure < 0"}, "optimize.chance: must"),
    ({"choose": X, "worst": 0.01}, "optimize.worst: .*at least 4 draws"),
    ({"choose": X, "limit": "exposure"}, "optimize.limit: give a comparison"),
    ({"choose": X, "limit": "exposur < 0"}, "Did you mean exposure"),
    ({"choose": X, "limit": "best.exposure < 0"}, "read it at a step"),
    ({"choose": X, "limit": "default.aim < 0"}, "reads nothing of the chosen policy"),
    ({"choose": X, "limit": "open('f') < 1"}, "optimize.limit: "),
    ({"choose": X, "draw": 64}, "optimize.draw: .*Did you mean draws"),
]


@pytest.mark.parametrize(("section", "message"), MISTAKES)
def test_a_mistake_is_named_with_its_remedy(section, message):
    with pytest.raises(InputError, match=message):
        episweep.Study(model=DIAL, optimize=section)


@pytest.mark.parametrize(
    ("model", "choose", "message"),
    [
        ("seir", {"contact_drop": [0, 1]}, "seir has no welfare of its own"),
        ("glover", {"shutdown": {}}, 'only with policy = { mitigation_rule = "optimal_path" }'),
    ],
)
def test_what_a_model_lacks_is_explained(model, choose, message):
    with pytest.raises(InputError, match=message):
        episweep.Study(model=model, optimize={"choose": choose})


def test_the_command_lists_all_mistakes_and_writes_nothing(tmp_path):
    study = tmp_path / "study.toml"
    study.write_text(f"""
        model = '{DIAL}'
        [optimize]
        choose = {{ x = [0, 7], z = [0, 1] }}
        policy = {{ y = 5, end = "later" }}
        announced = 2031-01-01
        limit = "exposed < 0"
        worst = 0.001
        draws = "many"
    """)
    result = call("optimize", study, "--out", tmp_path / "run")
    assert result.exit_code == 2 and not (tmp_path / "run").exists()
    keys = [
        "choose.x",
        "choose.z",
        "policy.y",
        "policy.end",
        "announced",
        "limit",
        "worst",
        "draws",
    ]
    assert [key for key in keys if f"optimize.{key}:" not in result.stderr] == []
