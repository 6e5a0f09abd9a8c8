"""Settle, before any work, exactly what is fitted to what."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from episweep.calibrate.backtest import Refit, backtest_origins, split_at
from episweep.calibrate.effort import Effort, effort_for
from episweep.calibrate.evidence import Evidence, read_evidence
from episweep.calibrate.likelihood import DISPERSION_PRIOR, LogNormalErrors, NegativeBinomial
from episweep.calibrate.observations import DAY, Observation, counts_of
from episweep.calibrate.problem import Problem
from episweep.calibrate.recipes import given_names, recipe_of, with_recipe, with_values
from episweep.calibrate.section import LIKELIHOOD_NAMES, CalibrateSection
from episweep.calibrate.timeline import Landmarks, check_coverage, on_calendar, suited_calendar
from episweep.errors import InputError
from episweep.solvers import Distribution, Uniform
from episweep.solvers.recipe import Country
from episweep.sweeps.experiment import Experiment

_FAR_DAYS = 60  # between the model's step 0 and one that would suit the data


@dataclass(frozen=True)
class Calibration:
    """A fit that is ready to run."""

    section: CalibrateSection
    evidence: Evidence
    problem: Problem
    effort: Effort
    refits: Sequence[Refit]
    warnings: list[str]
    supplied: list[str]
    """Sentences on what the recipe and the data have added to the study."""

    @property
    def notes(self) -> list[str]:
        """All that the user did not choose and should see before the work starts."""
        evidence = self.evidence
        guesses = f"Read {evidence.source} with {'; '.join(evidence.guesses)}."
        return [*([guesses] if evidence.guesses else []), *evidence.cleaning, *self.supplied]

    @property
    def experiment(self) -> Experiment:
        """With the recipe, calendar and population applied, and without the likelihood's names.

        If the calendar has moved, the times in `fixed` and in the policies have kept their dates.
        """
        return self.problem.experiment

    @property
    def data_hash(self) -> str:
        return self.evidence.sha256

    @property
    def last_step(self) -> int:
        """The last step that the data need."""
        return self.problem.last_step


def plan_calibration(
    experiment: Experiment, section: CalibrateSection, *, base: Path, day_zero_given: bool
) -> Calibration:
    """Read the data and settle what is fitted. It writes nothing; bad input is an InputError."""
    dispersion = _dispersion(experiment, section)
    study = replace(
        experiment,
        fixed={k: v for k, v in experiment.fixed.items() if k not in LIKELIHOOD_NAMES},
        varied={k: v for k, v in experiment.varied.items() if k not in LIKELIHOOD_NAMES},
    )
    evidence = read_evidence(section, base)

    def pose(observations: Sequence[Observation], ahead: Sequence[Observation] = ()) -> Problem:
        # A forecast knows its own dates, but where the peak lies only as far as it has seen.
        landmarks = replace(Landmarks.of(observations), end=[*observations, *ahead][-1].date)
        if _earlier_deaths(evidence, observations):
            landmarks = replace(landmarks, underway=True)
        completed = _completed(study, evidence, landmarks, day_zero_given)
        suited = suited_calendar(study.calendar, landmarks.onset, recipe_of(study.model).lead_days)
        check_coverage(completed, [*observations, *ahead], suited)
        counts = counts_of(observations)
        noise = LogNormalErrors(counts, section.error) if section.targets else None
        return Problem(completed, observations, noise or NegativeBinomial(counts), dispersion)

    problem = pose(evidence.observations)
    description = problem.experiment.describe()
    if "deaths" not in description.series:
        raise InputError(
            f"calibrate: {study.model.name} has no series named deaths. Give it one: the "
            "cumulative share of the population that has died."
        )
    refits = []
    for origin in backtest_origins(section, evidence):
        seen, ahead = split_at(evidence, origin)
        refits.append(Refit(pose(seen, ahead), ahead))
    return Calibration(
        section,
        evidence,
        problem,
        effort_for(section.effort, iterated=description.iterated),
        refits,
        warnings=[*evidence.warnings, *_calendar_warnings(study, problem.experiment, evidence)],
        supplied=_notes(study, problem.experiment),
    )


def _dispersion(experiment: Experiment, section: CalibrateSection) -> Distribution | float:
    given = {**experiment.fixed, **experiment.varied}.get("dispersion")
    if section.targets:
        if given is not None:
            raise InputError("dispersion: targets have none; set error under [calibrate] instead.")
        return 1.0  # which their likelihood ignores
    if given is None:
        return DISPERSION_PRIOR
    low, middle = given.quantile([0, 0.5]) if isinstance(given, Distribution) else (given, given)
    if low < 0 or middle <= 0 or (low == 0 and isinstance(given, Uniform)):
        raise InputError(f"dispersion: it must stay above 0, which {given} does not.")
    return given if isinstance(given, Distribution) else float(given)


def _completed(
    study: Experiment, evidence: Evidence, landmarks: Landmarks, day_zero_given: bool
) -> Experiment:
    """The study with the facts of the data's place, and the recipe if it varies nothing."""
    model, recipe = study.model, recipe_of(study.model)
    country = recipe.countries.get(evidence.country or "", Country())
    if not study.varied:
        suited = suited_calendar(study.calendar, landmarks.onset, recipe.lead_days)
        # Targets may be dated anywhere in an epidemic, so they do not tell when it began.
        if suited != study.calendar and evidence.totals and not day_zero_given:
            study = on_calendar(study, suited)
        kept = {k: v for k, v in recipe.fixed.items() if k not in country.values}
        study = with_recipe(study, replace(recipe, fixed=kept), landmarks, country)
    if not study.varied:
        raise InputError(
            f"calibrate: nothing of {model.name} is left to fit. List parameters under [vary]."
        )
    if evidence.totals and not evidence.population and "population" not in given_names(study):
        raise InputError(
            f"calibrate: the population of {evidence.region or evidence.source} is not known. "
            "Give it under [set], as in population = 5_000_000."
        )
    population = {"population": evidence.population} if evidence.population else {}
    return with_values(study, {**country.values, **population})


