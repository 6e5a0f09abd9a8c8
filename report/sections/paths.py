"""Fan charts of each stored series over time, a panel for each policy."""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from episweep.report import palette
from episweep.report.blocks import Block, Cell, Figure, Key, Section, Text
from episweep.report.draws import Draws
from episweep.report.figures.fans import Backdrop, Fan, fan_panel, padded_limits
from episweep.report.measures import SHARE_OF_PEOPLE, of_people
from episweep.report.numbers import Unit, long_date
from episweep.report.prose import continued
from episweep.report.render import file_name
from episweep.report.results import Results
from episweep.report.run import StoredRun
from episweep.report.spread import LEVEL_NAMES

_FIRST = ("deaths", "infected", "icu_demand_per_100k", "hospitalised", "output")
_MOST_SERIES = 8
_MOST_POLICIES = 8
_ONE_ROW = 4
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


def paths_over_time(results: Results) -> tuple[Figure | None, Section | None]:
    """The chart of cumulative deaths, which stands with the finding, and a section of the rest."""
    draws = results.draws
    if not draws or len(draws.plan.times) < 2:
        return None, None
    names = sorted(filter(draws.has, draws.plan.series), key=lambda n: (*_FIRST, n).index(n))
    shown = results.featured(_MOST_POLICIES)
    charts = [c for name in names[:_MOST_SERIES] for c in _charts(results.run, draws, name, shown)]
    if not charts:
        return None, None
    last_day = _last_day_worth_showing(charts)
    blocks: list[Block] = [Text(_introduction(draws, len(shown), len(names)))]
    figures = [_figure(results.run, draws, chart, shown, last_day) for chart in charts]
    picture, asks_otherwise = None, results.run.optimum or results.leads_with_claims
    if len(shown) == 1:
        figures = [_together(figures)]
    elif len(figures) > 1 and len(shown) <= _ONE_ROW and not asks_otherwise:
        picture = next((figure for figure in figures if figure.name == "paths_deaths"), None)
    blocks += [figure for figure in figures if figure is not picture]
    if last_day < charts[0].fans[0].days[-1]:
        end = long_date(datetime.date.fromordinal(int(last_day)))
        blocks.append(Text(f"Little changes after {end}; the CSV files run on.", "note"))
    return picture, Section("paths", "Over time", blocks)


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
    days = draws.days()
    lag = max(round(7 / (days[1] - days[0])), 1)
    levels, rises = [], []
    for policy in shown:
        paths = draws.paths(name, policy)
        if name == "deaths" and lag < days.size - 1:
            a_week = np.float32(7 / (days[lag] - days[0]))
            rises.append(Fan.of(days[lag:], (paths[lag:] - paths[:-lag]) * a_week))
        levels.append(Fan.of(days, paths))
    title, unit, words = run.display(draws.plan.renamed.get(name, name))
    if run.quantity(name).unit == SHARE_OF_PEOPLE:
        label = of_people(run, name, title, "")
        unit, words = label.unit, label.unit_name
    if rises:
        observed = _reported(run, "interval", unit)
        yield _Chart("weekly_deaths", "Deaths a week", unit, words, rises, observed=observed)
    observed = _reported(run, "cumulative", unit) if name == "deaths" else []
    yield _Chart(name, title, unit, words, levels, float(name == "output"), observed)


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


def _together(figures: Sequence[Figure]) -> Figure:
    """One policy's charts as the panels of one figure."""
    return Figure(
        "paths",
        "Each series",
        [replace(figure.panels[0], title=Cell(figure.title)) for figure in figures],
        list(dict.fromkeys(key for figure in figures for key in figure.legend)),
        records=[record for figure in figures for record in figure.records],
    )


def _figure(
    run: StoredRun, draws: Draws, chart: _Chart, shown: Sequence[int], last_day: float
) -> Figure:
    fans = [fan.until(last_day) for fan in chart.fans]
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
    legend = backdrop.legend(palette.MUTED if baseline else palette.BLUE, bands=draws.count > 1)
    if baseline:
        legend.append(Key(f"Median of {draws.policies[0]}", "dash", palette.MUTED))
    is_obvious = chart.unit_name == "people" and "deaths" in chart.name
    title = chart.title + (f" ({chart.unit_name})" if chart.unit_name and not is_obvious else "")
    records = list(_records(draws, chart, shown))
    return Figure(file_name("paths", chart.name), title, panels, legend, records=records)


def _records(draws: Draws, chart: _Chart, shown: Sequence[int]) -> Iterator[dict[str, object]]:
    for fan, policy in zip(chart.fans, shown, strict=True):
        about = {"series": chart.name, "unit": chart.unit_name, "policy": draws.policies[policy]}
        for day, values in zip(
            fan.days, (fan.quantiles.T * chart.unit.scale).tolist(), strict=True
        ):
            date = datetime.date.fromordinal(int(day))
            yield {**about, "date": date, **dict(zip(LEVEL_NAMES, values, strict=True))}
