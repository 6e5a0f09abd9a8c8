"""From a study's `[optimize]` to a decision problem that has passed every check."""

import contextlib
import dataclasses
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from episweep.decide.choices import check_value, read_levers, read_time
from episweep.decide.levers import Levers
from episweep.decide.limit import CHOSEN, Limit
from episweep.decide.ranking import Objective
from episweep.decide.section import USUAL_CHANCE, OptimizeSection
from episweep.errors import InputError, raise_problems, suggest
from episweep.solvers import Description
from episweep.solvers.distributions import Floats
from episweep.sweeps.experiment import Experiment, Policy
from episweep.sweeps.expressions import Expression, Reference

_MOST_LEVERS = 16
_FEWEST_IN_TAIL = 4


@dataclass(frozen=True)
class Problem:
    """Choose `levers` on top of `base`, to maximise the mean of the `worst` share of scores."""

    experiment: Experiment
    base: Policy
    offer: Description
    levers: Levers
    objective: Objective
    worst: float
    limit: Limit | None

    @property
    def is_cautious(self) -> bool:
        """Whether the planner asks for more than the best expected score."""
        return self.worst < 1 or self.limit is not None

    def policy_at(self, points: Floats) -> tuple[Policy, dict[str, Floats]]:
        """The policy and the control paths, with one row for each point of the unit cube."""
        overrides = {**self.base.overrides, **self.levers.parameters(points)}
        return Policy(overrides, self.base.announced), self.levers.paths(points)


