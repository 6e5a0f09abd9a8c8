"""A file that has been parsed once, and gives the series of any of its areas."""

from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np

from episweep.calibrate.deaths import columns
from episweep.calibrate.deaths.anomalies import find_anomalies
from episweep.calibrate.deaths.contents import Contents, Reports
from episweep.calibrate.deaths.counts import Shape, decide_counts
from episweep.calibrate.deaths.dates import usual_spacing
from episweep.calibrate.deaths.header import day_columns, find_death_table
from episweep.calibrate.deaths.long_layout import read_long
from episweep.calibrate.deaths.options import ReadOptions, option_hint
from episweep.calibrate.deaths.places import Place, name_places, title
from episweep.calibrate.deaths.publishers import Publisher, recognise
from episweep.calibrate.deaths.selection import Atlas, Selection, coverage_cautions, population_of
from episweep.calibrate.deaths.series import DeathSeries
from episweep.calibrate.deaths.totals import (
    Totals,
    add_up,
    gap_cautions,
    hidden_total,
    in_order,
    listed,
    renamed,
    running_totals,
    undisputed,
)
from episweep.calibrate.deaths.wide_layout import read_wide
from episweep.errors import InputError


class _Sum(NamedTuple):
    totals: Totals
    selection: Selection
    cautions: list[str]


