"""The `[sweep]` section of a study."""

from pathlib import PurePath
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, field_validator

from episweep.errors import suggest

DEFAULT_DRAWS = 4096
MAX_DRAWS = 2**30
"""The length of SciPy's Sobol sequence."""
NAMED_DESIGNS = ("sobol", "lhs", "random", "grid", "posterior")


def _no_switch(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a whole number, not true or false.")
    return value


Count = Annotated[int, BeforeValidator(_no_switch), Field(ge=1, le=MAX_DRAWS)]


class SweepSection(BaseModel):
    """Which draws are solved, and what is stored of each."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    draws: Count | None = None
    """By default 4096, every row of a file of draws, or 1 if nothing varies. See `count`."""
    outputs: list[str] | None = None
    """The series and outcomes to store."""
    design: str | None = None
    """One of NAMED_DESIGNS or a file of draws. By default the posterior, or else Sobol."""
    stride: Count = 1
    """Series are stored at every `stride`-th step."""
    sensitivity: bool | int = True
    """Whether to measure sensitivity; a number sets the base sample of the Sobol indices."""
    block_draws: Count | None = None
    """The draws in one unit of work and storage. By default it follows from the study."""

    @property
    def count(self) -> int:
        """How many draws to take from a posterior or from distributions."""
        return self.draws or DEFAULT_DRAWS

    @property
    def design_file(self) -> str | None:
        """The file of draws, relative to the study, if the design is one."""
        return None if self.design in NAMED_DESIGNS else self.design

    @field_validator("design", mode="before")
    @classmethod
    def _known_or_a_file(cls, design: Any) -> Any:
        if isinstance(design, PurePath):
            return str(design)
        if isinstance(design, str) and design not in NAMED_DESIGNS and not PurePath(design).suffix:
            raise ValueError(
                f"{design!r} is neither a design nor a file of draws such as draws.csv. "
                + suggest(design, NAMED_DESIGNS)
            )
        return design

    @field_validator("outputs")
    @classmethod
    def _at_least_one(cls, outputs: list[str] | None) -> list[str] | None:
        if outputs == []:
            raise ValueError("name at least one series or outcome, or leave the key out.")
        return outputs

    @field_validator("sensitivity", mode="plain")
    @classmethod
    def _switch_or_sample(cls, value: Any) -> bool | int:
        if isinstance(value, bool) or (isinstance(value, int) and 64 <= value <= 2**17):
            return value
        raise ValueError("must be true, false, or a number of base samples from 64 to 131072.")
