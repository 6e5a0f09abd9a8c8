"""The charts of the section on the robust policy: the frontier, and the chosen paths."""

from collections.abc import Iterator

import numpy as np

from episweep.decide.ranking import DEATHS, OUTPUT_LOSS
from episweep.decide.results import FrontierPoint, Optimum
from episweep.report import palette
from episweep.report.blocks import Block, Figure, Key, Panel, Row, Table
from episweep.report.cells import brief_cell, spread_record
from episweep.report.figures.fans import band_keys
from episweep.report.figures.robust import control_panel, frontier_panel
from episweep.report.measures import Label, of_people
from episweep.report.numbers import PERCENT
from episweep.report.optimum import Entry, chosen_value, spread_of
from episweep.report.run import StoredRun

_MOST_LEVERS = 4


def charts(run: StoredRun, optimum: Optimum, policies: list[Entry]) -> Iterator[Block]:
    """The chosen paths, if any lever is one, and the frontier with the policies on it."""
    found = [entry for entry in policies if entry.record["choice"]]
    if panels := list(_paths(run, optimum, found)):
        yield Figure("robust_paths", "The chosen paths", panels, _keys(found))
    points = optimum["frontier"]
    if not points or len(points) < 2:
        return
    deaths = of_people(run, "deaths", "Deaths", "")
    lost = np.array([spread_of(point["output_loss_first_year"]).quantiles for point in points]).T
    dead = np.array([spread_of(point["deaths_per_1000"], 1e-3).quantiles for point in points]).T
    marks = [
        (spread_of(own.get(OUTPUT_LOSS)).median, spread_of(own.get(DEATHS), 1e-3).median, e.badge)
        for e in policies
        for own in [e.record["outcomes"]]
    ]
    marks = [mark for mark in marks if np.isfinite(mark[:2]).all()]
    note = (
        "Each dot is the policy that loses least output on average for its expected deaths. All "
        "are drawn at their medians, so a disc can lie below the line; thin bars hold 90% of the "
        "output lost."
    )
    panel = frontier_panel(lost, dead, marks, deaths.unit)
    legend = [*band_keys(palette.BLUE), *_keys(policies)]
    yield Figure("frontier", "The least output that saving lives can cost", [panel], legend, note)
    yield _points(run, optimum, points, deaths)


def _keys(policies: list[Entry]) -> list[Key]:
    return [Key(entry.cell.text, "badge", badge=entry.badge) for entry in policies]


def _paths(run: StoredRun, optimum: Optimum, found: list[Entry]) -> Iterator[Panel]:
    for path in dict.fromkeys(lever["path"] for lever in optimum["levers"]):
        knots = [lever for lever in optimum["levers"] if lever["path"] == path]
        if path is None or len(knots) < 2:
            continue
        dates = [run.calendar.date_of(knot["step"] or 0) for knot in knots]
        chosen = [
            ([choice["values"][knot["name"]] for knot in knots], entry.badge)
            for entry in reversed(found)
            if (choice := entry.record["choice"])
        ]
        yield control_panel(path, dates, chosen, (knots[0]["low"], knots[0]["high"]))


def _points(run: StoredRun, optimum: Optimum, points: list[FrontierPoint], deaths: Label) -> Table:
    lost = Label("output_lost", "Output lost", "", PERCENT, "%")
    levers = optimum["levers"] if len(optimum["levers"]) <= _MOST_LEVERS else []
    rows: list[Row] = []
    records = []
    for number, point in enumerate(points, start=1):
        spreads = {
            deaths: spread_of(point["deaths_per_1000"], 1e-3),
            lost: spread_of(point["output_loss_first_year"]),
        }
        cells = [brief_cell(spread, label.unit) for label, spread in spreads.items()]
        chosen = [chosen_value(run, lever, point["choice"]) for lever in levers]
        rows.append([f"Point {number}", *cells, *chosen])
        records += [
            spread_record(label, spread, point=number) | point["choice"]["values"]
            for label, spread in spreads.items()
        ]
    note = "Medians over their 90% intervals."
    note += "" if levers else " The CSV file has each point's choices."
    columns = ["", deaths.title, lost.title, *(lever["name"] for lever in levers)]
    return Table("frontier_points", "The points of the frontier", columns, rows, records, note)
