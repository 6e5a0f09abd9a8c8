"""The shape of `optimize.json`. It holds all that a report needs, so that none loads a model.

A *score* is the objective, of which more is better; a cost in dollars is therefore negative. Every
figure is measured on the test draws, which no search has seen. What is not a number is null.
"""

from typing import Literal, TypedDict

from episweep.errors import InputError
from episweep.sweeps.folder import RunFolder

FORMAT_VERSION = 1
OPTIMIZE_FILE = "optimize.json"
CHECKPOINTS = "optimize-steps"
"""The folder of the solves made so far, from which a stopped run goes on."""
OPTIMIZE_FILES = (OPTIMIZE_FILE, CHECKPOINTS)

BAND_LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)


class Estimate(TypedDict):
    value: float
    error: float  # the Monte Carlo standard error; 0 where nothing is uncertain


class Spread(TypedDict):
    """A quantity across the draws that were solved."""

    mean: float
    error: float  # of the mean
    quantiles: list[float]  # at BAND_LEVELS


class LeverRecord(TypedDict):
    """One number that is chosen: a parameter, or a control path's value at one time."""

    name: str  # a knot's is "shutdown[60]"
    doc: str
    unit: str
    is_time: bool  # its bounds and values are steps of the study's calendar
    whole: bool  # it is chosen in whole numbers, as every time is
    low: float
    high: float
    path: str | None  # the control path of which it is a knot
    step: float | None  # and the time of that knot


class Choice(TypedDict):
    values: dict[str, float]  # by lever
    shown: dict[str, str]  # the same for a reader: rounded, with times as dates, or "any"
    idle: list[str]  # the levers whose values make no difference, given those of the others
    at_bound: dict[str, Literal["low", "high"]]  # the levers that a bound holds back


class PolicyRecord(TypedDict):
    choice: Choice | None  # null for the study's own policies
    criterion: Estimate  # the mean score, over the share `worst` of the draws
    expected: Estimate  # the mean score over all draws
    regret: Estimate  # the robust policy's criterion less this one's, on the same draws
    score: Spread
    outcomes: dict[str, Spread]  # deaths_per_1000 and output_loss_first_year, if the model has them
    limit_holds: Estimate | None  # the share of the draws in which the limit holds
    failed: int  # test draws not solved; each scores below all others, and breaks the limit


class LimitRecord(TypedDict):
    text: str
    chance: float
    feasible: bool  # if not, the robust policy is the one that comes nearest to it
    binds: bool  # the best policy without the limit would break it
    holds_in_search: float  # the share of the search's draws in which it holds


class ParameterValue(TypedDict):
    name: str
    value: float  # `gain` if that is `distinct`, else 0
    gain: Estimate  # of a rule that sets the policy by this parameter alone: a lower bound
    distinct: bool  # the gain is over twice its error


class Information(TypedDict):
    """What knowledge adds to the expected score, for a planner with no tail and no limit."""

    perfect: Estimate  # of knowing all parameters
    parameters: list[ParameterValue]  # of knowing one, most valuable first
    method: str  # in a sentence, for the reader


class FrontierPoint(TypedDict):
    """The policy that loses least output on average among those with no more expected deaths."""

    choice: Choice
    deaths_per_1000: Spread
    output_loss_first_year: Spread
    failed: int


class DrawsRecord(TypedDict):
    source: Literal["posterior", "prior", "none"]  # "none": nothing is uncertain
    search: int
    test: int
    set_aside: int  # further draws that no policy could solve


class ObjectiveRecord(TypedDict):
    weights: dict[str, float]  # of the outcomes whose sum is the score
    value_of_life_usd: float | None  # set if the score is a cost in dollars, negated
    doc: str
    unit: str


class Optimum(TypedDict):
    """The content of `optimize.json`."""

    format_version: int
    objective: ObjectiveRecord
    worst: float  # 1 if the criterion is the expected score
    limit: LimitRecord | None
    levers: list[LeverRecord]
    fixed: dict[str, float | str]  # what else the chosen policies override
    announced: int | None
    draws: DrawsRecord
    reference: Literal["best fit", "default values"]  # the values at which "plain" is best
    policies: dict[str, PolicyRecord]
    """Under "robust", the best by the criterion and limit. Under "plain", the best at `reference`.
    With a tail or a limit also "neutral", the best on average without either."""
    study_policies: dict[str, PolicyRecord]  # those of [policies], on the same draws
    information: Information | None
    frontier: list[FrontierPoint] | None  # from the fewest deaths to the most
    solves: int
    solves_failed: int  # not converged or not finite
    solves_invalid: int  # breaking a rule of the model, as an end before its start does
    warnings: list[str]


def read_optimum(folder: RunFolder) -> Optimum | None:
    """The stored optimum, or None if there is none. One that we cannot read raises InputError."""
    if (optimum := folder.read_json(OPTIMIZE_FILE)) is None:
        return None
    path = folder.path / OPTIMIZE_FILE
    version = optimum.get("format_version") if isinstance(optimum, dict) else None
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this episweep reads up to {FORMAT_VERSION}. "
            "Upgrade episweep to open it."
        )
    if version is None or Optimum.__required_keys__ - optimum.keys():
        raise InputError(f"{path} is damaged: keys are missing. Delete it and run again.")
    return optimum
