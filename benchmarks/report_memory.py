"""The peak memory and time of a report on a million draws.

The study has four policies, three series and two claims. The report is written by a new process, as
`episweep report` would, so that the sweep's memory is not counted.
"""

import sys
import tempfile
import time
from pathlib import Path

import episweep
from benchmarks.sweep import KNOBS, SERIES, in_new_process, peak_megabytes
from episweep.sweeps.progress import no_progress

TARGET_MEGABYTES = 2000


def main(quick: bool) -> None:
    most = 100_000 if quick else 1_000_000
    print("A report on glover: 4 policies, 3 series stored weekly, 2 claims.")
    print(f"{'draws':>10}{'cube MB':>9}{'page MB':>9}{'CPU s':>7}{'peak MB':>9}")
    for draws in (most // 10, most):
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name, "run")
            in_new_process(_sweep, folder, draws)
            seconds, peak = in_new_process(_report, folder)
            cube = sum(file.stat().st_size for file in (folder / "cube.zarr").rglob("*"))
            page = (folder / "report.html").stat().st_size
        print(f"{draws:>10,}{cube / 1e6:>9,.0f}{page / 1e6:>9.2f}{seconds:>7.1f}{peak:>9,.0f}")
    print(f"The target for a million draws is under {TARGET_MEGABYTES:,} MB.")


def _sweep(folder: Path, draws: int) -> None:
    outcomes = ["deaths_per_1000", "peak_infected", "output_loss_first_year"]
    study = episweep.Study(
        model="glover",
        preset="june",
        set={"size_at_switch": 0.006817},
        vary=dict.fromkeys(KNOBS, "plausible"),
        policies={f"shut_{share}": {"mitigation_level": share / 100} for share in (0, 10, 25, 50)},
        sweep={"draws": draws, "outputs": SERIES + outcomes, "stride": 7, "sensitivity": 64},
        claims={
            "saves_lives": "shut_25.deaths_per_1000 < 0.8 * shut_0.deaths_per_1000",
            "calm_autumn": "shut_50.infected[252] < 0.01",
        },
        report={"value_of_life_usd": 11.5e6, "gdp_usd": 21.5e12},
    )
    study.sweep(folder, backend="cpu", progress=no_progress)


def _report(folder: Path) -> tuple[float, float]:
    start, run = time.process_time(), episweep.open_run(folder)
    run.report()
    run.summary()
    return time.process_time() - start, peak_megabytes()


if __name__ == "__main__":
    main(quick="--quick" in sys.argv)
