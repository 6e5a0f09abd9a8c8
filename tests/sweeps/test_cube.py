import copy
import warnings

import numpy as np
import pytest
import xarray as xr
import zarr
from numpy.testing import assert_allclose, assert_array_equal

from episweep.errors import EpisweepError, InputError
from episweep.solvers import Uniform
from episweep.sweeps import launches
from episweep.sweeps.cube import Cube
from episweep.sweeps.expressions import Expression
from episweep.sweeps.section import SweepSection
from episweep.sweeps.stage import finish_sweep, run_blocks, sweep_status
from episweep.sweeps.summaries import summarize
from tests.sweeps.sweeping import cpu, cube_bytes, experiment_of, prepared, swept
from tests.sweeps.toy_models import Decay

SMALL = dict(draws=100, block_draws=32, design="random")


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    return cube_bytes(swept(tmp_path_factory.mktemp("unbroken"), **SMALL))


def test_plain_xarray_opens_the_cube_quietly_and_finds_the_closed_form(tmp_path):
    folder = swept(tmp_path, stride=7, **SMALL)
    with warnings.catch_warnings(action="error"):
        cube = xr.open_zarr(folder.cube_path).load()
    assert cube.infected.dims == ("draw", "policy", "time")
    assert [cube[n].dtype for n in ("infected", "left", "status")] == ["float32", "float64", "int8"]
    assert_array_equal(cube.time, [0, 7, 14])
    assert cube.date[1] == np.datetime64("2020-02-08")
    for policy, rate in (("none", cube.rate), ("fast", 0.5)):
        exact = cube.start * np.exp(-rate * cube.time)
        assert_allclose(cube.infected.sel(policy=policy), exact, rtol=0.01)  # RK4 at a step of 1
        assert_allclose(cube.total.sel(policy=policy), cube.start + 10 * rate)


def test_the_chunks_are_those_that_zarr_itself_would_write(tmp_path, unbroken):
    folder = swept(tmp_path, **SMALL)
    for name in Cube(folder.cube_path).plan.arrays:
        array = zarr.open_array(folder.cube_path / name)
        values = array[...]
        for chunk in (folder.cube_path / name).glob("c.*"):
            chunk.unlink()
        array[...] = values
    assert cube_bytes(folder) == unbroken


def test_numbers_depend_on_neither_threads_nor_block_size(tmp_path, unbroken):
    folder = swept(tmp_path / "threads", backend=cpu(9), **SMALL)
    assert cube_bytes(folder) == unbroken
    other = swept(tmp_path / "blocks", **SMALL | {"block_draws": 57})
    xr.testing.assert_equal(other.open_cube(), folder.open_cube())


def test_a_wide_device_gets_many_blocks_and_policies_in_one_launch(tmp_path, monkeypatch):
    policies = {"none": {}, "fast": {"rate": 0.5}, "big": {"idle": 3}, "long": {"lifetime": 9}}
    experiment = experiment_of(varied={"start": Uniform(1, 2)}, policies=policies)
    narrow, wide = copy.copy(cpu()), copy.copy(cpu())
    narrow.batch_draws, wide.batch_draws = 32, 1000
    sizes, launch = [], launches._launch

    def counted(experiment, policies, draws, count, *rest):
        sizes.append(len(policies) * count)
        return launch(experiment, policies, draws, count, *rest)

    one_by_one = swept(tmp_path / "narrow", experiment, backend=narrow, **SMALL)
    monkeypatch.setattr(launches, "_launch", counted)
    together = swept(tmp_path / "wide", experiment, backend=wide, **SMALL)
    assert sizes == [200, 100, 100]  # rate and lifetime, its stand-in, cannot share a batch
    assert cube_bytes(together) == cube_bytes(one_by_one)


def test_an_output_that_a_policy_lacks_is_nan_under_it_alone(tmp_path):
    experiment = experiment_of(policies={"plain": {"with_bonus": False}, "full": {}})
    cube = swept(tmp_path, experiment, outputs=["twice", "bonus"], **SMALL).open_cube()
    assert (cube.status == 0).all()
    for name in ("twice", "bonus"):
        assert cube[name].sel(policy="plain").isnull().all()
        assert cube[name].sel(policy="full").notnull().all()


def test_derived_values_are_stored_and_a_study_without_ranges_runs(tmp_path):
    experiment = experiment_of(varied={}, derived={"idle": Expression("start * 2")})
    cube = swept(tmp_path, experiment, draws=3).open_cube()
    assert_array_equal(cube.idle, [2, 2, 2])
    assert_array_equal(cube.total, [[2, 6]] * 3)


def test_an_outcome_named_like_a_varied_parameter_gets_a_name_of_its_own(tmp_path):
    class Echo(Decay):
        def outcomes(p, run):
            return dict(rate=2 * p.rate)

    cube = swept(tmp_path, experiment_of(Echo), outputs=["rate"], **SMALL).open_cube()
    assert_array_equal(cube.rate_result.sel(policy="none"), 2 * cube.rate)


def test_a_block_of_failed_draws_is_done_and_counted(tmp_path):
    experiment = experiment_of(varied={"rate": Uniform(4, 5)})
    status = sweep_status(swept(tmp_path, experiment, **SMALL))
    assert (status.whole, status.draws_failed) == (True, 100)


