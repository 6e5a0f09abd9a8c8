"""`simulate`, `Study` and `open_run`."""

import datetime

import numpy as np
import pandas as pd
import pytest

import episweep
from episweep import InputError, simulate
from tests.episweep.sir import Sir
from tests.episweep.studies import POLICIES, SWEEP, VARIED, contents, write


def test_every_public_name_exists():
    assert all(getattr(episweep, name) for name in dir(episweep))
    assert not hasattr(episweep, "absent")


def test_simulate_labels_draws_times_and_dates():
    found = simulate("sir.py", {"r0": np.linspace(1.5, 3, 5), "ifr": 0.02, "horizon": 20})
    assert found.deaths.dims == ("draw", "time") and found.sizes == {"draw": 5, "time": 21}
    assert found.status.dims == found.welfare.dims == found.r0.dims == ("draw",)
    assert found.date.values[2] == np.datetime64("2020-02-16") and found.time.values[-1] == 20
    assert found.deaths.values[0, 1] == pytest.approx(0.5 * 0.02 * 1e-4)
    assert set(simulate("sir.py", outputs=["deaths"])) == {"deaths", "status"}


def test_a_class_and_a_data_frame_serve_as_well_as_a_file_and_a_dict():
    table = {"r0": [1.5, 2.5], "ifr": [0.01, 0.02]}
    assert simulate(Sir, pd.DataFrame(table)).equals(simulate("sir.py", table))


@pytest.mark.parametrize(
    ("dates", "steps"),
    [
        (datetime.date(2020, 3, 1), 4),
        ("2020-03-01", 4),
        (np.datetime64("2020-03-01"), 4),
        ([datetime.date(2020, 3, 1), datetime.date(2020, 3, 8)], [4, 5]),
        (pd.date_range("2020-03-01", periods=2, freq="7D"), [4, 5]),
    ],
)
def test_a_time_may_be_given_as_dates(dates, steps):
    by_date, by_step = (simulate("sir.py", {"shut": 0.5, "shut_from": t}) for t in (dates, steps))
    assert by_date.equals(by_step)


def test_failed_draws_are_marked_counted_and_explained(caplog):
    found = simulate("sir.py", {"scale": [1, -1, 1], "r0": [2, 2, 9]})
    assert found.status.values.tolist() == [0, 2, 3]
    assert found.welfare.isnull().values.tolist() == [False, True, True]
    assert "2 of 3 draws failed (1 not finite, 1 invalid)" in caplog.text
    assert "Draw 1 (scale = -1, r0 = 2)" in caplog.text and "sir.py, line 25" in caplog.text


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        (dict(params={"r0": [1, 2], "ifr": [0.1]}), "one length"),
        (dict(params={"ifrr": 0.1}), "Did you mean ifr?"),
        (dict(params={"ifr": 2}), "out of range"),
        (dict(params={"horizon": [3, 4]}), "cannot be an array"),
        (dict(params=[1, 2]), "maps names to values"),
        (dict(outputs=["death"]), "Did you mean deaths?"),
        (dict(preset="june"), "no preset"),
        (dict(backend="gpu"), "cuda"),
        (dict(threads=0), "at least 1"),
    ],
)
def test_simulate_refuses_bad_input(options, advice):
    with pytest.raises(InputError, match=advice):
        simulate("sir.py", **options)


def test_a_study_from_keys_is_the_study_from_its_file():
    episweep.load_study(write(VARIED, POLICIES, SWEEP)).sweep("file")
    study = episweep.Study(
        model="sir.py",
        vary={"r0": episweep.Uniform(1.5, 2.6), "ifr": "plausible"},
        policies={"open": {}, "shut": {"shut": np.float64(0.4)}},
        sweep={"draws": np.int64(64), "block_draws": 32, "sensitivity": False},
    )
    with pytest.raises(InputError, match=r"Call run\(\) first"):
        study.report()
    run = study.sweep("keys")
    assert contents("keys/cube.zarr") == contents("file/cube.zarr")
    assert (run.fit, run.posterior, run.optimum) == (None, None, None)
    assert study.report() == run.path / "report.html" and "shut" in run.summary()


def test_a_study_says_how_to_give_it_a_class():
    with pytest.raises(InputError, match=r"its \.py file"):
        episweep.Study(model=Sir)


def test_quantiles_are_numpy_s_of_the_cube():
    run = episweep.load_study(write(VARIED, POLICIES, SWEEP)).sweep()
    assert run.cube.deaths.isel(time=run.cube.date < np.datetime64("2020-02-10")).time.size == 2
    for name in ("deaths", "welfare"):
        saved = (run.cube[name].sel(policy="shut") - run.cube[name].sel(policy="open")).values
        found = run.quantiles(name, "shut", [0.1, 0.5], minus="open")
        np.testing.assert_allclose(found, np.quantile(saved, [0.1, 0.5], axis=0), rtol=1e-5)
    with pytest.raises(InputError, match="shares from 0 to 1"):
        run.quantiles("welfare", "shut", [95])
