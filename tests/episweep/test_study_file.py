"""What a study's keys mean, and what is said of those that are wrong."""

import codecs
import datetime
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import episweep
from episweep.study.definition import define_file
from episweep.study.schema import StudyKeys
from tests.episweep.studies import CALIBRATE, MODEL, POLICIES, SWEEP, VARIED, refusal, write
from tests.shared import ROOT

MISTAKES = [
    ("", "a study names its model first"),
    ('model = "glovr"', "Did you mean glover?"),
    ('model = "absent.py"', "absent.py (No such file"),
    ('model = "glover"\npreset = "jun"', "preset: glover has no 'jun'. Did you mean june?"),
    ("model = seir", 'Put text in quotes, as in model = "glover"'),
    ("model = “seir”", 'Write quotes as plain " marks'),
    (MODEL + "[set]\nr0 = 2,5", "line 3: this is not valid TOML"),
    (MODEL + "[set]\nr0 = 2\nr0 = 3", "Give each key and each [section] once"),
    (MODEL + "r0 = 2", "r0: there is no such key. A value of the model's belongs under [set]"),
    (MODEL + "draws = 2", "It belongs under [sweep]"),
    (MODEL + "[policy]\na = {}", "Did you mean policies?"),
    (MODEL + "[set]\nseed = 1", "it belongs at the top"),
    (MODEL + "seed = -1", "seed: must be greater than or equal to 0"),
    (MODEL + "day_zero = 0", "day_zero: must be a date"),
    (MODEL + "day_zero = 9999-12-01", "day_zero: "),
    (
        MODEL + "[set]\nifrr = 0.1",
        "set.ifrr: sir has no such parameter or setting. Did you mean ifr?",
    ),
    (MODEL + "[set]\nifr = 2", "set.ifr: 2 is out of range: it must be at least 0 and at most 1"),
    (MODEL + "[set]\nifr = 2020-03-01", "not a point in time"),
    (MODEL + "[set]\nshut_from = 99", "the shutdown starts within the horizon"),
    (MODEL + "[vary]\nr0 = 2", "One fixed value belongs under [set]"),
    (MODEL + "[vary]\nr0 = { uniform = [3, 2] }", "lower end first"),
    (MODEL + "[vary]\nr0 = { uniform = [1, 9] }", "goes out of range"),
    (MODEL + f"[vary]\nr0 = {{ uniform = [1, {10**400}] }}", "high must be a finite number"),
    (MODEL + "[vary]\nr0 = { normal = [2, 1] }", "write { normal = { mean = ..., sd = ... } }"),
    (MODEL + "[vary]\nr0 = { unifrom = [1, 2] }", "Did you mean uniform?"),
    (MODEL + '[vary]\nshut = "plausible"', "no plausible range for shut"),
    (MODEL + "[vary]\nhorizon = { values = [9, 10] }", "a setting, which cannot vary"),
    (VARIED + "[set]\nr0 = 2", "vary.r0: it is also under [set]"),
    (VARIED + '[derive]\nshut = "scale"\nscale = "shut"', "go in a circle"),
    (VARIED + '[derive]\nshut = "r0 * 9"', "derive.shut: it gives values such as"),
    (VARIED + "[derive]\nshut = \"open('x')\"", "there is no function open"),
    (VARIED + "[policies]\nshut = 0.5", "a policy is a table of overrides"),
    (VARIED + "[policies]\nlong = { horizon = 60 }", "all policies share one horizon"),
    (VARIED + "[policies]\na = { announced = 2019-01-01 }", "policies.a.announced: give a date"),
    (
        VARIED + '[sweep]\noutputs = ["death", "x"]',
        "sweep.outputs: no series or outcome is named x",
    ),
    (VARIED + '[sweep]\ndesign = "sobel"', "Did you mean sobol?"),
    (VARIED + '[sweep]\ndesign = "absent.csv"', "absent.csv: there is no such file"),
    (VARIED + CALIBRATE + '[sweep]\ndesign = "lhs"', "draws from the posterior"),
    (VARIED + '[calibrate]\ndata = "absent.csv"', "calibrate.data: there is no file"),
    (VARIED + "[calibrate]\ntargets = [{ deaths = 3 }]", "calibrate.targets[1].date: is missing"),
    (VARIED + POLICIES + '[claims]\na = "welfare > 0"', "as in open.welfare"),
    (VARIED + POLICIES + '[claims]\na = "shot.welfare > 0"', "Did you mean shut?"),
    (VARIED + POLICIES + '[claims]\na = "shut.deaths > 0"', "as in shut.deaths[52]"),
    (VARIED + '[report]\nobjective = "welfar"', "report.objective: sir has no outcome welfar"),
    (VARIED + "[optimize]\nchoose = { shut = [0, 2] }", "study.toml: optimize.choose.shut: 2 is"),
    (VARIED + "[slurm]\ngpu = 1", "slurm.gpu: there is no such key. Did you mean gpus?"),
]


@pytest.mark.parametrize(("text", "advice"), MISTAKES, ids=[advice for _, advice in MISTAKES])
def test_a_mistake_is_named_with_its_remedy_and_nothing_is_written(text, advice):
    said = refusal("run", write(text))
    assert said.startswith("Error: study.toml") and advice in said
    assert not Path("runs").exists()


