"""The `[report]` section of a study."""

from typing import Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from episweep.decide.ranking import DEATHS, OUTPUT_LOSS, Objective

REPORT_FILE = "report.html"
REPORT_FILES = (REPORT_FILE, "report_files")
"""All that reporting writes into a run folder."""


class ReportSection(BaseModel):
    """The question that the report answers, and what makes one policy better than another."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    question: str | None = None
    objective: str | None = Field(None, min_length=1)
    """The outcome that the best policy maximises; after a minus sign, the one it minimises."""
    value_of_life_usd: float | None = Field(None, ge=0)
    """With `gdp_usd`, the best policy is the one that costs least in output and lives."""
    gdp_usd: float | None = Field(None, gt=0)
    """A normal year's output. Given alone, it only puts losses and values of a life in dollars."""

    @model_validator(mode="after")
    def _one_way_to_rank(self) -> Self:
        if self.value_of_life_usd is not None and self.objective is not None:
            raise ValueError("give objective or value_of_life_usd, not both.")
        if self.value_of_life_usd is not None and self.gdp_usd is None:
            raise ValueError("value_of_life_usd needs gdp_usd, a normal year's output in dollars.")
        return self

    @property
    def required_outputs(self) -> tuple[str, ...]:
        """The outcomes that a sweep must store for the ranking that this section asks for."""
        if self.objective is not None:
            return Objective.of_outcome(self.objective).outputs
        return () if self.value_of_life_usd is None else (OUTPUT_LOSS, DEATHS)

    def ranking(self, population: float, welfare_outcome: str | None = None) -> Objective | None:
        """The study's objective, else the model's own outcome for welfare, else None."""
        if self.value_of_life_usd is not None and self.gdp_usd is not None:
            return Objective.of_cost(self.value_of_life_usd, self.gdp_usd, population)
        outcome = self.objective or welfare_outcome
        return None if outcome is None else Objective.of_outcome(outcome)