def test_an_unfinished_cube_is_never_taken_as_whole_and_resumes(tmp_path, unbroken):
    folder, experiment = prepared(tmp_path, **SMALL), experiment_of()
    assert run_blocks(folder, experiment, [3, 1], cpu()) == 2
    status = sweep_status(folder)
    assert (status.whole, status.missing, status.draws_done) == (False, [0, 2], 36)
    assert (folder.open_cube(partial=True).status[:32] == -1).all()
    for read in (
        folder.open_cube,
        lambda: summarize(folder, "left", "none"),
        lambda: finish_sweep(folder, experiment, SweepSection(**SMALL), cpu()),
    ):
        with pytest.raises(EpisweepError, match="2 of 4 blocks"):
            read()
    assert run_blocks(folder, experiment, None, cpu()) == 2
    assert cube_bytes(folder) == unbroken


def test_a_worker_that_is_told_to_stop_still_finishes_a_block(tmp_path):
    folder, backend = prepared(tmp_path, **SMALL), copy.copy(cpu())
    backend.batch_draws = 32
    assert run_blocks(folder, experiment_of(), None, backend, should_stop=lambda: True) == 1
    assert sweep_status(folder).missing == [1, 2, 3]


def flip_a_bit(file):
    content = bytearray(file.read_bytes())
    content[len(content) // 2] ^= 1
    file.write_bytes(content)


DAMAGE = {
    "flipped": flip_a_bit,
    "cut": lambda file: file.write_bytes(file.read_bytes()[:-9]),
    "emptied": lambda file: file.write_bytes(b""),
    "zeroed": lambda file: file.write_bytes(bytes(file.stat().st_size)),
    "deleted": lambda file: file.unlink(),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_block_is_found_and_redone(tmp_path, unbroken, damage):
    folder = swept(tmp_path, **SMALL)
    for chunk in ("deaths/c.3.1.0", "rate/c.0"):
        DAMAGE[damage](folder.cube_path / chunk)
    with pytest.raises(EpisweepError, match="again"):
        summarize(folder, "deaths", "fast")
    DAMAGE[damage](folder.cube_path / "status/c.1.0")
    status = sweep_status(folder)
    assert (status.blocks_done, sorted(status.damaged + status.missing)) == (1, [0, 1, 3])
    assert cube_bytes(swept(tmp_path, **SMALL)) == unbroken


@pytest.mark.parametrize("file", ["time/c.0", "left/zarr.json"])
def test_damage_that_belongs_to_no_block_is_an_error(tmp_path, file):
    folder = swept(tmp_path, draws=4, design="random")
    (folder.cube_path / file).unlink()
    with pytest.raises(EpisweepError, match="cannot be read"):
        folder.open_cube()


def test_the_leavings_of_a_crash_in_an_unfinished_block_are_overwritten(tmp_path, unbroken):
    folder = prepared(tmp_path, **SMALL)
    for chunk in ("deaths/c.3.1.0", "left/c.3.0", "left/c.0.0"):
        (folder.cube_path / chunk).write_bytes(b"torn")
    assert cube_bytes(swept(tmp_path, **SMALL)) == unbroken


def test_posterior_draws_survive_damage_without_being_given_again(tmp_path):
    draws = {"rate": np.linspace(0.1, 0.2, 50), "start": np.linspace(2, 1, 50)}
    folder = swept(tmp_path, posterior_draws=draws, draws=50, block_draws=32)
    flip_a_bit(folder.cube_path / "rate/c.1")
    assert_array_equal(swept(tmp_path, draws=50).open_cube().rate, draws["rate"])


def test_status_is_written_only_after_the_rest_is_on_the_disk(tmp_path, monkeypatch):
    folder, flushed = prepared(tmp_path, draws=10, design="random"), set()

    def flush(path):
        assert not (folder.cube_path / "status/c.0.0").exists()
        flushed.add(path)

    monkeypatch.setattr("episweep.sweeps.cube.flush", flush)
    run_blocks(folder, experiment_of(), None, cpu())
    arrays = set(Cube(folder.cube_path).plan.arrays) - {"status"}
    assert {file for name in arrays for file in (folder.cube_path / name).glob("c.*")} < flushed


def test_another_study_cannot_add_to_a_cube(tmp_path):
    folder, other = prepared(tmp_path, **SMALL), experiment_of(fixed={"idle": 1})
    with pytest.raises(InputError, match="differs in: draws, the model's values"):
        prepared(tmp_path, other, **SMALL | {"draws": 99})
    with pytest.raises(EpisweepError, match="another study"):
        run_blocks(folder, other, None, cpu())


def test_a_worker_stops_when_its_cube_is_replaced(tmp_path):
    folder = prepared(tmp_path, **SMALL)

    def replace(task, done, total):
        if not done:
            folder.remove("cube.zarr")
            prepared(tmp_path, experiment_of(seed=1), **SMALL)

    with pytest.raises(EpisweepError, match="removed or replaced"):
        run_blocks(folder, experiment_of(), None, cpu(), progress=replace)
    assert sweep_status(folder).blocks_done == 0
