"""Put a study's model, values and policies together as an experiment, and write one down again."""

import graphlib
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from episweep.calibrate.section import LIKELIHOOD_NAMES
from episweep.errors import InputError, suggest
from episweep.solvers import Distribution, Instead, value_problems
from episweep.study.policies import policy_as_written, read_policies
from episweep.study.problems import Problems
from episweep.study.schema import StudyKeys
from episweep.study.values import ValueReader, is_number
from episweep.sweeps.experiment import Experiment
from episweep.sweeps.expressions import Expression


def assemble(keys: StudyKeys, reader: ValueReader, fitted: bool, problems: Problems) -> Experiment:
    """The experiment, of the values that are sound. `fitted` admits the likelihood's names."""
    model = reader.model
    preset = keys.preset
    if preset is not None and preset not in model.presets:
        problems.add("preset", f"{model.name} has no {preset!r}. {suggest(preset, model.presets)}")
        preset = None
    formulas = _read_formulas(keys.derive, problems)
    used = {name for formula in formulas.values() for name in formula.names}
    names = _sound_names(keys, reader, used, fitted, problems)
    experiment = Experiment(
        model=model,
        calendar=reader.calendar,
        preset=preset,
        seed=keys.seed,
        fixed=_read_fixed(_only(keys.set, names), reader, problems),
        varied=_read_varied(_only(keys.vary, names), reader, problems),
    )
    experiment = _with_derived(experiment, _only(formulas, names), keys, problems)
    in_force = {name: np.empty(0) for name in names if name in model.parameters}
    in_force["horizon"] = experiment.background["horizon"]
    policies = read_policies(keys.policies, reader, in_force, problems)
    return replace(experiment, policies=policies) if policies else experiment


def experiment_as_written(experiment: Experiment) -> dict[str, Any]:
    """The keys from which `assemble` gives this experiment again, but for the model."""
    return {
        "preset": experiment.preset or next(iter(experiment.model.presets), None),
        "seed": experiment.seed,
        "day_zero": experiment.calendar.start,
        "set": dict(experiment.fixed),
        "vary": {name: each.as_study() for name, each in experiment.varied.items()},
        "derive": {name: formula.text for name, formula in experiment.derived.items()},
        "policies": {name: policy_as_written(each) for name, each in experiment.policies.items()},
    }


def _only(table: Mapping[str, Any], names: Collection[str]) -> dict[str, Any]:
    return {name: value for name, value in table.items() if name in names}


def _sound_names(
    keys: StudyKeys, reader: ValueReader, used: Collection[str], fitted: bool, problems: Problems
) -> list[str]:
    """The names under [set], [vary] and [derive] that mean something and are given once."""
    model = reader.model
    sections: dict[str, str] = {}
    for section in ("set", "vary", "derive"):
        for name in getattr(keys, section):
            with problems.at(f"{section}.{name}"):
                if name in sections:
                    raise InputError(f"it is also under [{sections[name]}]; keep one of the two.")
                if reader.declared(name) is None and name not in used:
                    _check_stranger(name, section, reader, fitted)
                sections[name] = section
    for name, declared in model.parameters.items():
        if isinstance(declared, Instead) and name in sections and declared.of in sections:
            advice = f"it sets {declared.of}, so give only one of the two."
            problems.add(f"{sections.pop(name)}.{name}", advice)
    return list(sections)


def _check_stranger(name: str, section: str, reader: ValueReader, fitted: bool) -> None:
    """Refuse a name that neither the model nor a formula has, unless the likelihood has it."""
    model = reader.model
    if name in LIKELIHOOD_NAMES:
        if not fitted or section == "derive":
            raise InputError("it belongs to the likelihood: set or vary it, beside [calibrate].")
    elif name in StudyKeys.model_fields:
        raise InputError("it belongs at the top, above the first [section].")
    else:
        advice = suggest(name, [*model.parameters, *model.settings, *LIKELIHOOD_NAMES])
        raise InputError(f"{model.name} has no such parameter or setting. {advice}")


def _read_fixed(table: Mapping[str, Any], reader: ValueReader, problems: Problems) -> dict:
    fixed = {}
    for name, given in table.items():
        with problems.at(f"set.{name}"):
            value = reader.value(name, given)
            if reader.declared(name):
                for problem in value_problems(reader.model, {name: value}):
                    raise InputError(problem.removeprefix(f"{name}: "))
            elif not is_number(value):
                raise InputError(f"give a number, not {given!r}.")
            fixed[name] = value
    return fixed


def _read_varied(
    table: Mapping[str, Any], reader: ValueReader, problems: Problems
) -> dict[str, Distribution]:
    varied = {}
    for name, given in table.items():
        with problems.at(f"vary.{name}"):
            varied[name] = reader.distribution(name, given)
    return varied


def _read_formulas(table: Mapping[str, Any], problems: Problems) -> dict[str, Expression]:
    formulas = {}
    for name, text in table.items():
        with problems.at(f"derive.{name}"):
            if not isinstance(text, str):
                raise InputError('give a formula in quotes, such as "ifr_old / 25".')
            formula = Expression(text)
            if formula.references:
                raise InputError("a formula here reads parameters, not the results of a policy.")
            formulas[name] = formula
    return formulas


def _with_derived(
    experiment: Experiment, formulas: Mapping[str, Expression], keys: StudyKeys, problems: Problems
) -> Experiment:
    """Add the formulas that can be computed. One that reads an unsound value drops out quietly."""
    try:
        needs = {name: formula.names for name, formula in formulas.items()}
        order = [name for name in graphlib.TopologicalSorter(needs).static_order() if name in needs]
    except graphlib.CycleError as cycle:
        chain = " needs ".join(reversed(cycle.args[1]))
        problems.add("derive", f"the formulas go in a circle: {chain}. Break the circle.")
        return experiment
    written = {*keys.set, *keys.vary, *keys.derive} - {*LIKELIHOOD_NAMES}
    declared = map(experiment.model.parameters.get, written)
    computed_by_model = {each.of for each in declared if isinstance(each, Instead)}
    numbers = [name for name, value in experiment.background.items() if not isinstance(value, str)]
    known = {*numbers, *experiment.varied} - {*LIKELIHOOD_NAMES} - computed_by_model
    sound = []
    for name in order:
        with problems.at(f"derive.{name}"):
            if name in experiment.model.settings:
                raise InputError(f"{name} is a setting, which takes one value under [set].")
            for unknown in sorted({*needs[name]} - known - written):
                raise InputError(f"{unknown} has no value. {suggest(unknown, known | written)}")
            if known.issuperset(needs[name]):
                known.add(name)
                sound.append(name)
    return replace(experiment, derived=_only(formulas, sound))
