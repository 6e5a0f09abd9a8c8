"""A run folder's JSON files, read once. They are data: nothing here loads a model."""

import contextlib
import datetime
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from episweep.calibrate.records import BACKTEST_FILE, FIT_FILE, BacktestRecord, FitRecord
from episweep.decide.results import Optimum, read_optimum
from episweep.errors import InputError
from episweep.report.numbers import NUMBER, PEOPLE, PERCENT, Unit
from episweep.report.section import ReportSection
from episweep.solvers.calendar import Calendar
from episweep.solvers.declarations import Quantity
from episweep.sweeps.folder import RunFolder
from episweep.sweeps.records import CHECKS_FILE, SENSITIVITY_FILE, Checks, Sensitivity


class StoredRun:
    """What the stages stored. A stage that the run lacks is None."""

    def __init__(self, folder: RunFolder) -> None:
        self.folder = folder
        self.manifest = folder.manifest
        self.study: dict[str, Any] = self.manifest["study"]
        self.model: dict[str, Any] = self.manifest["model"]
        self.calendar = Calendar(**self.model["calendar"])
        self.section = ReportSection(**self.study.get("report") or {})
        self.fit: FitRecord | None = folder.read_json(FIT_FILE)
        self.backtest: BacktestRecord | None = folder.read_json(BACKTEST_FILE)
        self.checks: Checks | None = folder.read_json(CHECKS_FILE)
        self.sensitivity: Sensitivity | None = folder.read_json(SENSITIVITY_FILE)
        self.optimum: Optimum | None = read_optimum(folder)

    def table(self, name: str) -> dict[str, Any]:
        """A table of the study, such as "vary"; empty if the study has none."""
        return self.study.get(name) or {}

    @cached_property
    def population(self) -> float | None:
        """The number of people, or None if it differs between draws or policies."""
        tables = [self.table("vary"), self.table("derive"), *self.table("policies").values()]
        changes = any("population" in table for table in tables)
        return None if changes else self.manifest["values"]["population"]

    @property
    def data_end(self) -> datetime.date | None:
        """The last day of which the fit knows."""
        return datetime.date.fromisoformat(self.fit["data"]["end"]) if self.fit else None

    @property
    def assumed(self) -> list[str]:
        """The fitted parameters that deaths do not inform."""
        return self.fit["verdict"]["assumed"] if self.fit else []

    def quantity(self, name: str) -> Quantity:
        """The words and unit of an output or input of the model."""
        for kind in ("outcomes", "series", "parameters", "settings"):
            if found := self.model[kind].get(name):
                return Quantity(found["doc"].rstrip("."), found["unit"])
        return Quantity("")

    def is_time(self, name: str) -> bool:
        """Whether it is a point in time, which a reader wants as a date."""
        return self.quantity(name).unit in ("day", "week", "step")

    def display(self, name: str) -> tuple[str, Unit, str]:
        """An output's title, how its numbers are written, and the unit in words."""
        quantity = self.quantity(name)
        title, words = quantity.doc or name, quantity.unit
        if words.startswith("share"):
            return title, PERCENT, words.replace("share", "%", 1) if words != "share" else ""
        if words.startswith(("%", "per cent")) or name.endswith("_pct"):
            return title, Unit(suffix="%", decimals=4), words.replace("per cent", "%")
        return title, PEOPLE if words.startswith("people") else NUMBER, words


@contextlib.contextmanager
def reading(folder: RunFolder) -> Iterator[None]:
    """Refuse a run whose JSON files lack an entry, as after an edit by hand."""
    try:
        yield
    except KeyError as error:
        raise InputError(
            f"{folder.path}: its stored results lack the entry {error}. If they were edited, run "
            "the study again into a new folder."
        ) from error
