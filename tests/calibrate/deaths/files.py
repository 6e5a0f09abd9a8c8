"""Small files of deaths for the tests."""

import datetime
from pathlib import Path

from episweep.calibrate.deaths.options import ReadOptions
from episweep.calibrate.deaths.reader import read_deaths

INPUTS = Path(__file__).parents[1] / "inputs"
DAILY = [12, 30, 21, 44, 38, 61, 52, 47, 58, 33, 40, 25, 29, 14]
RISING = [sum(DAILY[: index + 1]) for index in range(len(DAILY))]
DAYS = [datetime.date(2020, 3, 25) + datetime.timedelta(days=n) for n in range(len(DAILY))]


def read(source, **options):
    return read_deaths(source, ReadOptions(**options))


def write(folder, text, name="series.csv", encoding="utf-8"):
    path = folder / name
    path.write_bytes(text.encode(encoding))
    return path


def table(header="date,deaths", row="{day},{count}", counts=RISING, days=DAYS):
    """A header, then `row` filled in for each day."""
    rows = [row.format(day=day, count=count) for day, count in zip(days, counts, strict=False)]
    return "\n".join([header, *rows]) + "\n"


def areas(header, counts_by_labels):
    """A table in which each area, named by the cells `labels`, has its own counts."""
    blocks = [
        table("", f"{{day}},{labels},{{count}}", counts).lstrip()
        for labels, counts in counts_by_labels.items()
    ]
    return header + "\n" + "".join(blocks)


def times(factor):
    return [factor * count for count in RISING]
