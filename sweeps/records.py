"""The shapes of checks.json and sensitivity.json, which `finish_sweep` writes."""

from typing import Literal, TypedDict

CHECKS_FILE = "checks.json"
SENSITIVITY_FILE = "sensitivity.json"

STATUS_NAMES = {-1: "not_run", 0: "ok", 1: "not_converged", 2: "not_finite", 3: "invalid"}


class Estimate(TypedDict):
    """A share of variance with its 95% interval, all cut to [0, 1]."""

    value: float
    low: float
    high: float


class GivenData(TypedDict):
    """The correlation ratio, Var(E[y | x]) / Var(y), from the sweep's own draws.

    It is the share of the variance that learning x alone would remove. It holds for correlated
    draws, where it includes what x reveals of other parameters, so the shares may sum to over 1.
    """

    draws: int
    left_out: int
    first_order: dict[str, Estimate]
    direction: dict[str, float]
    """The correlation of y with each parameter's rank, from -1 to 1."""


class SobolIndices(TypedDict):
    """First-order and total indices, from further solves on a Saltelli design."""

    samples: int
    left_out: int
    """Base samples dropped because one of their solves failed."""
    first_order: dict[str, Estimate]
    total: dict[str, Estimate]


class Target(TypedDict):
    """What drives one outcome under `policy`, or its difference from the policy `minus`."""

    outcome: str
    policy: str
    minus: str | None
    given_data: GivenData | None
    sobol: SobolIndices | None
    note: str | None
    """Why `given_data` is None: the target is constant, or too few draws have a value."""


class Sensitivity(TypedDict):
    """sensitivity.json. Differences are taken from the first policy."""

    parameters: list[str]
    independent: bool
    """Whether the parameters were drawn independently, which Sobol indices need."""
    method: str
    """Sentences for a reader that say which measures these are."""
    notes: list[str]
    """Sentences on what was left out, and why."""
    targets: list[Target]


class PolicyChecks(TypedDict):
    """How one policy's solves went."""

    status: dict[str, int]
    """Draws by status: ok, not_converged, not_finite, invalid."""
    flags: dict[str, int]
    """The ok draws that raise each of the model's flags."""
    first_failed: list[int]
    max_residual: float | None
    """Among the ok draws, like the next two; None if nothing is iterated."""
    max_iterations: int | None
    mean_iterations: float | None


class FailureRegion(TypedDict):
    """Where along one parameter the draws lie that failed under any policy."""

    parameter: str
    explains: float
    """The correlation ratio of failure on this parameter: 1 if it alone tells who fails."""
    failed_range: list[float]
    edges: list[float]
    """The ends of up to ten bins that hold about as many draws each."""
    draws: list[int]
    failed: list[int]


class StepError(TypedDict):
    """How far an outcome moves, as a share of its largest size in the sample."""

    median: float
    worst: float


class StepCheck(TypedDict):
    """A sample of draws solved again with half the integration step."""

    draws: int
    policies: list[str]
    outputs: dict[str, StepError]
    worst: float
    status_changes: int
    """Solves that succeed with one of the two steps only."""
    verdict: Literal["fine", "coarse"]


class Checks(TypedDict):
    """checks.json."""

    design: str
    draws: int
    draws_failed: int
    """Draws that failed under at least one policy."""
    solves_failed: int
    policies: dict[str, PolicyChecks]
    failure_regions: list[FailureRegion]
    """The most telling parameter first; empty if nothing failed."""
    halved_step: StepCheck | None
    """None for a model in discrete time, or if no sampled draw could be solved."""
    warnings: list[str]
    """What a reader must know of all this, in sentences. That on failed draws comes first."""
