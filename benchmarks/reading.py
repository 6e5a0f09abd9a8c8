"""Time and memory to read a file of county deaths, by its size, beside a plain pandas script.

Each reading runs in a fresh process. Time is CPU time, and memory is the growth of the peak
resident set, so neither includes the imports.
"""

import datetime
import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pandas as pd

from episweep.calibrate.deaths.options import ReadOptions
from episweep.calibrate.deaths.reader import read_deaths

COUNTIES = 3000
STATE = "State 7"


def write_counties(path: Path, megabytes: int) -> None:
    """The layout of the New York Times's county file, with as many days as fill the size."""
    with path.open("w") as file:
        file.write("date,county,state,fips,cases,deaths\n")
        day = 0
        while file.tell() < megabytes * 2**20:
            date = datetime.date(2020, 1, 21) + datetime.timedelta(days=day)
            file.writelines(
                f"{date},County {n},State {n % 50},{n:05},{day * n},{day * n // 100}\n"
                for n in range(COUNTIES)
            )
            day += 1


def with_episweep(path: Path) -> int:
    return read_deaths(path, ReadOptions(region=STATE)).total


def with_pandas(path: Path) -> int:
    """What someone who knows the layout would write. It checks nothing."""
    rows = pd.read_csv(path, usecols=["date", "state", "deaths"])
    return int(rows[rows.state == STATE].groupby("date").deaths.sum().iloc[-1])


def _peak_megabytes() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 2**20


def _measure(reader: Callable[[Path], int], path: Path) -> tuple[int, float, float]:
    memory, start = _peak_megabytes(), time.process_time()
    total = reader(path)
    return total, time.process_time() - start, _peak_megabytes() - memory


def _in_fresh_process(reader: Callable[[Path], int], path: Path) -> tuple[int, float, float]:
    # A process forked from the small fork server does not inherit this one's peak memory.
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(_measure, reader, path).result()


def main(quick: bool) -> None:
    print("file MB   seconds   s per 100 MB   peak MB   per file MB   pandas s   pandas MB")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "counties.csv")
        for size in (8, 32) if quick else (30, 120, 480):
            write_counties(path, size)
            total, seconds, memory = _in_fresh_process(with_episweep, path)
            peer_total, peer_seconds, peer_memory = _in_fresh_process(with_pandas, path)
            if total != peer_total:
                raise RuntimeError(f"episweep read {total} deaths, and pandas {peer_total}")
            print(
                f"{size:7} {seconds:9.1f} {100 * seconds / size:14.1f} {memory:9.0f} "
                f"{memory / size:13.2f} {peer_seconds:10.1f} {peer_memory:11.0f}"
            )


if __name__ == "__main__":
    main(quick="--quick" in sys.argv)
