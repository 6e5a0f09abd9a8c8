"""The steps of an optimisation, from the draws to the content of `optimize.json`."""

import dataclasses
from collections.abc import Callable
from typing import cast

import numpy as np

from episweep.decide import frontier
from episweep.decide.climb import Summit
from episweep.decide.failures import survey
from episweep.decide.information import no_information, value_of_information
from episweep.decide.results import (
    FORMAT_VERSION,
    Choice,
    DrawsRecord,
    FrontierPoint,
    Information,
    LeverRecord,
    LimitRecord,
    ObjectiveRecord,
    Optimum,
    PolicyRecord,
)
from episweep.decide.samples import Samples
from episweep.decide.scoring import choice_record, policy_records, score_study_policies
from episweep.decide.search import Board, Goal, best_policy, criterion, scatter
from episweep.decide.section import OptimizeSection
from episweep.decide.trials import SCORE, Sample, Trials
from episweep.solvers.distributions import Floats

_STEPS = 6
_FEWEST_SCOUTS = 32
# Points to scatter for each lever, and searches to start from the best of them.
_ON_MANY_DRAWS, _ON_ONE_DRAW = (24, 4), (256, 12)


class Optimiser:
    """Making one sets aside the draws that no policy solves."""

    def __init__(
        self, trials: Trials, samples: Samples, progress: Callable[[int, int], None]
    ) -> None:
        self.trials, self.problem, self.samples = trials, trials.problem, samples
        self._progress = progress
        self.goal = criterion(self.problem.worst, self.problem.limit)
        self.summits: dict[str, Summit] = {}
        self.choices: dict[str, Choice] = {}
        self.left_out: dict[str, str] = {}
        """Why each of the study's policies that is not scored cannot be."""
        self._progress(0, _STEPS)
        sets = map(trials.with_references, (samples.search, samples.test))
        (search, self.test), self.penalties = survey(
            trials, self._scatter(_ON_MANY_DRAWS[0]), *sets
        )
        self.board = self._board(search)
        few = search.head(max(_FEWEST_SCOUTS, search.count // 4))
        self.scouts = self.board if few.count == search.count else self._board(few)

    def run(self, section: OptimizeSection, has_best_fit: bool) -> Optimum:
        """All results but the warnings."""
        problem = self.problem
        self._find_policies()
        self._progress(3, _STEPS)
        chosen, of_study = self._score()
        self._progress(4, _STEPS)
        information = self._information() if section.information else None
        self._progress(5, _STEPS)
        has_tradeoff = len(self.trials.tradeoff) == len(frontier.COLUMNS)
        traced = self._frontier() if section.frontier and has_tradeoff else None
        self._progress(_STEPS, _STEPS)
        return Optimum(
            format_version=FORMAT_VERSION,
            objective=self._objective_record(),
            worst=problem.worst,
            limit=self._limit_record(),
            levers=[cast(LeverRecord, dataclasses.asdict(each)) for each in problem.levers.each],
            fixed=dict(problem.base.overrides),
            announced=problem.base.announced,
            draws=self._draws_record(),
            reference="best fit" if has_best_fit else "default values",
            policies=chosen,
            study_policies=of_study,
            information=information,
            frontier=traced,
            solves=self.trials.solves,
            solves_failed=self.trials.failed,
            solves_invalid=self.trials.invalid,
            warnings=[],
        )

    def _find_policies(self) -> None:
        self._progress(1, _STEPS)
        is_certain = self.samples.source == "none"
        reference = self.trials.with_references(self.samples.reference)
        alone = self.board if is_certain else self._board(reference)
        self._find("plain", self.goal, alone, alone)
        self._progress(2, _STEPS)
        if self.problem.is_cautious:
            self._find("neutral", criterion(), self.board, self.scouts)
        if is_certain:
            self.summits["robust"] = self.summits["plain"]
            self.choices["robust"] = self.choices["plain"]
        else:
            self._find("robust", self.goal, self.board, self.scouts)

    def _find(self, name: str, goal: Goal, board: Board, scouts: Board) -> None:
        density, starts = _ON_ONE_DRAW if board.sample.count == 1 else _ON_MANY_DRAWS
        rivals = [each.point for each in self.summits.values()]
        summit = best_policy(board, scouts, goal, self._scatter(density), starts, rivals)
        self.summits[name] = summit
        self.choices[name] = choice_record(board, goal, summit.point)

    def _score(self) -> tuple[dict[str, PolicyRecord], dict[str, PolicyRecord]]:
        names = [name for name in ("robust", "plain", "neutral") if name in self.summits]
        points = np.array([self.summits[name].point for name in names])
        table = self.trials.crossed(points, self.test, self.trials.columns)
        tables = [{column: table[column][row] for column in table} for row in range(len(names))]
        of_study, self.left_out = score_study_policies(self.trials, self.test)
        choices = [*(self.choices[name] for name in names), *(None for _ in of_study)]
        records = iter(
            policy_records(self.problem, self.penalties, [*tables, *of_study.values()], choices)
        )
        return {name: next(records) for name in names}, {name: next(records) for name in of_study}

    def _information(self) -> Information:
        if self.samples.source == "none":
            return no_information(self.samples.names)
        neutral = self.summits.get("neutral") or self.summits["robust"]
        return value_of_information(
            self.board, self.scouts, self.test, neutral.point, self.samples.names
        )

    def _frontier(self) -> list[FrontierPoint]:
        """On the scouts' draws, and without the score, which often costs a second solve."""
        board = Board(self.trials, self.penalties, self.scouts.sample, frontier.COLUMNS)
        found = [each.point for each in self.summits.values()]
        starts = np.vstack([self._scatter(_ON_MANY_DRAWS[0]), found])
        return frontier.trace_frontier(board, self.test, starts)

    def reference_is_solved(self) -> bool:
        point = self.summits["plain"].point[None]
        scores = self.trials.crossed(point, self.samples.reference, [SCORE])[SCORE]
        return not np.isnan(scores).any()

    def _board(self, sample: Sample) -> Board:
        return Board(self.trials, self.penalties, sample, self.trials.columns)

    def _scatter(self, density: int) -> Floats:
        cells = self.problem.levers.cells
        return scatter(cells, density * len(cells), self.problem.experiment.seed)

    def _objective_record(self) -> ObjectiveRecord:
        objective = self.problem.objective
        if objective.value_of_life_usd is None:
            quantity = self.problem.offer.outcomes[objective.outputs[0]]
            doc, unit = quantity.doc, quantity.unit
        else:
            doc, unit = "Output lost in the first year, and the value of the lives lost", "dollars"
        return ObjectiveRecord(
            weights=dict(objective.weights),
            value_of_life_usd=objective.value_of_life_usd,
            doc=doc,
            unit=unit,
        )

    def _limit_record(self) -> LimitRecord | None:
        if (limit := self.problem.limit) is None:
            return None
        robust = self.summits["robust"].merit
        (neutral,) = self.goal(self.board.table(self.summits["neutral"].point[None]))
        return LimitRecord(
            text=limit.condition.text,
            chance=limit.chance,
            feasible=robust.feasible,
            binds=not neutral.feasible,
            holds_in_search=robust.share,
        )

    def _draws_record(self) -> DrawsRecord:
        search, test, samples = self.board.sample.count, self.test.count, self.samples
        set_aside = samples.search.count + samples.test.count - search - test
        return DrawsRecord(source=samples.source, search=search, test=test, set_aside=set_aside)
