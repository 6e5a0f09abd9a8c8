"""A model's default way of being fitted to a death series."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from episweep.solvers.distributions import Distribution


@dataclass(frozen=True)
class FitRecipe:
    """What a study with `[calibrate]` and no `[vary]` frees, fixes and ties."""

    vary: Mapping[str, Distribution] = field(default_factory=dict)
    fixed: Mapping[str, float] = field(default_factory=dict)
    derive: Mapping[str, str] = field(default_factory=dict)
