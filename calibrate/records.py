"""The shapes of what calibration stores: `fit.json`, `backtest.json` and `regions.json`.

Dates are ISO text. A number that could not be computed is null.

`posterior.zarr` has the group "posterior", with one variable of dimensions (chain, draw) for each
name in `FitRecord.posterior`. A chain is one independent run of the sampler.
"""

from typing import Any, Literal, TypedDict

FIT_FILE = "fit.json"
BACKTEST_FILE = "backtest.json"
REGIONS_FILE = "regions.json"
JOURNAL_FILE = "optuna.log"
CHECKPOINTS = "checkpoints"
STAGE_FILES = (FIT_FILE, BACKTEST_FILE, JOURNAL_FILE, "posterior.zarr", CHECKPOINTS)
"""All that calibration writes into a run folder, and so all that redoing it must remove."""


class Band(TypedDict):
    """The 5, 25, 50, 75 and 95% quantiles."""

    q05: float
    q25: float
    q50: float
    q75: float
    q95: float


class DataRecord(TypedDict):
    """What was fitted. Fits are comparable if, and only if, their `observations_hash` is equal."""

    kind: Literal["series", "targets"]
    source: str  # "nyt", "italy", the file as the study names it, or "targets"
    region: str | None
    credit: str
    sha256: str  # of the file, or of the targets
    observations_hash: str  # of the dates and counts that the likelihood saw
    start: str  # the first and last day whose deaths count
    end: str
    population: float | None  # null if it is varied or derived
    guesses: list[str]  # what the reader assumed about the file
    cleaning: list[str]  # each change made to the counts, in order
    warnings: list[str]


class Fitted(TypedDict):
    """One interval of the series, or one target."""

    date: str  # the interval's last day
    start: str | None  # its first day; null for a cumulative target
    days: int | None  # 7, unless a gap or a downward revision made it another length
    kind: Literal["interval", "cumulative", "daily"]
    observed: float
    model: float  # at the best fit
    expected: Band  # the model's deaths over the posterior
    predictive: Band  # the same with the noise of reporting
    residual: float  # of the best fit, in standard deviations of that noise


class ParameterRecord(TypedDict):
    """A parameter's prior beside its posterior."""

    prior: dict[str, Any]  # as a study writes it
    prior_text: str
    prior_quantiles: Band
    quantiles: Band
    mean: float
    sd: float
    log_scale: bool  # whether a chart should use a logarithmic axis
    spread_kept: float  # the posterior's standard deviation over the prior's, on the prior's scale
    assumed: bool  # deaths do not inform it
    bound: Literal["lower", "upper"] | None  # the end of the prior that the fit presses on
    disagreement: float  # the runs' largest gap at 5, 50 or 95%, in posterior standard deviations


class Correlations(TypedDict):
    """Rank correlations in the posterior."""

    names: list[str]
    matrix: list[list[float]]


class Quality(TypedDict):
    """How near the best fit comes to the data."""

    observed_total: float | None  # null for targets, as are the next two
    model_total: float | None
    total_error: float | None  # model over observed, less 1
    rms_log_error: float | None  # over the intervals with at least 20 deaths
    intervals: int
    inside_50: int  # how many observations the predictive bands hold
    inside_90: int
    residual_autocorrelation: float | None  # between neighbouring intervals


class SearchRecord(TypedDict):
    method: Literal["descent", "cmaes"]
    trials: int


class ChainRecord(TypedDict):
    """One run of the sampler. The lists have an entry for each temperature; 1 may repeat."""

    temperatures: list[float]
    moves: list[int]
    acceptance: list[float]
    memory: list[float]  # correlation of the particles with where they were before the moves
    log_evidence: float
    evaluations: int
    failed_evaluations: int  # the model gave no result, so the point was rejected


class SamplerRecord(TypedDict):
    effort: Literal["quick", "full"]
    particles: int  # in all runs together
    effective_size: float
    disagreement: float  # the largest of the parameters'
    disagreement_limit: float
    log_evidence: float
    chains: list[ChainRecord]


class Verdict(TypedDict):
    """The judgement, in plain words."""

    converged: bool
    fits: bool  # whether the model follows the data
    bounds_hit: list[str]
    assumed: list[str]
    sentences: list[str]  # the whole verdict, the warnings included
    warnings: list[str]  # the checks that failed; show these above any finding


class FitRecord(TypedDict):
    """`fit.json`. It is written last, so the fit is finished if it exists."""

    parameters: dict[str, float]  # the best fit, `dispersion` included
    log_likelihood: float
    fitted: list[Fitted]
    data: DataRecord
    likelihood: str  # a sentence
    notes: list[str]  # what the recipe and the data supplied: calendar, population, fixed values
    posterior: dict[str, ParameterRecord]
    correlations: Correlations
    quality: Quality
    search: SearchRecord
    sampler: SamplerRecord
    verdict: Verdict


class Forecast(TypedDict):
    """One week ahead of an origin. Scores are weighted interval scores: lower is better."""

    date: str
    weeks_ahead: int
    observed: float
    model: Band
    baseline: Band
    score: float
    baseline_score: float


class Origin(TypedDict):
    """One refit, which saw the data up to `date`."""

    date: str
    forecasts: list[Forecast]
    relative_score: float | None  # the model's score over the baseline's; below 1 is better
    converged: bool


class BacktestRecord(TypedDict):
    """`backtest.json`, if the study asks for a backtest."""

    origins: list[Origin]
    relative_score: float | None  # pooled over all forecasts
    origins_won: int
    forecasts: int
    inside_50: int
    inside_90: int
    baseline_inside_90: int
    beats_baseline: bool
    verdict: str


class RegionRecord(TypedDict):
    """One row of the table of regions. A failed region has an `error`, and nulls or empties."""

    region: str
    folder: str  # the region's own run, relative to the run folder
    status: Literal["ok", "warning", "failed"]
    error: str | None
    warnings: list[str]
    population: float | None
    quality: Quality | None
    converged: bool | None
    parameters: dict[str, Band]
    fitted: list[Fitted]
    backtest_relative_score: float | None


class RegionsRecord(TypedDict):
    """`regions.json`. It is rewritten after each region, and is whole when it has `total` rows."""

    total: int
    credit: str
    regions: list[RegionRecord]