def _earlier_deaths(evidence: Evidence, observations: Sequence[Observation]) -> float:
    """The deaths before the window; 0 if they are too few to matter beside those in it."""
    earlier = (evidence.totals and evidence.totals.at(evidence.start - DAY)) or 0
    return earlier if earlier > max(10, 0.05 * counts_of(observations).sum()) else 0


def _calendar_warnings(study: Experiment, fitted: Experiment, evidence: Evidence) -> list[str]:
    if not evidence.totals:
        return []
    warnings = []
    name, start = study.model.name, fitted.calendar.start
    onset = Landmarks.of(evidence.observations).onset
    suited = suited_calendar(fitted.calendar, onset, recipe_of(study.model).lead_days)
    if start != study.calendar.start and (study.fixed, study.policies) != (
        {name: fitted.fixed[name] for name in study.fixed},
        fitted.policies,
    ):
        warnings.append(
            f"Step 0 moves from {study.calendar.start} to {start} to suit the data. The times in "
            f"the study keep their dates, with plain numbers counted from {study.calendar.start}."
        )
    if (suited.start - start).days > _FAR_DAYS:
        warnings.append(
            f"{name} starts on {start}, {(onset - start).days} days before the first week with "
            f"deaths ends. If that is not meant, put day_zero = {suited.start} in the study."
        )
    if earlier := _earlier_deaths(evidence, evidence.observations):
        warnings.append(
            f"{earlier:,.0f} deaths came before the window and are not fitted. The model knows "
            f"nothing of them or of the immunity that came with them, and counts from {start}."
        )
    return warnings


def _notes(study: Experiment, fitted: Experiment) -> list[str]:
    name, notes = study.model.name, []
    if not study.varied:
        notes.append(f"The recipe of {name} frees {', '.join(fitted.varied)}.")
    if fitted.calendar != study.calendar:
        notes.append(f"To suit the data, step 0 is the end of {fitted.calendar.start}.")
    supplied = [_shown(fitted, each) for each in fitted.fixed if each not in study.fixed]
    if supplied:
        notes.append(f"Set to suit the data: {'; '.join(supplied)}.")
    return notes


def _shown(experiment: Experiment, name: str) -> str:
    value, declared = experiment.fixed[name], experiment.model.parameters.get(name)
    date = f" ({experiment.calendar.date_of(value)})" if declared and declared.is_time else ""
    return f"{name} = {value:,.{0 if value >= 1000 else 4}{'f' if value >= 1000 else 'g'}}{date}"
