"""What the reader of an optimisation should be warned of."""

import datetime
import functools
import math
from collections.abc import Iterator

import numpy as np

from episweep.decide.choices import declared_range
from episweep.decide.climb import MOST_ROUNDS
from episweep.decide.idle import dead_levers
from episweep.decide.levers import Lever
from episweep.decide.optimiser import Optimiser
from episweep.decide.problem import Problem
from episweep.decide.ranking import OUTPUT_LOSS
from episweep.decide.results import Optimum
from episweep.decide.scoring import shown
from episweep.decide.section import OptimizeSection
from episweep.sweeps.experiment import DEFAULT_POLICY

POLICY_NAMES = {
    "robust": "the robust policy",
    "plain": "the plain optimum",
    "neutral": "the policy that is best on average",
}


def cautions(optimiser: Optimiser, optimum: Optimum, section: OptimizeSection) -> Iterator[str]:
    """Sentences, the gravest first."""
    problem = optimiser.problem
    yield from _about_idleness(optimiser)
    yield from _about_the_limit(optimum)
    yield from _about_failures(optimum)
    if not optimiser.reference_is_solved():
        yield (
            f"No policy could be solved at the {optimum['reference']}, so the plain optimum and "
            "its regret mean nothing."
        )
    yield from _about_flags(optimiser)
    yield from _about_bounds(problem, optimum)
    for name, summit in optimiser.summits.items():
        if not summit.converged:
            yield f"The search for {POLICY_NAMES[name]} was cut off after {MOST_ROUNDS} rounds."
    yield from _about_the_first_year(problem, optimum)
    if free := [name for name in problem.offer.free_controls if name not in problem.levers.outside]:
        yield (
            f"Under these settings the model itself chooses {', '.join(free)} for each draw, as if "
            "its parameters were known. Only the rest is one policy for all draws."
        )
    for name, reason in optimiser.left_out.items():
        if name != DEFAULT_POLICY:
            yield f"The policy {name} is not compared with the robust one: {reason}."
    samples = optimiser.samples
    most = max(samples.search.count, samples.test.count)
    asked = section.model_dump(include={"draws", "test_draws"}, exclude_defaults=True).values()
    if samples.source == "posterior" and most < max(asked, default=0):
        yield (
            f"Each run of the sampler has {most:,} particles, so the optimisation has no more "
            'draws than that. A fit with effort = "full" has more.'
        )


def rewritten_past(optimiser: Optimiser, last_day: datetime.date) -> Iterator[str]:
    """A warning if the robust policy changes the deaths that were fitted, up to `last_day`."""
    problem, draws = optimiser.problem, optimiser.samples.reference.draws
    experiment, point = problem.experiment, optimiser.summits["robust"].point[None]
    until = min(math.ceil(experiment.calendar.step_of(last_day)), problem.offer.horizon)
    policy, paths = problem.policy_at(point)
    solve = functools.partial(
        experiment.solve, draws, outputs=["deaths"], backend=optimiser.trials.backend, until=until
    )
    fitted, changed = solve()["deaths"], solve(policy, controls=paths)["deaths"]
    if np.abs(changed - fitted).max() > 1e-6 * np.abs(fitted).max():
        yield (
            f"The robust policy is a counterfactual: it changes deaths before the data end on "
            f"{last_day}. To leave the past alone, set announced = {last_day} under [optimize]."
        )


def _about_idleness(optimiser: Optimiser) -> Iterator[str]:
    idle = optimiser.choices["robust"]["idle"]
    if dead := dead_levers(optimiser.trials, optimiser.board.sample, idle):
        yield (
            f"Choosing {', '.join(dead)} changes nothing in any policy tried. It may act only with "
            "another value, as a level does with an end date: give that under policy, or choose it."
        )


