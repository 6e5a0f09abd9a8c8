"""Fan charts of each stored series over time, a panel for each policy."""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from episweep.report import palette
from episweep.report.blocks import Block, Cell, Figure, Key, Section, Text
from episweep.report.draws import Draws
from episweep.report.figures.fans import Backdrop, Fan, band_keys, fan_panel, padded_limits
from episweep.report.measures import SHARE_OF_PEOPLE, of_people
from episweep.report.numbers import Unit, long_date
from episweep.report.prose import continued
from episweep.report.render import file_name
from episweep.report.results import Results
from episweep.report.run import StoredRun
from episweep.report.spread import LEVEL_NAMES, LEVELS
from episweep.solvers.distributions import Floats

_FIRST = ("deaths", "infected", "icu_demand_per_100k", "hospitalised", "output")
_MOST_SERIES = 8
_MOST_POLICIES = 8
_SETTLED = 0.01


@dataclass(frozen=True)
class _Chart:
    name: str
    title: str
    unit: Unit
    unit_name: str
    fans: list[Fan]
    anchor: float = 0.0
    observed: Sequence[tuple[int, float]] = ()


def paths_section(results: Results) -> Section | None:
    draws = results.draws
    if not draws or len(draws.plan.times) < 2:
        return None
    names = sorted(filter(draws.has, draws.plan.series), key=lambda n: (*_FIRST, n).index(n))
    shown = results.featured(_MOST_POLICIES)
    charts = [c for name in names[:_MOST_SERIES] for c in _charts(results.run, draws, name, shown)]
    if not charts:
        return None
    last_day = _last_day_worth_showing(charts)
    blocks: list[Block] = [Text(_introduction(draws, len(shown), len(names)))]
    blocks += _figures(results.run, draws, charts, shown, last_day)
    if last_day < charts[0].fans[0].days[-1]:
        end = long_date(datetime.date.fromordinal(int(last_day)))
        blocks.append(Text(f"Little changes after {end}; the CSV files run on.", "note"))
    return Section("paths", "Over time", blocks)


def _introduction(draws: Draws, policies: int, series: int) -> str:
    words = ["Each line is the one draw that was solved."]
    if draws.count > 1:
        words = ["The bands are taken date by date, so no single draw need follow a line."]
    if policies < len(draws.policies):
        words.append(f"Of {len(draws.policies)} policies, {policies} are drawn.")
    if series > _MOST_SERIES:
        words.append(f"Of {series} stored series, {_MOST_SERIES} are drawn.")
    if draws.sample.size < draws.count:
        words.append(f"The charts use a random {draws.sample.size:,} of the draws.")
    return " ".join(words)


def _charts(run: StoredRun, draws: Draws, name: str, shown: Sequence[int]) -> Iterator[_Chart]:
    """The series' chart. Cumulative deaths also give the deaths of each week, draw by draw."""
    days = np.array([run.calendar.date_of(step).toordinal() for step in draws.plan.times], float)
    lag = max(round(7 / (days[1] - days[0])), 1)
    levels, rises = [], []
    for policy in shown:
        paths = draws.paths(name, policy)
        if name == "deaths" and lag < days.size - 1:
            a_week = np.float32(7 / (days[lag] - days[0]))
            rises.append(Fan(days[lag:], _quantiles((paths[lag:] - paths[:-lag]) * a_week)))
        levels.append(Fan(days, _quantiles(paths)))
    title, unit, words = run.display(draws.plan.renamed.get(name, name))
    if run.quantity(name).unit == SHARE_OF_PEOPLE:
        label = of_people(run, name, title, "")
        unit, words = label.unit, label.unit_name
    if rises:
        observed = _reported(run, "interval", unit)
        yield _Chart("weekly_deaths", "Deaths a week", unit, words, rises, observed=observed)
    observed = _reported(run, "cumulative", unit) if name == "deaths" else []
    yield _Chart(name, title, unit, words, levels, float(name == "output"), observed)


