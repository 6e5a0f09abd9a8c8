"""The studies whose reports the tests read."""

import datetime
import shutil
from pathlib import Path

import numpy as np

import episweep
from episweep.sweeps.progress import no_progress

TOY = Path(__file__).with_name("toy.py")
POPULATION = 10e6
RANGES = {"r0": "plausible", "ifr": "plausible"}
POLICIES = {"open": {}, "mild": {"shut": 0.25}, "strict": {"shut": 0.5}}
AWKWARD_NAMES = [
    "<script>alert(1)</script>",
    "=1+1",
    '"><img src=x>',
    "$\\frac$ & 東京 " + "w" * 60,
]


def run(out, *, stage="run", **keys):
    """The folder of a study of the toy model, after `stage`."""
    model = out.with_name("toy.py")
    shutil.copy(TOY, model)
    study = episweep.Study(**{"model": str(model), **keys})
    getattr(study, stage)(out, backend="cpu", threads=1, progress=no_progress)
    return out


def write_deaths(path, regions=("Here",)):
    """Sixteen noisy weeks of the toy's own deaths for each region, day by day."""
    weekly = episweep.simulate(str(TOY), {"r0": 1.9}, outputs=["deaths"], backend="cpu")
    days = np.arange(113)
    mean = np.diff(np.interp(days / 7, weekly.time, weekly.deaths[0])) * POPULATION
    lines = ["date,state,deaths"]
    for seed, region in enumerate(regions):
        total = np.random.default_rng(seed).poisson(mean).cumsum()
        quoted = '"' + region.replace('"', '""') + '"'
        for day, deaths in zip(days[1:].tolist(), total, strict=True):
            lines.append(f"{datetime.date(2020, 2, 2) + datetime.timedelta(day)},{quoted},{deaths}")
    path.write_text("\n".join(lines), encoding="utf-8")
    return path


def fit_keys(data, **calibrate):
    """The keys that fit the toy to a file from `write_deaths`."""
    return dict(
        day_zero=datetime.date(2020, 2, 2),
        set={"population": POPULATION},
        vary={**RANGES, "shut_from": {"uniform": [30, 40]}},
        calibrate={"data": str(data), "region": "Here", **calibrate},
    )
