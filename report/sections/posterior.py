"""What the data taught: each prior against its posterior, and the posterior's correlations."""

from collections.abc import Iterator

import numpy as np
import zarr

from episweep.calibrate.records import FitRecord, ParameterRecord
from episweep.errors import EpisweepError
from episweep.report.blocks import Block, Cell, Figure, Row, Section, Table
from episweep.report.figures.fit import quantiles_of
from episweep.report.figures.posterior import POSTERIOR_KEYS, posterior_panel
from episweep.report.numbers import NUMBER, fixed
from episweep.report.priors import distribution_of
from episweep.report.results import Results
from episweep.report.run import StoredRun
from episweep.report.spread import LEVEL_NAMES, Spread
from episweep.report.wording import parameter_spread, parameter_value
from episweep.solvers.distributions import Floats
from episweep.sweeps.codecs import require_harmless

_STRONG = 0.5


def posterior_section(results: Results) -> Section | None:
    run = results.run
    if not run.fit or not run.fit["posterior"]:
        return None
    figure = _figure(run, run.fit, _particles(run, run.fit))
    blocks: list[Block] = [figure, _table(run, run.fit), *_correlations(run.fit)]
    return Section("posterior", "Prior against posterior", blocks)


def _particles(run: StoredRun, fit: FitRecord) -> dict[str, Floats]:
    """Read with zarr alone: importing xarray and Dask would take as long as drawing the page."""
    path = run.folder.posterior_path
    require_harmless(path / "posterior" / name for name in fit["posterior"])
    try:
        return {
            name: np.ravel(zarr.open_array(path / "posterior" / name, mode="r")[...])
            for name in fit["posterior"]
        }
    except (OSError, ValueError, RuntimeError) as error:
        raise EpisweepError(
            f"{path} is missing or damaged. Delete it and run the study again."
        ) from error


def _tag(record: ParameterRecord) -> str:
    if record["assumed"]:
        return "assumed"
    return f"at its {record['bound']} bound" if record["bound"] else ""


def _figure(run: StoredRun, fit: FitRecord, draws: dict[str, Floats]) -> Figure:
    panels = [
        posterior_panel(
            draws[name],
            distribution_of(record["prior"]),
            record["log_scale"],
            Cell(name, tag=_tag(record)),
        )
        for name, record in fit["posterior"].items()
    ]
    note = "A posterior that matches its prior was not informed by the data."
    if any(run.is_time(name) for name in draws):
        note += f" Times are in {run.calendar.unit}s from the start; the table gives dates."
    return Figure("posterior", "Each fitted input", panels, POSTERIOR_KEYS, note)


def _table(run: StoredRun, fit: FitRecord) -> Table:
    rows: list[Row] = []
    records = []
    for name, record in fit["posterior"].items():
        after, before = (
            quantiles_of(band) for band in (record["quantiles"], record["prior_quantiles"])
        )
        best = fit["parameters"].get(name)
        rows.append(
            [
                Cell(name, tag=_tag(record)),
                parameter_value(run, name, best),
                parameter_spread(run, name, Spread(after)),
                parameter_spread(run, name, Spread(before)),
                f"{record['spread_kept']:.0%}",
            ]
        )
        records.append(
            {"input": name, "prior": record["prior_text"], "best_fit": best}
            | dict(zip(LEVEL_NAMES, after, strict=True))
            | {"spread_kept": record["spread_kept"], "assumed": record["assumed"]}
            | {"bound": record["bound"]}
        )
    note = (
        "Medians over their 90% intervals. The spread kept is the posterior's standard deviation "
        "over the prior's. The best fit of an assumed input is arbitrary."
    )
    columns = ["Input", "Best fit", "Posterior", "Prior", "Spread kept"]
    return Table("posterior", "The same in numbers", columns, rows, records, note)


def _correlations(fit: FitRecord) -> Iterator[Table]:
    names = fit["correlations"]["names"]
    matrix = np.array(fit["correlations"]["matrix"], dtype=float)
    if len(names) < 2:
        return
    rows = [
        [
            f"{row + 1}. {name}",
            *(_entry(r) if i < row else "" for i, r in enumerate(matrix[row, :-1])),
        ]
        for row, name in enumerate(names)
    ]
    pairs = [(matrix[i, j], names[j], names[i]) for i in range(len(names)) for j in range(i)]
    strong = sorted((pair for pair in pairs if abs(pair[0]) >= _STRONG), key=lambda p: -abs(p[0]))
    listing = "; ".join(f"{a} with {b}, {fixed(r, 2)}" for r, a, b in strong[:4])
    yield Table(
        "correlations",
        "Rank correlations in the posterior",
        ["", *map(str, range(1, len(names)))],
        rows,
        [{"input": a, "other": b, "rank_correlation": r} for r, a, b in pairs],
        f"Strongest: {listing}." if strong else f"None reaches {NUMBER.show(_STRONG, 1)} in size.",
        style="matrix",
    )


def _entry(correlation: float) -> Cell:
    return Cell(fixed(correlation, 2), shade=float(np.nan_to_num(correlation)))
