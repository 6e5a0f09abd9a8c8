"""Turn a finished search and posterior into `fit.json`."""

from collections.abc import Sequence

import numpy as np

from episweep.calibrate.bands import BAND_LEVELS, as_band, band_of, in_half, in_ninety
from episweep.calibrate.journal import Journal
from episweep.calibrate.observations import hash_of
from episweep.calibrate.plan import Calibration
from episweep.calibrate.posterior import DISAGREEMENT_LIMIT, Posterior
from episweep.calibrate.records import (
    ChainRecord,
    Correlations,
    DataRecord,
    FitRecord,
    Fitted,
    ParameterRecord,
    Quality,
    SamplerRecord,
    SearchRecord,
)
from episweep.calibrate.smc import Chain
from episweep.calibrate.verdict import judge
from episweep.solvers.distributions import Distribution, Floats, LogNormal, LogUniform, Values

FEWEST_FOR_RMS = 20  # deaths in an interval; below that, chance alone is a large error in the log
_NOISE_REPEATS = 5
_PRIOR_SPREAD = 12**-0.5  # of any prior, on its own scale of quantiles
_EDGE = 0.05


def summarise(calibration: Calibration, journal: Journal, posterior: Posterior) -> FitRecord:
    problem, best = posterior.problem, journal.best
    best_unit = journal.to_unit([best.params])
    fitted = _fitted(posterior, best_unit)
    parameters = {
        name: _parameter(prior, posterior.unit[:, i], best_unit[0, i], posterior.disagreements[i])
        for i, (name, prior) in enumerate(problem.priors.items())
    }
    quality, sampler = _quality(fitted), _sampler(calibration, posterior)
    verdict = judge(
        calibration.evidence,
        fitted,
        quality,
        parameters,
        sampler,
        converged=posterior.converged,
        shortfall=best.values[0] - problem.log_likelihood(posterior.likeliest(1))[0],
    )
    return FitRecord(
        parameters={name: best.params[name] for name in problem.priors},
        log_likelihood=best.values[0],
        fitted=fitted,
        data=_data(calibration),
        likelihood=str(problem.likelihood),
        notes=calibration.supplied,
        posterior=parameters,
        correlations=_correlations(posterior),
        quality=quality,
        search=SearchRecord(method=calibration.section.method, trials=len(journal.trials)),
        sampler=sampler,
        verdict=verdict,
    )


def _data(calibration: Calibration) -> DataRecord:
    evidence, experiment = calibration.evidence, calibration.experiment
    is_drawn = "population" in experiment.varied or "population" in experiment.derived
    return DataRecord(
        kind="series" if evidence.totals else "targets",
        source=evidence.source,
        region=evidence.region,
        credit=evidence.credit,
        sha256=evidence.sha256,
        observations_hash=hash_of(evidence.observations),
        start=evidence.start.isoformat(),
        end=evidence.end.isoformat(),
        population=None if is_drawn else experiment.background["population"],
        guesses=evidence.guesses,
        cleaning=evidence.cleaning,
        warnings=calibration.warnings,
    )


def _fitted(posterior: Posterior, best_unit: Floats) -> list[Fitted]:
    problem = posterior.problem
    best = problem.expected(best_unit)
    residuals = problem.likelihood.residuals(best, problem.dispersion_at(best_unit))
    expected = problem.expected(posterior.unit)
    predicted = problem.likelihood.sample(
        expected.repeat(_NOISE_REPEATS, axis=0),
        problem.dispersion_at(posterior.unit).repeat(_NOISE_REPEATS, axis=0),
        np.random.default_rng(problem.experiment.seed),
    )
    return [
        Fitted(
            date=each.date.isoformat(),
            start=each.first_day.isoformat() if each.since else None,
            days=each.days,
            kind=each.kind,
            observed=each.deaths,
            model=float(best[0, i]),
            expected=band_of(expected[:, i]),
            predictive=band_of(predicted[:, i]),
            residual=float(residuals[0, i]),
        )
        for i, each in enumerate(problem.observations)
    ]


