"""A run folder is resumed, and never silently overwritten or mixed."""

import json
import shutil
from pathlib import Path

import pytest
import xarray as xr

import episweep
from tests.commands import call
from tests.episweep.studies import (
    CALIBRATE,
    MODEL,
    OPTIMIZE,
    POLICIES,
    SWEEP,
    VARIED,
    contents,
    refusal,
    stamp,
    succeed,
    write,
)

STUDY = VARIED + POLICIES + SWEEP
FIT, CUBE, OPTIMUM = "fit.json", "cube.zarr/zarr.json", "optimize.json"


def stages_done():
    return json.loads(succeed("status", "runs/study", "--json").stdout)["stages_done"]


def edit(name, old, new):
    text = Path(name).read_text()
    assert old in text
    Path(name).write_text(text.replace(old, new))


def test_each_stage_is_done_once_and_a_change_redoes_only_what_rests_on_it():
    study = write(STUDY, CALIBRATE, OPTIMIZE)
    for done, stage in enumerate(stages := ["calibrate", "sweep", "optimize"], start=1):
        succeed(stage, study)
        assert stages_done() == stages[:done]

    def redone(*options):
        before = {name: stamp(name) for name in (FIT, CUBE, OPTIMUM)}
        succeed("run", study, *options)
        return {name for name in before if stamp(name) != before[name]}

    assert redone() == set() and stages_done() == [*stages, "report"]
    assert redone("--force") == set()
    for old, new, key, outdated in [
        ("draws = 64", "draws = 32", "sweep.draws: was 64, is now 32", {CUBE}),
        ("shut = 0.4", "shut = 0.5", "policies.shut.shut: was 0.4, is now 0.5", {CUBE, OPTIMUM}),
        ("error = 0.2", "error = 0.3", "calibrate.error", {FIT, CUBE, OPTIMUM}),
    ]:
        edit(study, old, new)
        before = contents("runs")
        assert key in refusal("run", study)
        assert "redoing" in succeed("run", study, "--force", "--dry-run").stdout
        assert contents("runs") == before
        assert redone("--force") == outdated