def test_all_problems_are_told_at_once():
    text = "sed = 1\n[set]\nifr = 2\n[vary]\nr0 = 1\n[policies]\na = { shot = 1 }\n"
    text += '[sweep]\ndraws = 0\noutputs = ["x"]'
    heading, *problems = refusal("run", write(MODEL, text)).splitlines()
    assert heading == "Error: study.toml has 6 problems:"
    keys = {problem.split(":")[0].strip() for problem in problems}
    assert keys == {"sed", "set.ifr", "vary.r0", "policies.a.shot", "sweep.draws", "sweep.outputs"}


@pytest.mark.parametrize(
    ("path", "advice"),
    [("absent.toml", "Cannot read the study"), (".", "is a folder"), ("sir.py", "init sir.py")],
)
def test_what_is_no_study_is_refused(path, advice):
    assert advice in refusal("run", path)


@pytest.mark.parametrize(
    "save",
    [
        lambda text: codecs.BOM_UTF8 + text.replace("\n", "\r\n").encode(),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("cp1252"),
        lambda text: text.replace(" = ", "\u00a0=\u00a0").encode(),
    ],
)
def test_a_study_means_the_same_however_an_editor_saves_it(save):
    path = Path(write(VARIED, POLICIES, '[report]\nquestion = "Où?"\n'))
    plain = define_file(path).keys
    path.write_bytes(save(path.read_text("utf-8")))
    assert define_file(path).keys == plain


def test_values_apply_in_the_order_set_vary_derive_policy():
    derive = 'extra = { uniform = [1, 2] }\n[derive]\nscale = "extra * shut"\n[set]\nshut = 0.5\n'
    policies = "[policies]\nasis = {}\nother = { shut = 0.1, r0 = 2 }\n"
    cube = episweep.load_study(write(VARIED, derive, policies, SWEEP)).sweep().cube.load()
    np.testing.assert_array_equal(cube.scale, cube.extra * 0.5)
    drawn = {name: cube[name].values for name in ("r0", "ifr", "scale")}
    for policy, values in {"asis": {"shut": 0.5}, "other": {"shut": 0.1, "r0": 2}}.items():
        direct = episweep.simulate("sir.py", drawn | values)
        np.testing.assert_array_equal(cube.welfare.sel(policy=policy), direct.welfare)


def test_dates_count_from_day_zero_and_lists_make_a_grid_of_policies():
    text = """day_zero = 2021-01-03
        [vary]
        shut_from = { uniform = [2021-01-10, 2021-01-31] }
        [policies]
        p = { shut = [0.1, 0.2], shut_from = [2021-01-17, 3] }"""
    experiment = define_file(Path(write(MODEL, text))).experiment
    assert experiment.varied["shut_from"] == episweep.Uniform(1, 4)
    assert list(experiment.policies) == [
        "p_0.1_2021-01-17",
        "p_0.1_3",
        "p_0.2_2021-01-17",
        "p_0.2_3",
    ]
    assert experiment.policies["p_0.2_2021-01-17"].overrides == {"shut": 0.2, "shut_from": 2}


def test_an_epidemic_of_another_century_keeps_its_dates():
    run = episweep.load_study(write("day_zero = 1665-09-07\n", VARIED, SWEEP)).run()
    assert str(run.cube.date.values[1]).startswith("1665-09-14") and "1666" in run.summary()


def test_paths_start_at_the_study_file(tmp_path, monkeypatch):
    Path("draws.csv").write_text("r0;ifr\n1,5;0,01\n2,5;0,02\n")
    study = tmp_path / write(MODEL, '[sweep]\ndesign = "draws.csv"')
    (elsewhere := tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir(elsewhere)
    run = episweep.load_study(study).sweep()
    assert run.path == Path("runs/study") and run.cube.r0.values.tolist() == [1.5, 2.5]


def test_a_file_of_draws_may_have_remarks_and_headings_in_words():
    study = write(MODEL, '[sweep]\ndesign = "draws.csv"')
    Path("draws.csv").write_text("Case,R0,Shut from,Remarks\nlow,1.5,3,\nhigh,2.5,4,checked\n")
    cube = episweep.load_study(study).sweep().cube
    assert (cube.r0.values.tolist(), cube.shut_from.values.tolist()) == ([1.5, 2.5], [3, 4])
    for table, advice in {
        "r0,IFR\n2,high\n": "the cell under 'IFR' holds 'high'",
        "r0,ifrr\n2,0.1\n": "Did you mean ifr?",
        "r0,R0\n2,3\n": "two columns",
    }.items():
        Path("draws.csv").write_text(table)
        assert advice in refusal("run", study)


@pytest.mark.parametrize("path", sorted((ROOT / "examples").rglob("*.toml")), ids=lambda p: p.stem)
def test_every_example_is_a_sound_study(path):
    assert define_file(path).stages


WORDS = """r0 shut_from horizon dispersion uniform normal values mean sd announced draws outputs
    design targets date deaths choose objective time plausible"""
NAMES = st.sampled_from(WORDS.split())
SCALARS = st.integers(-2, 99) | st.floats() | st.booleans() | st.dates() | st.text(max_size=3)
VALUES = st.recursive(
    SCALARS | NAMES,
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(NAMES, inner, max_size=2),
    max_leaves=5,
)


@settings(
    max_examples=300, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
)
@given(
    st.sampled_from([key for key in StudyKeys.model_fields if key != "model"]),
    VALUES | st.dictionaries(NAMES, VALUES, min_size=1, max_size=2) | st.just(datetime.time(1)),
)
def test_any_value_under_any_key_is_a_study_or_bad_input(key, value):
    try:
        assert "sir.py" in repr(episweep.Study(model="sir.py", **{key: value}))
    except episweep.InputError as error:
        assert str(error).startswith("The study")