def _parameter(
    prior: Distribution, unit: Floats, best: float, disagreement: float
) -> ParameterRecord:
    values = prior.quantile(unit)
    spread_kept = float(unit.std() / _PRIOR_SPREAD)
    assumed = bool(spread_kept > 0.85 and abs(unit.mean() - 0.5) < 0.15)
    record = ParameterRecord(
        prior=prior.as_study(),
        prior_text=str(prior),
        prior_quantiles=as_band(prior.quantile(BAND_LEVELS)),
        quantiles=band_of(values),
        mean=float(values.mean()),
        sd=float(values.std()),
        log_scale=isinstance(prior, LogUniform | LogNormal),
        spread_kept=spread_kept,
        assumed=assumed,
        bound=None,
        disagreement=float(disagreement),
    )
    if not assumed and not isinstance(prior, Values):
        record["bound"] = "lower" if _presses(unit, best) else None
        record["bound"] = "upper" if _presses(1 - unit, 1 - best) else record["bound"]
    return record


def _presses(from_end: Floats, best_from_end: float) -> bool:
    """Whether the posterior piles up at an end, peaks near it, or leans to a best fit there."""
    crowding = np.histogram(from_end, round(1 / _EDGE), (0, 1), density=True)[0]
    is_cut_off = crowding[0] > max(2, 0.7 * crowding.max())
    return bool(crowding[0] > 4 or is_cut_off or (crowding[0] > 1.2 and best_from_end < 0.002))


def _correlations(posterior: Posterior) -> Correlations:
    ranks = np.array([np.searchsorted(np.sort(column), column) for column in posterior.unit.T])
    with np.errstate(invalid="ignore", divide="ignore"):
        matrix = np.atleast_2d(np.corrcoef(ranks))
    return Correlations(names=list(posterior.problem.priors), matrix=matrix.round(4).tolist())


def _quality(fitted: Sequence[Fitted]) -> Quality:
    observed, model, residuals = np.array(
        [(each["observed"], each["model"], each["residual"]) for each in fitted]
    ).T
    is_series = fitted[0]["kind"] == "interval"
    large = observed >= FEWEST_FOR_RMS
    log_errors = np.log(model[large] / observed[large])
    power = float(residuals @ residuals)
    return Quality(
        observed_total=float(observed.sum()) if is_series else None,
        model_total=float(model.sum()) if is_series else None,
        total_error=float(model.sum() / observed.sum() - 1) if is_series else None,
        rms_log_error=float(np.sqrt((log_errors**2).mean())) if large.any() else None,
        intervals=len(fitted),
        inside_50=sum(in_half(each["predictive"], each["observed"]) for each in fitted),
        inside_90=sum(in_ninety(each["predictive"], each["observed"]) for each in fitted),
        residual_autocorrelation=(
            float(residuals[1:] @ residuals[:-1]) / power if is_series and power else None
        ),
    )


def _sampler(calibration: Calibration, posterior: Posterior) -> SamplerRecord:
    evidences = [chain.log_evidence for chain in posterior.chains]
    return SamplerRecord(
        effort=calibration.section.effort,
        particles=len(posterior.unit),
        effective_size=posterior.effective_size,
        disagreement=float(posterior.disagreements.max()),
        disagreement_limit=DISAGREEMENT_LIMIT,
        log_evidence=float(np.logaddexp.reduce(evidences) - np.log(len(evidences))),
        chains=[_chain(chain) for chain in posterior.chains],
    )


def _chain(chain: Chain) -> ChainRecord:
    return ChainRecord(
        temperatures=chain.temperatures,
        moves=[each.moves for each in chain.mixing],
        acceptance=[each.acceptance for each in chain.mixing],
        memory=[each.memory for each in chain.mixing],
        log_evidence=chain.log_evidence,
        evaluations=chain.particles.evaluations,
        failed_evaluations=chain.particles.failures,
    )
