"""Real runs of a toy model, made once. Tests must not change them."""

import datetime

import pytest

from episweep.report.compare import compare_runs
from episweep.sweeps.folder import RunFolder
from tests.report.studies import AWKWARD_NAMES, POLICIES, RANGES, fit_keys, run, write_deaths


@pytest.fixture(scope="session")
def swept(tmp_path_factory):
    """Three policies in several blocks. About one draw in twenty fails."""
    return run(
        tmp_path_factory.mktemp("swept") / "run",
        vary={**RANGES, "sound": {"uniform": [-0.05, 1]}},
        policies=POLICIES,
        sweep={"draws": 1024, "block_draws": 300},
        claims={
            "halves_deaths": "strict.deaths_per_1000 < 0.5 * open.deaths_per_1000",
            "calm_summer": "mild.infected[24] < 0.02",
        },
        report={"question": "Shut or not?", "objective": "welfare_pct", "gdp_usd": 5e11},
    )


@pytest.fixture(scope="session")
def deaths_file(tmp_path_factory):
    """A file with an awkward name, and regions with awkward names."""
    path = tmp_path_factory.mktemp("data") / "<script>=1+1.csv"
    return write_deaths(path, ["Here", *AWKWARD_NAMES[:2]])


@pytest.fixture(scope="session")
def fitted(tmp_path_factory, deaths_file):
    """Every stage: a fit with a backtest, a sweep of awkward policies, and the robust policy."""
    return run(
        tmp_path_factory.mktemp("fitted") / "run",
        **fit_keys(deaths_file, backtest=[datetime.date(2020, 4, 26)]),
        policies={name: {"shut": 0.15 * i} for i, name in enumerate(AWKWARD_NAMES)},
        sweep={"draws": 256, "outputs": ["deaths", "output", "deaths_per_1000"]},
        claims={AWKWARD_NAMES[0]: "'=1+1'.deaths_per_1000 < 7", "=2+2": "-r0 < -1.9"},
        optimize={"choose": {"shut": [0, 0.8]}, "draws": 64, "test_draws": 256},
        report={"question": AWKWARD_NAMES[0], "value_of_life_usd": 3e6, "gdp_usd": 5e11},
    )


@pytest.fixture(scope="session")
def regions(tmp_path_factory, deaths_file):
    names = [*AWKWARD_NAMES[:2], "Atlantis"]
    return run(tmp_path_factory.mktemp("regions") / "run", **fit_keys(deaths_file, region=names))


@pytest.fixture(scope="session")
def rival(tmp_path_factory, deaths_file):
    """The same data as `fitted`, with a prior that excludes the true reproduction number."""
    keys = fit_keys(deaths_file, backtest=[datetime.date(2020, 4, 26)])
    keys["vary"] = {"r0": {"uniform": [1.2, 1.7]}, "ifr": "plausible"}
    out = tmp_path_factory.mktemp("rival") / "run"
    return run(out, stage="sweep", **keys, sweep={"draws": 128})


@pytest.fixture(scope="session")
def comparison(tmp_path_factory, fitted, rival):
    """The page and the terminal's lines."""
    out = tmp_path_factory.mktemp("comparison") / "compare.html"
    return out, compare_runs([RunFolder(rival), RunFolder(fitted)], out)
