import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from episweep.errors import EpisweepError, InputError
from episweep.solvers import Uniform
from episweep.sweeps import summaries
from episweep.sweeps.export import export_run
from episweep.sweeps.summaries import read_column, summarize
from tests.sweeps.sweeping import experiment_of, prepared, swept

SHARES = [0, 0.05, 0.5, 0.977, 1]
FORMULA = '=SUM(1, "a,b")'


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    varied = {"rate": Uniform(0, 3.5), "start": Uniform(1, 2)}
    experiment = experiment_of(varied=varied, policies={"none": {}, FORMULA: {"start": 3}})
    return swept(tmp_path_factory.mktemp("run"), experiment, draws=300, block_draws=128, stride=2)


@pytest.fixture(scope="module")
def cube(folder):
    return folder.open_cube().load()


@pytest.mark.parametrize("every", [1, 3])
@pytest.mark.parametrize("minus", [None, FORMULA])
def test_streamed_quantiles_are_numpys(folder, cube, monkeypatch, every, minus):
    monkeypatch.setattr(summaries, "SLAB_BYTES", 3 * 4 * 300)
    series = cube.deaths.sel(policy="none") - (cube.deaths.sel(policy=minus) if minus else 0)
    expected = series.values[cube.rate <= 3, ::every].astype(float)
    found = summarize(folder, "deaths", "none", SHARES, minus=minus, every=every)
    assert_allclose(found.quantiles, np.quantile(expected, SHARES, axis=0), rtol=1e-12)
    assert_allclose(found.mean, expected.mean(axis=0), rtol=1e-12)
    assert_array_equal(found.times, cube.time[::every])
    assert found.left_out == 300 - found.draws == (cube.rate > 3).sum() > 0


def test_outcomes_and_single_steps_are_read_alike(folder, cube):
    found = summarize(folder, "total", FORMULA, SHARES, minus="none")
    assert_allclose(found.quantiles, np.quantile(3 - cube.start[cube.rate <= 3], SHARES))
    expected = cube.deaths.sel(policy="none", time=4)
    assert_array_equal(read_column(folder, "deaths", "none", 4), expected)
    with pytest.raises(InputError, match="not at step 3"):
        read_column(folder, "deaths", "none", 3)
    with pytest.raises(InputError, match="Did you mean none"):
        read_column(folder, "total", "nnoe")


def test_quantiles_need_only_a_slab_of_the_series(tmp_path, monkeypatch):
    draws, size = 2**17, 2**17 * 21 * 4
    folder = swept(tmp_path, experiment_of(policies={"p": {}}), draws=draws, design="random")
    monkeypatch.setattr(summaries, "SLAB_BYTES", size // 4)
    tracemalloc.start()
    summarize(folder, "deaths", "p")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert size / 5 < peak < size * 0.7


@pytest.mark.parametrize("name", ["table.csv", "table.parquet"])
def test_an_export_holds_every_draw_exactly(folder, cube, tmp_path, name):
    assert export_run(folder, tmp_path / name) == 600
    if name.endswith("csv"):
        table, label = pd.read_csv(tmp_path / name, engine="pyarrow"), f"'{FORMULA}"
    else:
        table, label = pd.read_parquet(tmp_path / name), FORMULA
    assert list(table)[:5] == ["draw", "policy", "status", "rate", "start"]
    assert set(table) == {"draw", "policy"} | {n for n in cube if "time" not in cube[n].dims}
    assert table.policy.tolist() == ["none", label] * 300
    assert_array_equal(table.draw, np.repeat(np.arange(300), 2))
    assert_array_equal(table.rate, np.repeat(cube.rate.values, 2))
    for column in ("status", "left"):
        assert_array_equal(table[column], cube[column].values.ravel())


def test_a_refused_export_leaves_the_file_as_it_was(folder, tmp_path):
    with pytest.raises(InputError, match=r"ends in \.csv or \.parquet"):
        export_run(folder, tmp_path / "table.xlsx")
    (tmp_path / "old.csv").write_text("old")
    with pytest.raises(EpisweepError, match="unfinished"):
        export_run(prepared(tmp_path / "run"), tmp_path / "old.csv")
    assert (tmp_path / "old.csv").read_text() == "old"
