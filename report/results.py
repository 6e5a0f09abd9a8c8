"""What the page and the terminal say of a run. Each part is computed once, when it is needed."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from episweep.decide.claims import judge_claim
from episweep.decide.reversal import WeakSpot, weak_spot
from episweep.errors import EpisweepError, InputError
from episweep.report.contest import Contest, rank_policies
from episweep.report.draws import SAMPLE_DRAWS, Draws
from episweep.report.drivers import Drivers, find_drivers
from episweep.report.measures import Measure, headline_measures
from episweep.report.run import StoredRun
from episweep.report.spread import Spread
from episweep.solvers.distributions import Floats
from episweep.sweeps.cube import Cube
from episweep.sweeps.expressions import Expression
from episweep.sweeps.folder import RunFolder


@dataclass(frozen=True)
class Claim:
    """A claim's counts over all draws, and a sample of the tested ones."""

    name: str
    text: str
    tested: int
    held: int
    failed: int
    """Draws that a policy it names did not solve."""
    undefined: int
    sides: dict[str, Spread]
    holds: Floats
    inputs: dict[str, Floats]
    weak_spot: WeakSpot | None

    @property
    def share(self) -> float:
        return self.held / self.tested if self.tested else float("nan")


class Results:
    """An unfinished sweep, or a folder without results, raises EpisweepError."""

    def __init__(self, folder: RunFolder) -> None:
        self.run = StoredRun(folder)
        self.sweep = Draws(self.run) if Cube.exists(folder.cube_path) else None
        self.draws = self.sweep if self.sweep and self.sweep.count else None
        """The sweep again, if any of its draws count."""
        if not (self.sweep or self.run.fit or self.run.optimum):
            raise EpisweepError(f"{folder.path} holds no results yet. Run its study first.")

    @cached_property
    def measures(self) -> dict[str, Measure]:
        return headline_measures(self.run, self.draws) if self.draws else {}

    @cached_property
    def contest(self) -> Contest | None:
        """None too if the policies only serve the claims, and nothing says what is best."""
        contest = rank_policies(self.run, self.draws, self.measures) if self.draws else None
        return contest if contest and (contest.stated or not self.leads_with_claims) else None

    @cached_property
    def claims(self) -> list[Claim]:
        sweep, stated = self.sweep, self.run.table("claims")
        return [_judged(name, text, sweep) for name, text in stated.items()] if sweep else []

    @property
    def leads_with_claims(self) -> bool:
        """A study with claims and no objective of its own asks about those, not for a winner."""
        return bool(self.claims) and not self.run.section.required_outputs

    @property
    def worlds(self) -> list[str]:
        """The policies that fix an uncertain input, and so may not be anyone's to choose."""
        uncertain, policies = self.run.table("vary").keys(), self.run.table("policies")
        return [name for name, overrides in policies.items() if uncertain & overrides.keys()]

    @property
    def ranked_measure(self) -> Measure | None:
        """The quantity by which policies are ranked, unless it is among the headline ones."""
        contest = self.contest
        if not contest or not contest.stated:
            return None
        ranked = contest.measure
        return None if any(map(ranked.is_multiple_of, self.measures.values())) else ranked

    @property
    def focus(self) -> int:
        """The policy that stands for all where only one can be shown."""
        return self.contest.leader if self.contest else 0

    @cached_property
    def drivers(self) -> dict[str, Drivers]:
        """By measure under the policy in focus, and under "lead" its lead over its rival."""
        if not self.draws or self.run.table("sweep").get("sensitivity") is False:
            return {}
        quantities = {k: (m.label.title, m.sample[:, self.focus]) for k, m in self.measures.items()}
        if contest := self.contest:
            first, second = contest.leader, contest.rival
            lead = contest.scores[:, first] - contest.scores[:, second]
            quantities["lead"] = (f"Lead over {self.draws.policies[second]}", lead)
        return find_drivers(self.draws, quantities)

    def featured(self, limit: int) -> list[int]:
        """Up to `limit` policies for a display that cannot hold all: the first, and the best."""
        count = len(self.draws.policies) if self.draws else 0
        order = self.contest.order if self.contest else range(count)
        return sorted(list(dict.fromkeys([0, *order]))[: min(limit, count)])


def _judged(name: str, text: str, draws: Draws) -> Claim:
    try:
        result = judge_claim(Expression(text), draws.look_up, draws.solved_under)
    except InputError as error:
        raise InputError(f"claims.{name}: {error}") from error
    tested = np.flatnonzero(result.tested)
    rows = np.sort(np.random.default_rng(0).permutation(tested)[:SAMPLE_DRAWS])
    inputs = {parameter: draws.parameter(parameter)[rows] for parameter in draws.plan.parameters}
    effective = draws.effective if draws.plan.design == "posterior" else None
    return Claim(
        name,
        text,
        tested=tested.size,
        held=int(result.holds.sum()),
        failed=int((~result.solved).sum()),
        undefined=int((result.solved & ~result.tested).sum()),
        sides={side: Spread.of(values, effective) for side, values in result.sides.items()},
        holds=result.holds[rows].astype(float),
        inputs=inputs,
        weak_spot=weak_spot(result.holds[rows], inputs),
    )
