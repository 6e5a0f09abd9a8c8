"""Say in plain words whether a fit can be trusted, and what in it is only assumed."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from episweep.calibrate.evidence import Evidence
from episweep.calibrate.records import Fitted, ParameterRecord, Quality, SamplerRecord, Verdict

_TOTAL_ERROR = 0.1
_RMS_LOG_ERROR = 0.4
_TARGET_RESIDUAL = 3.0
_FEWEST_DEATHS = 50
_SHORTFALL = 10.0  # in log-likelihood, from the best fit to the likeliest particle


class _Finding(NamedTuple):
    sentence: str
    is_warning: bool = False


def judge(
    evidence: Evidence,
    fitted: Sequence[Fitted],
    quality: Quality,
    parameters: Mapping[str, ParameterRecord],
    sampler: SamplerRecord,
    *,
    converged: bool,
    shortfall: float,
) -> Verdict:
    """`shortfall` is how far the likeliest particle's log-likelihood lies below the best fit's."""
    of_fit = list(_on_series(evidence, fitted, quality) if evidence.totals else _on_targets(fitted))
    findings = [
        *_on_sampler(sampler, parameters, converged, shortfall),
        *of_fit,
        *_on_parameters(parameters, quality),
    ]
    return Verdict(
        converged=converged,
        fits=not any(each.is_warning for each in of_fit),
        bounds_hit=[name for name, each in parameters.items() if each["bound"]],
        assumed=[name for name, each in parameters.items() if each["assumed"]],
        sentences=[each.sentence for each in findings],
        warnings=[each.sentence for each in findings if each.is_warning],
    )


def _on_sampler(
    sampler: SamplerRecord,
    parameters: Mapping[str, ParameterRecord],
    converged: bool,
    shortfall: float,
) -> Iterator[_Finding]:
    worst = max(parameters, key=lambda name: parameters[name]["disagreement"])
    size = f"its {sampler['particles']:,} draws are worth about {sampler['effective_size']:,.0f}"
    gap = f"{sampler['disagreement']:.2f} standard deviations"
    if converged:
        yield _Finding(
            f"The posterior converged at {sampler['effort']} effort: two independent runs agree "
            f"to {gap}, and {size} independent ones."
        )
    else:
        remedy = 'Set effort = "full", or narrow' if sampler["effort"] == "quick" else "Narrow"
        runs_differ = sampler["disagreement"] > sampler["disagreement_limit"]
        reason = (
            f"two runs differ by {gap} in {worst}" if runs_differ else f"{size} independent ones"
        )
        yield _Finding(
            f"The posterior has not converged, so its intervals may be wrong: {reason}. "
            f"{remedy} the priors.",
            is_warning=True,
        )
    if shortfall > _SHORTFALL:
        yield _Finding(
            f"The best fit lies {shortfall:.0f} units of log-likelihood above every posterior "
            "draw. It is a narrow peak that the sampler may have missed.",
            is_warning=True,
        )
    chains = sampler["chains"]
    failed = sum(c["failed_evaluations"] for c in chains) / sum(c["evaluations"] for c in chains)
    if failed > 0.01:
        yield _Finding(
            f"The model was invalid or unsolved at {failed:.0%} of the points tried. The "
            "posterior leaves such points out."
        )


def _on_series(
    evidence: Evidence, fitted: Sequence[Fitted], quality: Quality
) -> Iterator[_Finding]:
    error, rms = quality["total_error"] or 0, quality["rms_log_error"]
    inside, intervals = quality["inside_90"], quality["intervals"]
    totals = (
        f"The best fit has {quality['model_total']:,.0f} deaths against "
        f"{quality['observed_total']:,.0f} observed ({error:+.1%})."
    )
    if abs(error) > _TOTAL_ERROR:
        yield _Finding(f"{totals} {_cause(evidence, fitted, error)}", is_warning=True)
    else:
        yield _Finding(totals)
    if rms and rms > _RMS_LOG_ERROR:
        yield _Finding(
            f"The model does not follow the series: a typical week is off by {rms:.2f} in the "
            "logarithm. Its bands are wide because that misfit is taken for noise. Try a window "
            "with one wave, wider priors, or spread = true if reports are irregular.",
            is_warning=True,
        )
    yield _Finding(
        f"The 90% predictive band holds {inside} of {intervals} weeks.",
        is_warning=inside < 0.7 * intervals and intervals - inside > 2,
    )
    if (quality["residual_autocorrelation"] or 0) > 2 / intervals**0.5:
        yield _Finding(
            "The misses come in runs, where the likelihood takes them as independent, so the "
            "intervals are too narrow."
        )


def _cause(evidence: Evidence, fitted: Sequence[Fitted], error: float) -> str:
    """Where most of a missed total lies, and what may be behind it."""
    week = max(fitted, key=lambda each: error * (each["model"] - each["observed"]))
    where = (
        f"The largest gap is in the week to {week['date']}, with {week['model']:,.0f} against "
        f"{week['observed']:,.0f}"
    )
    for anomaly in evidence.anomalies:
        if str(week["start"]) <= anomaly.date.isoformat() <= week["date"]:
            return f"{where}, which holds an irregular report. {anomaly}"
    return (
        f"{where}. Within its priors the model cannot take the series' shape, and the fit weighs "
        "relative errors, so it gives up the large weeks for the small ones."
    )


def _on_targets(fitted: Sequence[Fitted]) -> Iterator[_Finding]:
    worst = max(fitted, key=lambda each: abs(each["residual"]))
    if abs(worst["residual"]) > _TARGET_RESIDUAL:
        yield _Finding(
            f"The model cannot meet the targets: on {worst['date']} the best fit has "
            f"{worst['model']:,.0f} against {worst['observed']:,.0f}. Widen the priors, or check "
            "the targets.",
            is_warning=True,
        )
    else:
        miss = max(abs(each["model"] / each["observed"] - 1) for each in fitted)
        yield _Finding(f"The best fit is within {max(miss, 0.001):.1%} of every target.")


def _on_parameters(
    parameters: Mapping[str, ParameterRecord], quality: Quality
) -> Iterator[_Finding]:
    bounds = [f"{name} ({each['bound']})" for name, each in parameters.items() if each["bound"]]
    assumed = [name for name, each in parameters.items() if each["assumed"]]
    if bounds:
        yield _Finding(
            f"The fit presses on the end of the prior for {', '.join(bounds)}. There the range "
            "decides the value, not the data."
        )
    else:
        yield _Finding("The fit presses on no bound of the priors.")
    if assumed:
        yield _Finding(f"Assumed, because deaths do not inform them: {', '.join(assumed)}.")
    if (total := quality["observed_total"]) is not None and total < _FEWEST_DEATHS:
        yield _Finding(
            f"With only {total:.0f} deaths to fit, the results rest mostly on the priors.",
            is_warning=True,
        )