def test_equal_study_and_seed_give_equal_results_however_the_fit_was_stopped():
    study, calls = episweep.load_study(write(STUDY, CALIBRATE)), []
    unbroken = study.sweep("unbroken", threads=2, progress=lambda *call: calls.append(call))
    for moment in (calls[len(calls) // 4], calls[len(calls) // 2], calls[-4]):

        def ctrl_c(*call, moment=moment):
            if call == moment:
                raise KeyboardInterrupt

        with pytest.raises(KeyboardInterrupt):
            study.sweep("broken", threads=1, progress=ctrl_c)
    resumed = study.sweep("broken", threads=1)
    assert resumed.fit["parameters"] == unbroken.fit["parameters"]
    assert contents("broken/cube.zarr") == contents("unbroken/cube.zarr")


def test_comments_spelling_and_slurm_settings_are_no_change():
    succeed("sweep", write(STUDY))
    before = stamp(CUBE)
    succeed(
        "sweep", write("# note\nseed = 0\n", STUDY.replace("0.4", "4e-1"), "[slurm]\ntasks = 2")
    )
    assert stamp(CUBE) == before


def test_a_changed_model_file_is_noticed_by_the_command_and_by_its_workers():
    succeed("sweep", write(STUDY))
    before = episweep.open_run("runs/study").cube.welfare.values
    edit("sir.py", "15 * run", "30 * run")
    assert "model file: the content has changed" in refusal("sweep", "study.toml")
    assert "sir.py has changed" in refusal("work", "runs/study", "--task", 0, "--tasks", 1)
    succeed("sweep", "study.toml", "--force")
    assert (episweep.open_run("runs/study").cube.welfare.values < before).all()


def test_a_run_records_the_model_that_it_solved_and_not_a_later_edit():
    study = episweep.load_study(write(STUDY))
    edit("sir.py", "15 * run", "30 * run")
    study.sweep()
    assert "model file: the content has changed" in refusal("sweep", "study.toml")


@pytest.mark.parametrize(
    ("section", "first", "more", "change"),
    [
        ('[sweep]\ndesign = "in.csv"', "r0\n2\n3\n", "4\n", "file of draws"),
        (
            '[calibrate]\ndata = "in.csv"',
            "date,deaths\n" + "".join(f"2020-03-{day:02},{day**2}\n" for day in range(1, 30)),
            "2020-03-30,900\n",
            "data",
        ),
    ],
)
def test_a_changed_input_file_is_noticed(section, first, more, change):
    Path("in.csv").write_text(first)
    stage = section[1 : section.index("]")]
    succeed(stage, write(VARIED, "[set]\npopulation = 1e7\n", section))
    Path("in.csv").write_text(first + more)
    assert f"{change}: the content has changed" in refusal(stage, "study.toml")


def test_a_folder_of_other_files_is_left_alone_even_by_force():
    study = write(STUDY)
    before = contents(".")
    for out in (".", "sir.py", "sir.py/run"):
        refusal("run", study, "--out", out, "--force")
    assert contents(".") == before


def test_a_dry_run_estimates_and_writes_nothing():
    said = succeed("run", write(STUDY, CALIBRATE), "--dry-run").stdout
    assert "Stages: calibrate, sweep, report" in said and "Solves: 128 (64 draws x 2" in said
    assert all(word in said for word in ("Blocks: 2 of 32", "Disk: ", "Time: "))
    assert not Path("runs").exists()


def test_a_sweep_that_no_disk_holds_is_refused_before_the_fit():
    huge = "[set]\nhorizon = 1000\n[policies]\np = { shut = [0, 0.1], scale = [1, 2, 3, 4] }\n"
    result = call("run", write(VARIED, huge, "[sweep]\ndraws = 1e9\n", CALIBRATE))
    assert result.exit_code == 1 and "TB of disk space" in result.stderr
    assert not Path("runs/study/optuna.log").exists()


def test_a_run_whose_cube_was_deleted_is_not_done():
    succeed("run", write(STUDY))
    shutil.rmtree("runs/study/cube.zarr")
    assert stages_done() == []
    succeed("run", "study.toml")
    assert stages_done() == ["sweep", "report"]


def test_a_report_needs_neither_the_model_nor_the_study_nor_the_folder_s_place():
    succeed("sweep", write(STUDY))
    Path("sir.py").unlink()
    Path("study.toml").unlink()
    Path("runs/study").rename("moved")
    assert "Report: moved/report.html" in succeed("report", "moved").stdout


@pytest.mark.filterwarnings("error")
def test_plain_xarray_opens_the_cube_and_there_is_always_a_policy():
    succeed("sweep", write(VARIED, SWEEP))
    cube = xr.open_zarr("runs/study/cube.zarr")
    assert cube.deaths.dims == ("draw", "policy", "time") and cube.r0.dims == ("draw",)
    assert cube.status.dims == ("draw", "policy") and cube.policy.values.tolist() == ["default"]


def test_only_a_backend_that_did_some_work_is_recorded(host_cuda):
    study = episweep.load_study(write(STUDY, OPTIMIZE))
    assert study.sweep(backend="cuda").manifest["backend"] == "cuda"
    assert study.sweep(backend="cpu").manifest["backend"] == "cuda"
    assert study.optimize(backend="cpu").manifest["backend"] == "cuda, cpu"


def test_a_parameter_without_effect_and_a_rewritten_past_earn_warnings():
    idle = succeed("sweep", write(VARIED, "shut_from = { uniform = [5, 9] }\n", SWEEP)).stderr
    assert "shut_from is varied, but had no effect" in idle and "r0 is varied" not in idle
    policies = POLICIES + "early = { shut = 0.4, shut_from = 2 }\nmild = { r0 = 1.6 }\n"
    said = succeed("run", write(VARIED, policies, CALIBRATE), "--dry-run", "--out", "fit").stderr
    assert "early is a counterfactual: it changes deaths from" in said
    assert (
        "mild is a counterfactual: it overrides the fitted r0" in said and "y shut is" not in said
    )


def test_a_policy_may_override_a_derived_value_that_acts_only_after_the_data():
    study = write(VARIED, '[derive]\nshut = "r0 / 10"\n', POLICIES, CALIBRATE)
    assert "counterfactual" not in succeed("run", study, "--dry-run").stderr


def test_draws_that_are_not_finite_point_at_the_author_s_line():
    study = write(MODEL, "[vary]\nscale = { uniform = [-1, 3] }\n", POLICIES, SWEEP)
    said = succeed("sweep", study).stderr
    assert "16 of 64 draws failed" in said and "under open (scale = -" in said
    assert "sir.py, line 25" in said and "sqrt(p.scale)" in said


def test_a_fit_of_a_model_that_is_never_finite_points_at_the_line_too():
    result = call("calibrate", write(VARIED, "[set]\nscale = -1\n", CALIBRATE))
    assert result.exit_code != 0 and "sqrt(p.scale)" in result.stderr


def test_many_regions_are_told_by_status_and_redone_by_force():
    rows = [
        f"2020-03-{day:02},{name},{day**2}" for day in range(1, 30) for name in ("Ohio", "Utah")
    ]
    Path("in.csv").write_text("\n".join(["date,state,deaths", *rows]))
    section = '[calibrate]\ndata = "in.csv"\nregion = ["Ohio", "Atlantis"]\n'
    assert "Fitted 1 of 2 regions" in succeed("run", write(VARIED, SWEEP, section)).stdout
    assert stages_done() == ["calibrate", "sweep", "report"]
    assert "Regions: 2 of 2 done, 1 of them failed" in succeed("status", "runs/study").stdout
    edit("study.toml", "draws = 64", "draws = 32")
    assert "sweep.draws" in refusal("run", "study.toml")
    succeed("run", "study.toml", "--force")
    assert episweep.open_run("runs/study/regions/ohio").cube.sizes["draw"] == 32
