"""Complete a study from its model's recipe and from what is known of the data's place."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from episweep.calibrate.timeline import Landmarks
from episweep.errors import InputError, raise_problems, suggest
from episweep.solvers import Distribution, Instead, Model, Uniform, Values, value_problems
from episweep.solvers.recipe import Country, FitRecipe, Landmark, Latest, Span
from episweep.sweeps.experiment import Experiment
from episweep.sweeps.expressions import Expression

_DAYS_PAST_DATA = 183  # how far a recipe's horizon reaches beyond the data, at least


def recipe_of(model: type[Model]) -> FitRecipe:
    """The model's recipe. A tuple of names stands for their plausible ranges."""
    if isinstance(model.fit, FitRecipe):
        return model.fit
    vary = {}
    for name in [model.fit] if isinstance(model.fit, str) else model.fit:
        if name not in model.parameters:
            advice = suggest(name, model.parameters)
            raise InputError(f"The fit of {model.name} names {name}, no parameter of it. {advice}")
        if (plausible := model.parameters[name].plausible) is None:
            raise InputError(f"The fit of {model.name} names {name}; give it a plausible range.")
        vary[name] = plausible
    return FitRecipe(vary=vary)


def given_names(experiment: Experiment) -> set[str]:
    """What the study sets, varies or derives, directly or through an `Instead`."""
    given = {*experiment.fixed, *experiment.varied, *experiment.derived}
    for name, declared in experiment.model.parameters.items():
        if isinstance(declared, Instead) and not given.isdisjoint((name, declared.of)):
            given |= {name, declared.of}
    return given


def with_values(experiment: Experiment, values: Mapping[str, Any]) -> Experiment:
    """The experiment with those of `values` fixed that the study leaves open."""
    given = given_names(experiment)
    new = {name: value for name, value in values.items() if name not in given}
    raise_problems(f"The fit of {experiment.model.name}", value_problems(experiment.model, new))
    return replace(experiment, fixed={**experiment.fixed, **new})


def with_recipe(
    experiment: Experiment, recipe: FitRecipe, landmarks: Landmarks, country: Country
) -> Experiment:
    """Free, fix and tie what the recipe says, except for what the study gives itself."""
    model, given = experiment.model, given_names(experiment)
    derived = {name: Expression(text) for name, text in recipe.derive.items() if name not in given}
    derived |= experiment.derived
    read = {name for formula in derived.values() for name in formula.names}
    priors = {**recipe.vary, **country.priors, **(recipe.underway if landmarks.underway else {})}
    varied = {
        name: _prior(name, prior, experiment, landmarks)
        for name, prior in priors.items()
        if name not in given and (name in model.parameters or name in read)
    }
    # A preset that the study names knows better than the recipe, but not where the data end.
    preset = model.presets.get(experiment.preset or "", {})
    fixed = {
        name: _value(value, experiment, landmarks)
        for name, value in recipe.fixed.items()
        if name not in preset or isinstance(value, Landmark | Latest)
    }
    horizon = math.ceil(landmarks.step_of(Landmark("end", _DAYS_PAST_DATA), experiment.calendar))
    if horizon > experiment.background["horizon"]:
        fixed["horizon"] = horizon
    return with_values(replace(experiment, varied=varied, derived=derived), fixed)


def _prior(
    name: str, prior: Distribution | Span, experiment: Experiment, landmarks: Landmarks
) -> Distribution:
    if not isinstance(prior, Span):
        return prior
    declared = experiment.model.parameters[name]
    steps = [landmarks.step_of(time, experiment.calendar) for time in prior.times]
    low = max(math.floor(min(steps)), declared.valid.low)
    high = min(max(math.ceil(max(steps)), low + 1), declared.valid.high)
    if declared.whole:
        return Values(tuple(map(float, range(math.ceil(low), math.floor(high) + 1))))
    return Uniform(low, high)


def _value(value: float | Landmark | Latest, experiment: Experiment, landmarks: Landmarks) -> float:
    if not isinstance(value, Landmark | Latest):
        return value
    times = value.times if isinstance(value, Latest) else (value,)
    return math.ceil(max(landmarks.step_of(time, experiment.calendar) for time in times))
