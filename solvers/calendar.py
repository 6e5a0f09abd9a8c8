"""The link between a model's steps and real dates."""

import datetime
from dataclasses import dataclass


@dataclass(frozen=True, init=False)
class Calendar:
    """Step 0 is the end of the day `start`, and each step lasts `days_per_step` days."""

    start: datetime.date
    days_per_step: int

    def __init__(self, start: datetime.date | str = "2020-02-01", days_per_step: int = 1) -> None:
        day = datetime.date.fromisoformat(start) if isinstance(start, str) else start
        object.__setattr__(self, "start", day)
        object.__setattr__(self, "days_per_step", days_per_step)

    @property
    def unit(self) -> str:
        """What one step is called."""
        return {1: "day", 7: "week"}.get(self.days_per_step, "step")

    def step_of(self, day: datetime.date) -> float:
        """The time at the end of `day`; a fraction if that falls inside a step."""
        return (day - self.start).days / self.days_per_step

    def date_of(self, step: float) -> datetime.date:
        """The day whose end is nearest to the time `step`."""
        return self.start + datetime.timedelta(days=round(step * self.days_per_step))
