"""How well the model follows the data, and how well it would have forecast them."""

from episweep.calibrate.records import BacktestRecord, FitRecord, Fitted
from episweep.report import palette
from episweep.report.blocks import Block, Bullets, Cell, Facts, Figure, Key, Section, Table, Text
from episweep.report.figures.fit import (
    FIT_KEYS,
    fit_panel,
    forecast_panel,
    quantiles_of,
    residual_panel,
)
from episweep.report.numbers import PEOPLE, fixed, short_date, significant
from episweep.report.results import Results
from episweep.report.spread import LEVEL_NAMES, Spread

_MOST_ORIGINS = 12


def fit_section(results: Results) -> Section | None:
    fit = results.run.fit
    if not fit:
        return None
    shown = _series(fit) if fit["data"]["kind"] == "series" else _targets(fit)
    blocks: list[Block] = [Bullets(fit["verdict"]["sentences"]), shown, _quality(fit)]
    return Section("fit", "Fit to the data", blocks)


def backtest_section(results: Results) -> Section | None:
    fit, backtest = results.run.fit, results.run.backtest
    if not fit or not backtest:
        return None
    blocks: list[Block] = [Text(backtest["verdict"])]
    if backtest["origins"]:
        blocks += [_forecasts(fit, backtest), _coverage(backtest)]
    return Section("backtest", "Backtest", blocks)


def fitted_records(fitted: list[Fitted]) -> list[dict[str, object]]:
    """The data and their predictive quantiles, for a CSV file."""
    return [
        {"date": row["date"], "kind": row["kind"], "days": row["days"]}
        | {"observed": row["observed"], "best_fit": row["model"], "residual": row["residual"]}
        | dict(zip(LEVEL_NAMES, quantiles_of(row["predictive"]), strict=True))
        for row in fitted
    ]


def inside_bands(inside_50: int, inside_90: int, count: int) -> str:
    return f"{inside_50} of {count} in the 50% band; {inside_90} of {count} in the 90% band"


def _series(fit: FitRecord) -> Figure:
    panels = [fit_panel(fit["fitted"], "Deaths a week"), residual_panel(fit["fitted"])]
    note = (
        "Predictive bands include the noise of reporting. About 19 residuals in 20 should lie in "
        "the shaded range, with no long runs of one sign."
    )
    return Figure("fit", "Data and model", panels, FIT_KEYS, note, fitted_records(fit["fitted"]))


def _targets(fit: FitRecord) -> Table:
    rows = [
        [
            f"Deaths {'on' if row['kind'] == 'daily' else 'by'} {short_date(row['date'])}",
            fixed(row["observed"]),
            fixed(row["model"]),
            Spread(quantiles_of(row["predictive"])).outer(PEOPLE),
            fixed(row["residual"], 2),
        ]
        for row in fit["fitted"]
    ]
    columns = ["Target", "Reported", "Best fit", "90% predictive band", "Residual"]
    note = "Residuals are in standard deviations of the targets' error."
    return Table("fit", "Targets and model", columns, rows, fitted_records(fit["fitted"]), note)


def _quality(fit: FitRecord) -> Facts:
    quality = fit["quality"]
    rms, correlation = quality["rms_log_error"], quality["residual_autocorrelation"]
    total = None
    if quality["model_total"] is not None:
        total = (
            f"{fixed(quality['model_total'])} fitted; {fixed(quality['observed_total'])} reported"
        )
    return Facts(
        [
            (
                "Coverage",
                inside_bands(quality["inside_50"], quality["inside_90"], quality["intervals"]),
            ),
            ("Total deaths", total),
            ("RMS log error", None if rms is None else fixed(rms, 2)),
            ("Residual autocorrelation", None if correlation is None else fixed(correlation, 2)),
            ("Best log-likelihood", fixed(fit["log_likelihood"], 2)),
            ("Log evidence", fixed(fit["sampler"]["log_evidence"], 1)),
        ]
    )


def _forecasts(fit: FitRecord, backtest: BacktestRecord) -> Figure:
    panels = [
        forecast_panel(
            origin,
            fit["fitted"],
            Cell(
                f"From {short_date(origin['date'])}",
                tag="" if origin["converged"] else "not converged",
                lines=[f"score {significant(origin['relative_score'], 2)} × the baseline's"],
            ),
            small=len(backtest["origins"]) > 2,
        )
        for origin in backtest["origins"][-_MOST_ORIGINS:]
    ]
    records = [
        {"origin": origin["date"], "date": week["date"], "observed": week["observed"]}
        | dict(zip(LEVEL_NAMES, quantiles_of(week["model"]), strict=True))
        | {"score": week["score"], "baseline_score": week["baseline_score"]}
        for origin in backtest["origins"]
        for week in origin["forecasts"]
    ]
    note = (
        "Each refit saw the data up to the end of the shaded period. Scores are weighted interval "
        "scores: below 1, the model beats the flat forecast. Bands are cut at three times the data."
    )
    legend = [*FIT_KEYS, Key("Flat baseline", "dash", palette.VERMILION)]
    return Figure("backtest", "Forecasts of deaths a week", panels, legend, note, records)


def _coverage(backtest: BacktestRecord) -> Facts:
    count = backtest["forecasts"]
    return Facts(
        [
            ("Pooled score", f"{significant(backtest['relative_score'], 2)} × the baseline's"),
            ("Origins won", f"{backtest['origins_won']} of {len(backtest['origins'])}"),
            ("Coverage", inside_bands(backtest["inside_50"], backtest["inside_90"], count)),
            ("Baseline's coverage", f"{backtest['baseline_inside_90']} of {count} in the 90% band"),
        ]
    )