def read_problem(
    experiment: Experiment, section: OptimizeSection, objective: Objective | None
) -> Problem:
    """The problem that `section` poses. One InputError lists all that is wrong with it."""
    problems = list(_inconsistencies(section))

    @contextlib.contextmanager
    def at(key: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            problems.append(f"optimize{key}: {error}")

    base, earlier = Policy(), len(problems)
    if not isinstance(section.policy, dict):
        with at(".policy"):
            base = _named_policy(experiment, section.policy)
    else:
        for name, given in section.policy.items():
            with at(f".policy.{name}"):
                base = Policy({**base.overrides, name: _override(experiment, base, name, given)})
    # A faulty setting may be the one that brings a path or an output, which would be blamed too.
    settings_are_sound = len(problems) == earlier or (
        isinstance(section.policy, dict)
        and {*section.policy} - {*base.overrides} <= {*experiment.model.parameters}
    )
    if section.announced is not None:
        with at(".announced"):
            base = dataclasses.replace(base, announced=_announcement(experiment, section.announced))
    offer = experiment.describe(base)
    each, limit = [], None
    outside: dict[str, float] = {}
    for name, given in section.choose.items():
        if settings_are_sound or name in experiment.model.parameters:
            with at(f".choose.{name}"):
                levers, rest = read_levers(experiment, base, name, given)
                each += levers
                outside |= rest
    if len(each) > _MOST_LEVERS:
        message = f"there are {len(each)} numbers to choose; keep to {_MOST_LEVERS}."
        problems.append(f"optimize.choose: {message}")
    if settings_are_sound:
        with at(""):
            _check_objective(objective, offer)
        if section.limit is not None:
            with at(".limit"):
                limit = Limit(Expression(section.limit), section.chance, base.announced or 0)
                _check_limit(limit, experiment, base)
    if len(problems) == 1:
        raise InputError(problems[0])
    raise_problems("[optimize]", problems)
    assert objective is not None
    kept = {name: value for name, value in base.overrides.items() if name not in section.choose}
    all_levers = Levers(tuple(each), offer.horizon, outside)
    base = Policy(kept, base.announced)
    return Problem(experiment, base, offer, all_levers, objective, section.worst, limit)


def _inconsistencies(section: OptimizeSection) -> Iterator[str]:
    if not section.choose:
        yield "optimize.choose: name what to choose and its bounds, as in { level = [0, 0.5] }."
    if section.limit is None and section.chance != USUAL_CHANCE:
        yield "optimize.chance: it says how often a limit must hold; give the limit too."
    if section.worst * min(section.draws, section.test_draws) < _FEWEST_IN_TAIL:
        yield (
            f"optimize.worst: the worst {section.worst:g} of the draws must be at least "
            f"{_FEWEST_IN_TAIL} draws. Raise worst, or draws and test_draws."
        )


def _named_policy(experiment: Experiment, name: Any) -> Policy:
    if not isinstance(name, str):
        raise InputError("give a table of overrides in braces, or the name of one of [policies].")
    if name not in experiment.policies:
        raise InputError(f"there is no policy {name}. {suggest(name, experiment.policies)}")
    return experiment.policies[name]


def _override(experiment: Experiment, base: Policy, name: str, given: Any) -> Any:
    """The value of one entry of `policy`, with a date as a step."""
    if name == "announced":
        raise InputError("write announced on a line of its own under [optimize].")
    if name == "horizon":
        raise InputError("all policies share one horizon; give it under [set].")
    if isinstance(given, list | dict):
        raise InputError("give one value here, or bounds under [optimize.choose].")
    model = experiment.model
    declared = model.parameters.get(name) or model.settings.get(name)
    if declared is not None and declared.is_time:
        step = read_time(given, experiment.calendar)
        is_whole = name in model.settings or model.parameters[name].whole
        given = round(step) if is_whole and step != given else step
    check_value(experiment, base, name, given)
    return given


def _announcement(experiment: Experiment, given: Any) -> int:
    calendar, horizon = experiment.calendar, experiment.background["horizon"]
    time = read_time(given, calendar)
    # A date is rounded down, so that a policy which starts on it is known when it starts.
    if not 0 <= time < horizon or (time == given and time % 1):
        raise InputError(
            f"give a date from {calendar.start} to {calendar.date_of(horizon - 1)}, or a whole "
            f"{calendar.unit} from 0 to {horizon - 1}, not {given}."
        )
    return math.floor(time)


def _check_objective(objective: Objective | None, offer: Description) -> None:
    if objective is None:
        raise InputError(
            f"{offer.model.name} has no welfare of its own, so say what is best. Under [report], "
            "give an outcome as the objective, or value_of_life_usd and gdp_usd. A model of your "
            "own can also name an outcome as its welfare_outcome."
        )
    for name in objective.outputs:
        if name not in offer.outcomes:
            raise InputError(
                f"the objective needs {name}, which {offer.model.name} does not give under this "
                f"policy. {suggest(name, offer.outcomes)}"
            )


def _check_limit(limit: Limit, experiment: Experiment, base: Policy) -> None:
    offer = experiment.describe(base)
    outputs = [*offer.outcomes, *offer.series]
    if not limit.condition.is_condition:
        raise InputError('give a comparison, such as "icu_demand_per_100k < icu_beds_per_100k".')
    given = {**experiment.background, **experiment.varied, **experiment.derived, **base.overrides}
    known = [*outputs, *(name for name, value in given.items() if not isinstance(value, str))]
    for name in limit.condition.names:
        if name not in known:
            raise InputError(f"there is no output or parameter {name}. {suggest(name, known)}")
    for reference in limit.condition.references:
        if reference.policy == CHOSEN and CHOSEN in experiment.policies:
            raise InputError(f"{CHOSEN} is the chosen policy here; rename the one in [policies].")
        if reference.policy == CHOSEN:
            _check_reference(reference, offer)
        elif reference.policy in experiment.policies:
            _check_reference(reference, experiment.describe(reference.policy))
        else:
            advice = suggest(str(reference.policy), [CHOSEN, *experiment.policies])
            raise InputError(f"there is no policy {reference.policy}. {advice}")
    if not limit.own_names:
        raise InputError("it reads nothing of the chosen policy. Name an output without a policy.")


def _check_reference(reference: Reference, offer: Description) -> None:
    name, step = reference.name, reference.index
    written = f"{reference.policy}.{name}"
    if name in offer.outcomes:
        if step is not None:
            raise InputError(f"{name} is a single number; write {written}.")
    elif name not in offer.series:
        advice = suggest(name, [*offer.outcomes, *offer.series])
        raise InputError(f"there is no series or outcome {name}. {advice}")
    elif step is None or step > offer.horizon:
        raise InputError(f"{name} is a series; read it at a step up to {written}[{offer.horizon}].")
