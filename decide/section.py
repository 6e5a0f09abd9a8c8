"""The `[optimize]` section of a study. What "best" means is the objective under `[report]`."""

from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

USUAL_CHANCE = 0.9
FEWEST_DRAWS = 16

# A search keeps the results of every policy that it tries under every draw, hence the ceilings.
SearchCount = Annotated[int, Field(ge=FEWEST_DRAWS, le=2**14, strict=True)]
TestCount = Annotated[int, Field(ge=FEWEST_DRAWS, le=2**17, strict=True)]
Share = Annotated[float, Field(gt=0, le=1, strict=True)]


class OptimizeSection(BaseModel):
    """What a planner may choose, and how the planner weighs uncertainty.

    Only types are checked here. `check_optimize` checks the rest, and lists every problem at once.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    choose: dict[str, Any] = {}
    """For a parameter, `[low, high]`. For a control path, `{between = [low, high], at = [...]}`:
    its value is chosen at each of these times, is linear between them, and is `outside` before the
    first and after the last; by default it is there what the model has with no policy."""
    policy: Any = {}
    """What else the policy overrides: a table, or the name of one of `[policies]`."""
    announced: Any = None
    """The date or step before which nobody foresees the policy."""
    worst: Share = 1.0
    """The objective is averaged over this share of the draws, those in which it is lowest."""
    limit: str | None = None
    """A comparison, as in `[claims]`, that must hold in the share `chance` of the draws."""
    chance: Share = USUAL_CHANCE
    draws: SearchCount = 256
    """The draws on which policies are searched for."""
    test_draws: TestCount = 1024
    """Other draws, on which they are scored."""
    information: bool = True
    """Whether to measure the value of knowing the parameters."""
    frontier: bool = True
    """Whether to trace the frontier of deaths against output."""