def _about_the_limit(optimum: Optimum) -> Iterator[str]:
    limit, holds = optimum["limit"], optimum["policies"]["robust"]["limit_holds"]
    if limit is None or holds is None:
        return
    if not limit["feasible"]:
        yield (
            f"The limit cannot be met: no policy found within the bounds keeps {limit['text']} in "
            f"{_percent(limit['chance'])} of the draws. The one shown comes nearest, with "
            f"{holds['value']:.0%}. Widen the bounds, or ease the limit."
        )
    elif holds["value"] < limit["chance"] - 2 * holds["error"]:
        yield (
            f"The limit holds in {limit['holds_in_search']:.1%} of the search's draws, but in only "
            f"{holds['value']:.1%} of the test draws. Raise draws under [optimize]."
        )


def _percent(share: float) -> str:
    return f"{100 * share:.4g}%"


def _about_failures(optimum: Optimum) -> Iterator[str]:
    draws = optimum["draws"]
    if aside := draws["set_aside"]:
        yield (
            f"{aside:,} of {aside + draws['search'] + draws['test']:,} draws could not be solved "
            "under any policy tried, and are left out of the optimisation."
        )
    named = {POLICY_NAMES[name]: record for name, record in optimum["policies"].items()}
    failing = [
        f"{record['failed']:,} under {name}"
        for name, record in (named | optimum["study_policies"]).items()
        if record["failed"]
    ]
    if failing:
        yield (
            f"Of the {draws['test']:,} test draws some failed: {', '.join(failing)}. Each counts "
            "as worse than any that was solved, which lowers that policy's score."
        )
    if optimum["solves_failed"] > 0.01 * optimum["solves"] and not aside:
        yield (
            f"{optimum['solves_failed'] / optimum['solves']:.0%} of the optimisation's solves "
            "failed. The search shuns policies that fail, so it may have missed a better one."
        )


def _about_flags(optimiser: Optimiser) -> Iterator[str]:
    """A search exploits a model's weak spots, as by putting deaths off until past the horizon."""
    flags = optimiser.problem.offer.flags
    # The bounds that matter here are the levers', which have a warning of their own.
    if names := [name for name in flags if name != "upper_bound_binds"]:
        point = optimiser.summits["robust"].point[None]
        for name, raised in optimiser.trials.crossed(point, optimiser.test, names).items():
            if count := int(np.nansum(raised)):
                yield (
                    f"{flags[name].doc.rstrip('.')}. Under the robust policy this is so in "
                    f"{count:,} of {raised.size:,} test draws."
                )


def _about_bounds(problem: Problem, optimum: Optimum) -> Iterator[str]:
    choice = optimum["policies"]["robust"]["choice"]
    assert choice is not None
    held = [
        f"{lever.name} at {shown(problem, lever, choice['values'][lever.name])}"
        for lever in problem.levers.each
        if lever.name in choice["at_bound"]
        and _could_widen(problem, lever, choice["values"][lever.name])
    ]
    if held:
        yield f"A bound holds the robust policy back: {', '.join(held)}. A wider one may do better."


def _could_widen(problem: Problem, lever: Lever, bound: float) -> bool:
    """False for a bound that only says "none of it", or beyond which nothing is valid or known."""
    if lever.path is not None:
        _, least, most = declared_range(problem.experiment, problem.base, lever.path)
        return least < bound < most and bound != problem.levers.outside[lever.path]
    valid = problem.experiment.model.parameters[lever.name].valid
    if lever.is_time and not (problem.base.announced or 0) < bound < problem.offer.horizon:
        return False
    return valid.low < bound < valid.high


def _about_the_first_year(problem: Problem, optimum: Optimum) -> Iterator[str]:
    calendar = problem.experiment.calendar
    year = math.ceil(365 / calendar.days_per_step)
    times = [each.high if each.is_time else each.step or 0 for each in problem.levers.each]
    if max(times) > year < problem.offer.horizon:
        users = ["the objective"] * (OUTPUT_LOSS in problem.objective.outputs)
        users += ["the frontier"] * (optimum["frontier"] is not None)
        if users:
            yield (
                f"Output lost after {calendar.date_of(year)} is not counted by {' or '.join(users)}"
                ", yet the policy may last beyond that date. A late restriction then looks free."
            )
