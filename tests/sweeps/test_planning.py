import numpy as np
import pytest
from numpy.testing import assert_array_equal
from pydantic import ValidationError

from episweep.errors import EpisweepError, InputError
from episweep.models.catalog import load_model
from episweep.solvers import Uniform, Values
from episweep.sweeps.folder import RunFolder
from episweep.sweeps.section import SweepSection
from episweep.sweeps.stage import check_sweep_section, estimate_sweep, prepare_sweep
from tests.sweeps.sweeping import cpu, cube_bytes, experiment_of, prepared, swept


def plan_of(experiment=None, required=(), **keys):
    section = SweepSection(**keys)
    return check_sweep_section(experiment or experiment_of(), section, required_outputs=required)


def test_by_default_the_outcomes_and_the_common_series_are_stored():
    plan = plan_of()
    assert plan.series == ["infected", "deaths"]
    common = ["deaths_per_1000", "peak_infected", "peak_time"]
    assert plan.outcomes == ["left", "total", "bonus", *common, "slow"]


def test_required_outputs_and_flags_join_the_chosen_ones():
    plan = plan_of(outputs=["twice"], required=["left"])
    assert (plan.series, plan.outcomes) == (["twice"], ["left", "slow"])


def test_every_unknown_output_is_named_with_the_nearest():
    with pytest.raises(InputError, match=r"(?s)2 problems.*mean deaths\?.*mean total\?"):
        plan_of(outputs=["deths", "totl"])


@pytest.mark.parametrize(
    "keys",
    [{"draws": 0}, {"draws": True}, {"draws": 2.5}, {"stride": 0}, {"design": "sobel"},
     {"outputs": []}, {"sensitivity": 1}, {"sensitivity": "yes"}, {"draw": 5}],
)  # fmt: skip
def test_a_bad_section_is_refused(keys):
    with pytest.raises(ValidationError):
        SweepSection(**keys)


def test_a_design_cannot_contradict_the_calibration():
    with pytest.raises(InputError, match="no posterior"):
        plan_of(design="posterior")
    with pytest.raises(InputError, match="draws from the posterior"):
        check_sweep_section(experiment_of(), SweepSection(design="lhs"), calibrated=True)


@pytest.mark.parametrize(
    ("varied", "draws", "expected"),
    [
        ({}, None, 1),
        ({"rate": Values((1, 2, 3)), "start": Values((1, 2))}, None, 6),
        ({"rate": Uniform(0, 1), "start": Uniform(0, 1), "idle": Uniform(0, 1)}, 1000, 1000),
        ({"rate": Uniform(0, 1), "start": Uniform(0, 1), "idle": Uniform(0, 1)}, 999, 729),
    ],
)
def test_a_grid_is_the_largest_that_fits(varied, draws, expected):
    assert plan_of(experiment_of(varied=varied), design="grid", draws=draws).draws == expected


def test_blocks_shrink_for_slow_policies_and_grow_for_huge_sweeps():
    def size(policy, draws):
        experiment = experiment_of(load_model("eichenbaum"), {"r0": Uniform(1.3, 2)}, {"p": policy})
        return plan_of(experiment, draws=draws, outputs=["deaths_per_1000"]).block_draws

    assert size({"optimal_tax": 1}, 10**5) <= 256 < size({}, 10**5) < size({}, 10**9)
    assert size({}, 4096) == 512


def test_a_sweep_too_large_for_the_disk_is_refused_before_it_starts(tmp_path):
    experiment = experiment_of(fixed={"horizon": 100_000})
    with pytest.raises(EpisweepError, match=r"needs up to [\d,.]+ TB"):
        prepared(tmp_path, experiment, draws=10**9)
    assert not (tmp_path / "cube.zarr").exists()


def test_the_estimate_bounds_the_disk_and_writes_nothing(tmp_path):
    folder, section = RunFolder(tmp_path / "run"), SweepSection(draws=8192, block_draws=4096)
    estimate = estimate_sweep(folder, experiment_of(), section, cpu())
    assert not folder.path.exists()
    assert estimate.seconds > 0
    assert "Solves: 16,384 (8,192 draws x 2 policies" in estimate.lines()[0]
    stored = cube_bytes(swept(folder.path, draws=8192, block_draws=4096))
    assert 0.4 < sum(map(len, stored.values())) / estimate.disk_bytes < 1
    assert estimate_sweep(folder, experiment_of(), section, cpu()).blocks_left == 0


def test_a_file_of_draws_is_read_as_a_spreadsheet_saves_it(tmp_path):
    (tmp_path / "draws.csv").write_text("draw;rate\r\n0;0,25\r\n1;0,5\r\n2;7,5\r\n", "utf-8-sig")
    cube = swept(tmp_path / "run", design="draws.csv").open_cube()
    assert_array_equal(cube.rate, [0.25, 0.5, 7.5])
    assert_array_equal(cube.status.sel(policy="none"), [0, 0, 3])
    assert len(np.unique(cube.start)) == 3  # not in the file, so drawn from its range


@pytest.mark.parametrize(
    ("header", "keys", "message"),
    [
        ("raet", {}, r"column raet: .* mean rate\?"),
        ("horizon", {}, "a setting has one value"),
        ("idle", {}, r"\[set\] gives it too"),
        ("lifetime", {}, "give only one of the two"),
        ("rate", {"draws": 3}, "has 2 rows"),
    ],
)
def test_a_bad_file_of_draws_is_refused(tmp_path, header, keys, message):
    (tmp_path / "draws.csv").write_text(f"{header}\n1\n2\n")
    with pytest.raises(InputError, match=f"draws.csv.*{message}"):
        prepared(tmp_path / "run", experiment_of(fixed={"idle": 1}), design="draws.csv", **keys)


def test_a_changed_file_of_draws_is_never_mixed_into_the_cube(tmp_path):
    (tmp_path / "draws.csv").write_text("rate\n1\n2\n")
    folder = swept(tmp_path / "run", design="draws.csv")
    (tmp_path / "draws.csv").write_text("rate\n1\n2.5\n")
    with pytest.raises(InputError, match="the values of its draws"):
        prepared(folder.path, design="draws.csv")
    section = SweepSection(design="draws.csv")
    prepare_sweep(folder, experiment_of(), section, base=tmp_path, force=True)
    assert_array_equal(swept(folder.path, design="draws.csv").open_cube().rate, [1, 2.5])
