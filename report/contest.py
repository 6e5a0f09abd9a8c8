"""The policies ranked by the study's objective, and where that ranking reverses."""

from dataclasses import dataclass

import numpy as np

from episweep.decide.ranking import Objective, best_shares, expected_regret, paired_difference
from episweep.decide.reversal import WeakSpot, weak_spot
from episweep.report.draws import Draws
from episweep.report.measures import Label, Measure, death_shares
from episweep.report.numbers import DOLLARS
from episweep.report.prose import continued, named
from episweep.report.run import StoredRun
from episweep.solvers.distributions import Floats


@dataclass(frozen=True)
class Contest:
    """Policies are numbered as in `Draws.policies`."""

    criterion: str
    """Words that follow "judged by"."""
    measure: Measure
    """The ranked quantity as a reader knows it, so that a cost is positive."""
    chances: Floats
    regrets: Floats
    order: list[int]
    """From the best on average to the worst."""
    scores: Floats
    """The sample's, of which more is better."""
    reversal: WeakSpot | None
    """Where the leader is least often best."""
    is_close: bool
    """The leader's average is within two Monte Carlo standard errors of the next one's."""
    stated: bool
    """False if nothing says how to weigh lives against costs, so that deaths alone are ranked."""

    @property
    def leader(self) -> int:
        return self.order[0]

    @property
    def rival(self) -> int:
        """The other policy that is most often best."""
        return max(self.order[1:], key=lambda policy: self.chances[policy])

    @property
    def is_tied(self) -> bool:
        """Whether all policies score alike in every draw."""
        return not (self.measure.lower.any() or self.measure.higher.any())

    @property
    def votes(self) -> Floats:
        """Which policy is best in each draw of the sample."""
        return best_shares(self.scores)

    def rival_in(self, spot: WeakSpot) -> tuple[int, float]:
        """The policy other than the leader that is most often best in `spot`, and how often."""
        chances = self.votes[spot.inside].mean(axis=0)
        chances[self.leader] = -1
        return int(chances.argmax()), float(chances.max())


def rank_policies(run: StoredRun, draws: Draws, measures: dict[str, Measure]) -> Contest | None:
    """The contest, or None if there is one policy or nothing to rank by."""
    if len(draws.policies) < 2:
        return None
    population = run.manifest["values"]["population"]
    objective = run.section.ranking(population, run.model.get("welfare_outcome"))
    if objective and all(map(draws.has, objective.outputs)):
        scores, stated = objective.score(draws.outcome), True
        criterion, label, factor = describe_objective(run, objective)
    elif (deaths := death_shares(draws)) is not None:
        scores, stated = -deaths, False
        criterion, label, factor = "deaths alone", measures["deaths"].label, -1
    else:
        return None
    votes = best_shares(scores)
    chances = votes.mean(axis=0)
    regrets = expected_regret(scores)
    order = np.lexsort((-chances, regrets)).tolist()
    reversal = weak_spot(votes[draws.sample, order[0]] > 0, draws.inputs)
    del votes
    lead = paired_difference(scores[:, order[0]], scores[:, order[1]])
    is_close = bool(lead.mean() < 2 * lead.std() / np.sqrt(draws.effective))
    measure = Measure.of(label, factor * scores, draws)
    return Contest(
        criterion,
        measure,
        chances,
        regrets,
        order,
        scores[draws.sample],
        reversal,
        is_close,
        stated,
    )


def describe_objective(run: StoredRun, objective: Objective) -> tuple[str, Label, float]:
    """The criterion in words, the label of what it ranks, and the factor from a score to that."""
    if objective.value_of_life_usd is not None:
        life = DOLLARS.given(objective.value_of_life_usd)
        label = Label("cost", "Cost", f"output lost, and {life} a death", DOLLARS, "dollars")
        return f"their cost in output and lives, at {life} a life", label, -1
    ((name, sign),) = objective.weights
    title, unit, words = run.display(name)
    what = continued(title) if title != name else named(name)
    criterion = what if sign > 0 else f"{what} (less is better)"
    return criterion, Label(name, title, words, unit, words, outcome=name), sign
