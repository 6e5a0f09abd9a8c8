"""Lay a model's calendar over the dates of the data."""

import datetime
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from episweep.calibrate.observations import DAY, Observation, weekly_rates
from episweep.errors import InputError
from episweep.solvers import Calendar, value_problems
from episweep.solvers.recipe import Landmark
from episweep.sweeps.experiment import Experiment, Policy


@dataclass(frozen=True)
class Landmarks:
    """The dates that `solvers.recipe` names, and whether the data begin amid an epidemic."""

    onset: datetime.date
    peak: datetime.date
    end: datetime.date
    underway: bool

    @classmethod
    def of(cls, observations: Sequence[Observation]) -> Self:
        onset, end = next(each.date for each in observations if each.deaths), observations[-1].date
        if observations[0].kind != "interval":
            return cls(onset, end, end, underway=False)
        weekly = weekly_rates(observations)
        smooth = np.convolve(np.pad(weekly, 1, "edge"), np.ones(3) / 3, "valid")
        peak = observations[int(smooth.argmax())].date - 3 * DAY
        return cls(onset, peak, end, underway=bool(weekly[0] > max(10, 0.1 * smooth.max())))

    def step_of(self, time: float | Landmark, calendar: Calendar) -> float:
        if isinstance(time, Landmark):
            return calendar.step_of(getattr(self, time.name)) + time.days / calendar.days_per_step
        return time


def suited_calendar(own: Calendar, onset: datetime.date, lead_days: tuple[int, int]) -> Calendar:
    """The model's calendar, moved by whole steps if the first deaths come too early or late."""
    least, most = lead_days
    lead = (onset - own.start).days
    if least <= lead <= most:
        return own
    steps = math.floor((lead - (least + most) / 2) / own.days_per_step + 0.5)
    return Calendar(own.date_of(steps), own.days_per_step)


def on_calendar(experiment: Experiment, calendar: Calendar) -> Experiment:
    """The experiment on another calendar. Each time that the study gave keeps its date."""
    model = experiment.model
    shift = round(calendar.step_of(experiment.calendar.start))
    declared = {**model.parameters, **model.settings}
    times = {name for name, each in declared.items() if each.is_time and name != "horizon"}

    def refuse(name: str) -> InputError:
        return InputError(
            f"{name}: to suit the data, step 0 of {model.name} moves to {calendar.start}, and this "
            "time cannot move with it. Write it as a date, and choose day_zero yourself."
        )

    def moved(values: Mapping[str, Any]) -> dict[str, Any]:
        shifted = {name: values[name] + shift for name in values if name in times}
        for name, value in shifted.items():
            if value_problems(model, {name: value}):
                raise refuse(name)
        return {**values, **shifted}

    def moved_policy(name: str, policy: Policy) -> Policy:
        if policy.announced is not None and policy.announced + shift < 0:
            raise refuse(f"policies.{name}.announced")
        announced = None if policy.announced is None else policy.announced + shift
        return Policy(moved(policy.overrides), announced)

    for name, formula in experiment.derived.items():
        if name in times and times.isdisjoint(formula.names):
            raise refuse(f"derive.{name}")
    policies = {name: moved_policy(name, each) for name, each in experiment.policies.items()}
    return replace(experiment, calendar=calendar, fixed=moved(experiment.fixed), policies=policies)


def check_coverage(
    experiment: Experiment, observations: Sequence[Observation], suited: Calendar
) -> None:
    """Refuse data that lie before step 0 or after the horizon."""
    calendar, name = experiment.calendar, experiment.model.name
    first = min(each.first_day for each in observations if each.deaths)
    if first <= calendar.start:
        raise InputError(
            f"calibrate: the data have deaths from {first}, but {name} starts at the end of "
            f"{calendar.start}. Put day_zero = {suited.start} at the top of the study, or start "
            "the data later."
        )
    end, horizon = observations[-1].date, experiment.background["horizon"]
    if calendar.step_of(end) > horizon:
        is_late = suited.start > calendar.start and suited.step_of(end) <= horizon
        needed = f"horizon = {math.ceil(calendar.step_of(end))} or more under [set]"
        advice = f"day_zero = {suited.start} at the top of the study" if is_late else needed
        raise InputError(
            f"calibrate: the data end on {end}, but {name} runs from {calendar.start} to "
            f"{calendar.date_of(horizon)}. Put {advice}, or end the data earlier."
        )
