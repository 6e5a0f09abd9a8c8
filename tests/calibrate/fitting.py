"""Small fits of `seir` to deaths that it has made itself."""

import datetime
from functools import cache

import numpy as np

import episweep
from episweep.calibrate.plan import plan_calibration
from episweep.study.definition import Origin, define

DAY = datetime.timedelta(days=1)
DAY_ZERO = datetime.date(2020, 2, 1)
POPULATION = 10_000_000
KNOWN = dict(population=POPULATION, overload_death_multiplier=1)
TRUTH = dict(r0=3.2, contact_drop=0.8)
PRIORS = dict(r0=dict(uniform=[2, 5]), contact_drop=dict(uniform=[0.3, 0.95]))


@cache
def wave(days=143):
    """Cumulative deaths from `DAY_ZERO` on, with Poisson noise."""
    solved = episweep.simulate("seir", TRUTH | KNOWN, outputs=["deaths"])
    daily = np.diff(POPULATION * solved.deaths.values[0, : days + 1], prepend=0)
    return np.random.default_rng(0).poisson(daily).cumsum()


def write_deaths(path, totals, first=DAY_ZERO):
    """A file of cumulative deaths: one series, or a dict with one for each state."""
    if isinstance(totals, dict):
        rows = ["date,state,total_deaths"] + [
            f"{first + day * DAY},{state},{total}"
            for state, series in totals.items()
            for day, total in enumerate(series)
        ]
    else:
        rows = ["date,total_deaths"] + [f"{first + d * DAY},{t}" for d, t in enumerate(totals)]
    path.write_text("\n".join(rows) + "\n")
    return str(path)


def keys_for(folder, totals=None, first=DAY_ZERO, calibrate=(), **keys):
    """The keys of a study that fits two parameters of `seir` to `totals`, by default the wave."""
    data = write_deaths(folder / "deaths.csv", wave() if totals is None else totals, first)
    usual = dict(model="seir", set=KNOWN, vary=PRIORS)
    return usual | keys | dict(calibrate=dict(data=data, **dict(calibrate)))


def planned(folder, keys):
    """The study's fit, ready to run."""
    study = define(keys, Origin("The study", "study", folder, ""))
    return plan_calibration(
        study.experiment, study.keys.calibrate, base=folder, day_zero_given="day_zero" in keys
    )


def calibrated(keys, out, **options):
    return episweep.Study(**keys).calibrate(out, backend="cpu", threads=1, **options)
