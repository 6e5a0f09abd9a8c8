"""The `[optimize]` section of a study. What "best" means is the objective under `[report]`."""

from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

_USUAL_CHANCE = 0.9

Count = Annotated[int, Field(ge=16, le=2**20, strict=True)]
Share = Annotated[float, Field(gt=0, le=1, strict=True)]


class OptimizeSection(BaseModel):
    """What a planner may choose, and how the planner weighs uncertainty.

    Values whose meaning depends on the model, such as dates, are checked by `check_optimize`.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    choose: dict[str, Any]
    """For a parameter, `[low, high]`. For a control path, `{between = [low, high], at = [...]}`:
    its value is chosen at each of these times, is linear between them, and is `outside` (0) before
    the first and after the last."""
    policy: str | dict[str, Any] = {}
    """What else the policy overrides: a table, or the name of one of `[policies]`."""
    announced: Any = None
    """The date or step before which nobody foresees the policy."""
    worst: Share = 1.0
    """The objective is averaged over this share of the draws, those in which it is lowest."""
    limit: str | None = None
    """A comparison, as in `[claims]`, that must hold in the share `chance` of the draws."""
    chance: Share = _USUAL_CHANCE
    draws: Count = 256
    """The draws on which policies are searched for."""
    test_draws: Count = 1024
    """Other draws, on which they are scored."""
    information: bool = True
    """Whether to measure the value of knowing the parameters."""
    frontier: bool = True
    """Whether to trace the frontier of deaths against output."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.choose:
            raise ValueError("name what to choose, as in choose = { level = [0, 0.5] }.")
        if self.limit is None and self.chance != _USUAL_CHANCE:
            raise ValueError("chance says how often a limit must hold; give the limit too.")
        if self.worst * min(self.draws, self.test_draws) < 4:
            raise ValueError(
                f"the worst {self.worst:g} of the draws must be at least 4 draws. Raise worst, "
                "draws or test_draws."
            )
        return self
