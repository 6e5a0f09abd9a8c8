"""The `[calibrate]` section of a study."""

import datetime
from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from episweep.calibrate.deaths.options import ReadOptions

LIKELIHOOD_NAMES = ("dispersion",)
"""Parameters of the likelihood. A study may set or vary them, though no model has them."""

Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]


class Target(BaseModel):
    """One published figure: the deaths up to the end of `date`, or those of that day."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    date: datetime.date
    deaths: Positive | None = None
    daily_deaths: Positive | None = None

    @model_validator(mode="after")
    def _has_one_count(self) -> Self:
        if (self.deaths is None) == (self.daily_deaths is None):
            raise ValueError("a target takes either deaths or daily_deaths.")
        return self


class Undercount(BaseModel):
    """True deaths over reported deaths, both counted up to the end of `date`."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    date: datetime.date
    factor: Positive


class CalibrateSection(ReadOptions):
    """What the model is fitted to, and how hard the fit tries."""

    data: str | None = None
    """"nyt", "italy" or a file."""
    region: str | Annotated[list[str], Field(min_length=1)] | None = None  # type: ignore[assignment]
    start: datetime.date | None = None
    end: datetime.date | None = None
    spread: bool = False
    """Whether backlogs and downward revisions are spread over the days before them."""
    undercount: (
        Positive | Literal["giagheddu"] | Annotated[list[Undercount], Field(min_length=1)] | None
    ) = None
    targets: Annotated[list[Target], Field(min_length=1)] | None = None
    error: Positive = 0.1
    """The standard deviation of the logarithm of each target."""
    method: Literal["descent", "cmaes"] = "descent"
    effort: Literal["quick", "full"] = "quick"
    backtest: bool | list[datetime.date] = False
    """The last dates of the data that each refit sees; true for every second week."""

    @model_validator(mode="after")
    def _is_one_kind_of_fit(self) -> Self:
        if (self.data is None) == (self.targets is None):
            raise ValueError('give either data ("nyt", "italy" or a file) or targets.')
        for_series = ["start", "end", "spread", "undercount", "backtest", *ReadOptions.model_fields]
        kind, others = ("data", for_series) if self.targets else ("targets", ["error"])
        fields = type(self).model_fields
        if stray := [name for name in others if getattr(self, name) != fields[name].default]:
            raise ValueError(f"{', '.join(stray)} can only be used with {kind}; remove it.")
        if self.start and self.end and self.start > self.end:
            raise ValueError(f"start ({self.start}) must come before end ({self.end}).")
        return self

    @property
    def has_many_regions(self) -> bool:
        return isinstance(self.region, list) or (self.region or "").casefold() == "all"

    def for_region(self, region: str) -> Self:
        """The same section for one of its many regions."""
        return self.model_copy(update={"region": region})

    def read_options(self) -> ReadOptions:
        """How to read the file; without a region if there are many."""
        given = {name: getattr(self, name) for name in ReadOptions.model_fields}
        return ReadOptions(**given | ({"region": None} if self.has_many_regions else {}))
