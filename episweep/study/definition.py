"""From a study's keys to a definition that has passed every check that needs no work."""

import shlex
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from episweep.calibrate.deaths.publishers import FEEDS
from episweep.decide.ranking import Objective
from episweep.decide.stage import check_optimize
from episweep.errors import InputError, raise_problems
from episweep.models.catalog import BUILT_IN, load_model, model_fingerprint
from episweep.solvers import Calendar, Description, Model
from episweep.study.assembly import assemble
from episweep.study.claims import check_outcome, outputs_of_claims
from episweep.study.probes import derived_out_of_range, rules_always_broken
from episweep.study.problems import Problems
from episweep.study.schema import StudyKeys, as_written, read_keys
from episweep.study.text import read_toml
from episweep.study.values import ValueReader
from episweep.sweeps.experiment import Experiment
from episweep.sweeps.plan import Plan
from episweep.sweeps.stage import check_sweep_section


@dataclass(frozen=True)
class Origin:
    """Where a study comes from."""

    label: str
    """What messages call it."""
    name: str
    """The name of its run folder under runs/."""
    base: Path
    """The folder to which its paths are relative."""
    command: str
    """What makes its run again."""


@dataclass(frozen=True)
class Definition:
    """A sound study. Its data have not been read, so a fit may still add to the experiment."""

    given: Mapping[str, Any]
    keys: StudyKeys
    origin: Origin
    experiment: Experiment
    warnings: list[str]
    model_fingerprint: str | None
    """Of a user's model file as it was loaded, however it is edited before the study runs."""

    @property
    def stages(self) -> list[str]:
        """The stages that it asks for. A study that names none is a sweep."""
        fits, optimizes = self.keys.calibrate is not None, self.keys.optimize is not None
        sweeps = not {"sweep", "policies", "claims"}.isdisjoint(self.given)
        asked = dict(calibrate=fits, sweep=sweeps or not (fits or optimizes), optimize=optimizes)
        return [stage for stage, wanted in asked.items() if wanted]


@dataclass(frozen=True)
class Needs:
    """What the stages after the fit need of an experiment."""

    sweep: Plan
    required_outputs: list[str]
    ranking: Objective | None
    warnings: list[str]


def define_file(path: Path) -> Definition:
    """The study in a TOML file."""
    command = shlex.join(["episweep", "run", str(path)])
    return define(read_toml(path), Origin(str(path), path.stem, path.absolute().parent, command))


def define(given: Mapping[str, Any], origin: Origin) -> Definition:
    """The study with these keys. One InputError lists everything that is wrong with it."""
    given, problems = as_written(given), Problems()
    keys = read_keys(given, problems)
    _check_data_file(keys, origin.base, problems)
    model = _model(given, keys, origin.base, problems)
    if model is None:
        raise_problems(origin.label, problems)
    assert model is not None
    calendar = Calendar(keys.day_zero or model.calendar.start, model.calendar.days_per_step)
    reader = ValueReader(model, calendar)
    experiment = assemble(keys, reader, "calibrate" in given, problems)
    warnings = list(dict.fromkeys(reader.warnings))
    fingerprint = model_fingerprint(str(keys.model), origin.base)
    definition = Definition(given, keys, origin, experiment, warnings, fingerprint)
    needs_of(definition, experiment, problems)
    return definition


def needs_of(definition: Definition, experiment: Experiment, problems: Problems) -> Needs:
    """Check the sections that depend on `experiment`, and raise these and the earlier problems."""
    keys, label = definition.keys, definition.origin.label
    offers = {}
    with problems.at("model"):
        offers = {policy: experiment.describe(policy) for policy in experiment.policies}
    if not offers:
        raise_problems(label, problems)
    awaits_recipe = "calibrate" in definition.given and not experiment.varied
    drawn = {*keys.vary, *keys.derive, *(experiment.model.parameters if awaits_recipe else ())}
    with problems.at("sweep"):
        plan = _plan(definition, experiment, [])
        drawn |= {*plan.parameters, *plan.derived}
    all_known = not (problems.concern("set", "vary", "derive") or keys.sweep.design_file)
    warnings = _check_draws(experiment, problems) if all_known and not awaits_recipe else []
    # An unsound policy has been reported; claims about it should not be blamed as well.
    first = next(iter(offers.values()))
    unsound = {name: first for name in keys.policies if problems.concern(f"policies.{name}")}
    required = outputs_of_claims(keys.claims, unsound | offers, drawn, keys.sweep.stride, problems)
    ranking = _checked_ranking(keys, experiment, offers, problems)
    raise_problems(label, problems)
    if ranking is not None and (len(offers) > 1 or keys.report.required_outputs):
        required += [name for name in ranking.outputs if name in first.outcomes]
    return Needs(_plan(definition, experiment, required), required, ranking, warnings)


def _check_draws(experiment: Experiment, problems: Problems) -> list[str]:
    """Refuse a study in which no draw can be valid, and warn of formulas that spoil some."""
    warnings = []
    for name, (share, how) in derived_out_of_range(experiment).items():
        if share == 1:
            problems.add(f"derive.{name}", f"it {how}.")
        warnings.append(f"The formula for {name} {how}: about {share:.1%} of draws are invalid.")
    for name, policy in experiment.policies.items():
        for rule in () if problems.concern("derive") else rules_always_broken(experiment, name):
            key = f"policies.{name}" if policy.overrides else "set"
            problems.add(key, f"every draw breaks a rule of {experiment.model.name}: {rule}.")
    return warnings


def _checked_ranking(
    keys: StudyKeys, experiment: Experiment, offers: Mapping[str, Description], problems: Problems
) -> Objective | None:
    """What "best" means in this study, once the report and the optimisation are seen to suit it."""
    population = float(experiment.background["population"])
    ranking = keys.report.ranking(population, experiment.model.welfare_outcome)
    with problems.at("report.objective" if keys.report.objective else "report.value_of_life_usd"):
        for outcome in keys.report.required_outputs:
            check_outcome(outcome, offers)
    if keys.optimize is not None and not problems.concern("report"):
        with problems.at("optimize"):
            check_optimize(experiment, keys.optimize, ranking)
    return ranking


def _plan(definition: Definition, experiment: Experiment, required_outputs: list[str]) -> Plan:
    return check_sweep_section(
        experiment,
        definition.keys.sweep,
        calibrated="calibrate" in definition.given,
        required_outputs=required_outputs,
        base=definition.origin.base,
    )


def _model(
    given: Mapping[str, Any], keys: StudyKeys, base: Path, problems: Problems
) -> type[Model] | None:
    with problems.at("model"):
        if keys.model is not None:
            return load_model(keys.model, base)
        if "model" not in given:
            raise InputError(
                f'a study names its model first, as in model = "glover". There are '
                f"{', '.join(BUILT_IN)}, or a .py file of your own."
            )
    return None


def _check_data_file(keys: StudyKeys, base: Path, problems: Problems) -> None:
    """The data are read later, since they may need a download; a wrong path can be told now."""
    data = keys.calibrate.data if keys.calibrate else None
    if data is None or data.lower() in FEEDS:
        return
    path = base / Path(data).expanduser()
    if not path.exists():
        advice = f"Give a path relative to the study, or one of {', '.join(FEEDS)}."
        problems.add("calibrate.data", f"there is no file {path}. {advice}")