def _quantiles(paths: np.ndarray) -> Floats:
    """(levels, times) from (times, draws). Sorting first is several times faster than selecting."""
    paths.sort(axis=1)
    places = np.array(LEVELS) * (paths.shape[1] - 1)
    below, above = (
        paths[:, edge(places).astype(int)].astype(float) for edge in (np.floor, np.ceil)
    )
    return (below + (places % 1) * (above - below)).T


def _reported(run: StoredRun, kind: str, unit: Unit) -> list[tuple[int, float]]:
    """The fitted data of one kind, as shares of the population like the series."""
    rows = [row for row in run.fit["fitted"] if row["kind"] == kind] if run.fit else []
    return [
        (
            datetime.date.fromisoformat(row["date"]).toordinal(),
            row["observed"] / unit.scale / ((row["days"] or 7) / 7),
        )
        for row in (rows if run.population else [])
    ]


def _last_day_worth_showing(charts: Sequence[_Chart]) -> float:
    """A little after the last day on which any band is still far from where it ends."""
    days = max((chart.fans[0].days for chart in charts), key=len)
    last = days[0] + 180
    for chart in charts:
        height = np.ptp([fan.quantiles for fan in chart.fans])
        for fan in chart.fans:
            moving = (np.abs(fan.quantiles - fan.quantiles[:, -1:]) > _SETTLED * height).any(axis=0)
            last = fan.days[moving].max(initial=last)
    last = days[0] + 1.15 * (last - days[0])
    return float(last if last < days[0] + 0.8 * (days[-1] - days[0]) else days[-1])


def _figures(
    run: StoredRun, draws: Draws, charts: Sequence[_Chart], shown: Sequence[int], last_day: float
) -> Iterator[Figure]:
    if len(shown) > 1:
        yield from (_figure(run, draws, chart, shown, last_day) for chart in charts)
        return
    figures = [_figure(run, draws, chart, shown, last_day) for chart in charts]
    yield Figure(
        "paths",
        "Each series",
        [replace(figure.panels[0], title=Cell(figure.title)) for figure in figures],
        list(dict.fromkeys(key for figure in figures for key in figure.legend)),
        records=[record for figure in figures for record in figure.records],
    )


def _figure(
    run: StoredRun, draws: Draws, chart: _Chart, shown: Sequence[int], last_day: float
) -> Figure:
    fans = [_until(fan, last_day) for fan in chart.fans]
    reported = np.array([count for _, count in chart.observed])
    limits = padded_limits([*(fan.quantiles for fan in fans), reported], chart.anchor)
    baseline = fans[0] if len(fans) > 1 else None
    backdrop = Backdrop(chart.unit, limits, baseline, run.data_end, chart.observed)
    panels = [
        fan_panel(
            fan,
            draws.label(policy),
            f"{continued(chart.title)} under {draws.policies[policy]}",
            backdrop,
            small=len(fans) > 2,
        )
        for fan, policy in zip(fans, shown, strict=True)
    ]
    legend = band_keys(palette.MUTED if baseline else palette.BLUE) if draws.count > 1 else []
    if baseline:
        legend.append(Key(f"Median of {draws.policies[0]}", "dash", palette.MUTED))
    if run.data_end:
        legend.append(Key("Up to the end of the data", "band", palette.WASH))
    if chart.observed:
        legend.append(Key("Reported", "dot", palette.INK))
    title = f"{chart.title} ({chart.unit_name})" if chart.unit_name else chart.title
    records = list(_records(draws, chart, shown))
    return Figure(file_name("paths", chart.name), title, panels, legend, records=records)


def _until(fan: Fan, last_day: float) -> Fan:
    return Fan(fan.days[fan.days <= last_day], fan.quantiles[:, fan.days <= last_day])


def _records(draws: Draws, chart: _Chart, shown: Sequence[int]) -> Iterator[dict[str, object]]:
    for fan, policy in zip(chart.fans, shown, strict=True):
        about = {"series": chart.name, "unit": chart.unit_name, "policy": draws.policies[policy]}
        for day, values in zip(
            fan.days, (fan.quantiles.T * chart.unit.scale).tolist(), strict=True
        ):
            date = datetime.date.fromordinal(int(day))
            yield {**about, "date": date, **dict(zip(LEVEL_NAMES, values, strict=True))}