class DeathFile:
    """The reports of every place in a file. Rows that disagree spoil only their own place."""

    def __init__(
        self, path: Path, options: ReadOptions, sha256: str, publisher: Publisher | None
    ) -> None:
        self.path, self.options, self.sha256 = path, options, sha256
        self.table = find_death_table(path, options)
        days = day_columns(self.table.names, self.table.sample)
        contents = read_wide(self.table, days, options) if days else read_long(self.table, options)
        if len(contents.dates) == 1:
            raise InputError(
                f"{path} has one day only, {contents.dates[0]}: it is a snapshot, not a series. "
                "Give a file with the deaths of many days."
            )
        self.publisher = publisher or recognise(self.table.names, str(contents.dates[0]))
        self.guesses = self.table.guesses | contents.guesses
        self.cautions: list[str] = []
        self.reports: dict[Place, Reports] = {}
        self.populations: dict[Place, int] = {}
        self._gather_places(contents)
        self.atlas = Atlas(self.reports, str(path))
        self.is_cumulative = self._decide_counts(contents)
        self.marks_start = self._decide_date_marks(contents)
        if self.table.skipped:
            self.guesses["left out"] = f"totals and notes on line {listed(self.table.skipped)}"

    def series(self, region: str | None) -> DeathSeries:
        """The deaths of `region`, or of the file's one country."""
        (dates, cumulative), selection, cautions = self._add_up(self.atlas.select(region))
        self._refuse_collapse(dates, cumulative)
        rows = np.unique(np.concatenate([self.reports[part].dates for part in selection.parts]))
        cautions += gap_cautions(dates, np.setdiff1d(rows, dates), self.is_cumulative)
        spacing = usual_spacing(rows)
        if self.marks_start:
            dates = dates + np.timedelta64(spacing - 1, "D")
        population, origin = population_of(selection, self.populations)
        guesses = dict(self.guesses)
        if len(selection.parts) > 1:
            names = [title(part) for part in selection.parts]
            guesses["region"] = f"the sum of {listed(names, separator='; ')}"
        if population:
            guesses["population"] = origin
        return DeathSeries(
            dates,
            cumulative,
            region=selection.name,
            population=population,
            credit=self.publisher.credit if self.publisher else None,
            sha256=self.sha256,
            source=self.path.name,
            counts="cumulative" if self.is_cumulative else _period(spacing),
            spacing_days=spacing,
            dated_rows=(rows[0].item(), rows[-1].item()),
            guesses=guesses,
            cautions=(*self.cautions, *cautions),
            anomalies=find_anomalies(dates, cumulative),
        )

    def _gather_places(self, contents: Contents) -> None:
        country = self.publisher.country if self.publisher else ""
        places = name_places((block.labels for block in contents.blocks), country)
        blocks = defaultdict(list)
        for labels, population, reports in contents.blocks:
            if labels in places and not np.isnan(reports.deaths).all():
                blocks[places[labels]].append(reports)
                if population is not None and population >= 0:
                    self.populations[places[labels]] = population
        if not blocks:
            raise InputError(
                f"{self.path}: {contents.deaths_name!r} holds no counts. If its cells are "
                "formulas, open the file in a spreadsheet and save it again."
            )
        self.reports = {place: in_order(each) for place, each in blocks.items()}
        self._refuse_unlabelled(contents)

    def _refuse_unlabelled(self, contents: Contents) -> None:
        """A name that stands only on an area's first row leaves the other rows nameless."""
        nameless = [block for block in contents.blocks if not any(block.labels)]
        if nameless and len(nameless) < len(contents.blocks):
            raise InputError(
                f"{self.table.sheet.at(nameless[0].reports.lines[0])}: this row names no area, "
                "though others do. Fill in the area of every row."
            )

    def _decide_counts(self, contents: Contents) -> bool:
        if self.options.counts:
            self.guesses["counts"] = f"{self.options.counts}, as given"
            return self.options.counts == "cumulative"
        shape = Shape(map(undisputed, self.reports.values()))
        name, spacing = contents.deaths_name, usual_spacing(contents.dates)
        meaning = columns.deaths_name(name)
        where = self.table.sheet.at(self.table.header_line)
        is_cumulative, reason = decide_counts(shape, name, meaning and meaning.kind, spacing, where)
        self.guesses["counts"] = f"{'cumulative' if is_cumulative else _period(spacing)}: {reason}"
        if not is_cumulative and shape.falls == 0 and shape.changes >= 10:
            self.cautions.append(
                f"{name!r} never falls. If it is a running total, give {option_hint('counts')}."
            )
        return is_cumulative

    def _decide_date_marks(self, contents: Contents) -> bool:
        guess = "start" if columns.marks_start(contents.date_name) else "end"
        marks = self.options.date_marks or guess
        if usual_spacing(contents.dates) > 1:
            self.guesses["date_marks"] = f"{marks}: each date is the {marks} of its row's period"
        return marks == "start"

    def _add_up(self, selection: Selection) -> _Sum:
        parts, repeats = {}, []
        for place in selection.parts:
            parts[place], repeated = running_totals(
                place, self.reports[place], self.is_cumulative, self.table.sheet.at
            )
            repeats.append(repeated)
        cautions = list(selection.cautions)
        if len(repeated := np.unique(np.concatenate(repeats))):
            cautions.append(f"Repeated rows count once: {listed(repeated)}.")
        if (total := hidden_total(parts)) is not None:
            del parts[total]
            selection = Selection(selection.name, selection.place, list(parts))
            cautions.append(f"{title(total)} is the sum of the other areas, and is not added.")
        if self.is_cumulative and (names := renamed(parts)):
            raise InputError(
                f"{self.path}: {title(names[0])!r} seems to go on as {title(names[1])!r} on "
                f"{names[2]}, and a sum would count its deaths twice. Spell the name one way."
            )
        totals, gaps = add_up(parts, self.is_cumulative)
        return _Sum(totals, selection, [*cautions, *coverage_cautions(selection), *gaps])

    def _refuse_collapse(self, dates: np.ndarray, cumulative: np.ndarray) -> None:
        """No revision takes back most deaths; a cut-off file or a placeholder zero does."""
        peak = cumulative.max()
        if self.options.counts or peak < 20 or cumulative[-1] >= peak / 2:
            return
        raise InputError(
            f"{self.path}: the total is {peak:,} on {dates[cumulative.argmax()]} but only "
            f"{cumulative[-1]:,} on {dates[-1]}. Check the last rows, which may be cut off or "
            f"placeholders. If they are right, give {option_hint('counts')}."
        )


def _period(spacing_days: int) -> columns.Kind:
    return "weekly" if spacing_days >= 7 else "daily"
