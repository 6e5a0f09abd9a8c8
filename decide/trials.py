"""Solve policies on draws in large batches, and keep each batch so that a stopped run resumes.

The searches are deterministic. So a second run asks for the same batches in the same order, finds
the earlier ones stored, and goes on from where the first stopped to the same result.
"""

import contextlib
import hashlib
import io
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from episweep.decide.limit import CHOSEN, Limit
from episweep.decide.problem import Problem
from episweep.decide.ranking import DEATHS, OUTPUT_LOSS
from episweep.decide.results import FORMAT_VERSION
from episweep.solvers import Backend, Solution, Status
from episweep.solvers.distributions import Floats
from episweep.sweeps.experiment import Draws, Policy
from episweep.sweeps.expressions import Reference
from episweep.sweeps.files import atomic_write

SCORE, SLACK = "the score", "the slack"
"""Columns beside the model's outcomes, under names that no outcome can have."""

Table = dict[str, Floats]
"""Results by column. All are NaN where a solve failed."""

_LEAST_LAUNCH = 8192
_LAUNCH_BYTES = 2**28
_WORTH_STORING = 128  # solves; fewer are quicker to repeat than to write


@dataclass(frozen=True)
class Sample:
    """`count` draws. It may also hold what a limit reads of each under the study's policies."""

    draws: Draws
    count: int

    def __getitem__(self, rows: NDArray[np.intp]) -> "Sample":
        return Sample({name: values[rows] for name, values in self.draws.items()}, len(rows))

    def head(self, count: int) -> "Sample":
        return self[np.arange(min(count, self.count))]


class Trials:
    """All solving of one optimisation."""

    def __init__(self, problem: Problem, backend: Backend, store: Path) -> None:
        self.problem, self.backend, self._store = problem, backend, store
        self.solves = self.failed = self.invalid = 0
        """The invalid solves, such as of an end before its start, are not among the failed."""
        self.tradeoff = [name for name in (DEATHS, OUTPUT_LOSS) if name in problem.offer.outcomes]
        self.columns = [SCORE, *self.tradeoff, *([SLACK] if problem.limit else [])]
        """All that is known of a policy."""

    def paired(self, points: Floats, sample: Sample, columns: Sequence[str]) -> Table:
        """Each point under the draw in the same row."""
        rows = np.arange(sample.count)
        return self._kept(None, points, rows, sample, rows, columns)

    def crossed(self, points: Floats, sample: Sample, columns: Sequence[str]) -> Table:
        """Every point under every draw, shaped (points, draws)."""
        which, rows = np.divmod(np.arange(len(points) * sample.count), sample.count)
        table = self._kept(None, points, which, sample, rows, columns)
        return {name: values.reshape(len(points), -1) for name, values in table.items()}

    def named(self, policy: Policy, sample: Sample, columns: Sequence[str]) -> Table:
        """One of the study's own policies under every draw."""
        rows = np.arange(sample.count)
        return self._kept(policy, np.empty((1, 0)), 0 * rows, sample, rows, columns)

    def with_references(self, sample: Sample) -> Sample:
        """`sample` with all that the limit reads under other policies, which is solved once."""
        draws, limit = dict(sample.draws), self.problem.limit
        for reference in limit.others if limit else ():
            solution = self.problem.experiment.solve(
                sample.draws, reference.policy, outputs=[reference.name], backend=self.backend
            )
            draws[str(reference)] = np.broadcast_to(_read(solution, reference), sample.count)
        return Sample(draws, sample.count)

    def _kept(
        self,
        policy: Policy | None,
        points: Floats,
        which: NDArray[np.intp],
        sample: Sample,
        rows: NDArray[np.intp],
        columns: Sequence[str],
    ) -> Table:
        """The point `which[i]` under the draw `rows[i]` for each i, solved unless stored."""
        request = hashlib.sha256(
            repr((FORMAT_VERSION, policy, columns, self.problem.levers)).encode()
        )
        for part in (points, which, rows, *sample.draws.values()):
            request.update(part.tobytes())
        path = self._store / f"{request.hexdigest()[:32]}.npz"
        results = _stored(path)
        if results is None:
            size, parts = self._launch_size(columns), []
            for start in range(0, len(rows), size):
                span = slice(start, start + size)
                parts.append(self._launch(policy, points[which[span]], sample[rows[span]], columns))
            results = np.concatenate(parts, axis=1)
            if len(rows) >= _WORTH_STORING:
                _store(path, results)
        self.solves += len(rows)
        invalid = int(results[-1].sum())
        self.invalid += invalid
        self.failed += int(np.isnan(results[0]).sum()) - invalid
        return dict(zip(columns, results[:-1], strict=True))

    def _launch_size(self, columns: Sequence[str]) -> int:
        """Enough to fill the backend, unless the paths and series would take too much memory."""
        problem = self.problem
        series = [name for name in self._outputs(columns) if name in problem.offer.series]
        copies = 3 * (len(series) + len(problem.levers.outside))
        fit = _LAUNCH_BYTES // max(8 * copies * (problem.offer.horizon + 1), 1)
        return max(min(max(self.backend.batch_draws, _LEAST_LAUNCH), fit), 1)

    def _outputs(self, columns: Sequence[str], given: Policy | None = None) -> list[str]:
        """What the columns need, and what else comes for free, so that few kernels are compiled."""
        problem = self.problem
        offer = problem.offer if given is None else problem.experiment.describe(given)
        objective, limit = problem.objective.outputs, limit_outputs(problem)
        needed = {*(objective if SCORE in columns else ()), *(limit if SLACK in columns else ())}
        costly = {*offer.series, *offer.second_solve} - needed - {*columns}
        return sorted({*objective, *self.tradeoff, *limit, *offer.flags} - costly)

    def _launch(
        self, given: Policy | None, points: Floats, sample: Sample, columns: Sequence[str]
    ) -> Floats:
        """A row for each column, and a last one that is 1 where the values are invalid."""
        problem = self.problem
        policy, paths = problem.policy_at(points) if given is None else (given, None)
        solution = problem.experiment.solve(
            sample.draws,
            policy,
            outputs=self._outputs(columns, given),
            backend=self.backend,
            controls=paths,
        )
        results = np.empty((len(columns), sample.count))
        status = np.broadcast_to(solution.status, sample.count)
        solved = status == Status.OK
        for row, column in zip(results, columns, strict=True):
            if column == SLACK and problem.limit:
                row[:] = self._slack(problem.limit, solution, sample, policy)
            else:
                with np.errstate(invalid="ignore", over="ignore"):
                    read = solution.__getitem__
                    row[:] = problem.objective.score(read) if column == SCORE else read(column)
                solved &= np.isfinite(row)
        return np.vstack([np.where(solved, results, np.nan), status == Status.INVALID])

    def _slack(self, limit: Limit, solution: Solution, sample: Sample, policy: Policy) -> Floats:
        experiment, draws = self.problem.experiment, sample.draws
        inputs = {**experiment.background, **draws, **experiment.derive(draws), **policy.overrides}

        def lookup(reference: Reference) -> Floats:
            name = reference.name
            if reference.policy is None and name in solution.series:
                return solution[name][:, limit.first_step :]
            if reference.policy == CHOSEN or (not reference.policy and name in solution.outcomes):
                return _read(solution, reference)[:, None]
            return np.reshape(inputs[str(reference) if reference.policy else name], (-1, 1))

        return limit.slack(lookup, sample.count)


def limit_outputs(problem: Problem) -> list[str]:
    """The series and outcomes of the chosen policy that the limit reads."""
    offer, names = problem.offer, problem.limit.own_names if problem.limit else []
    return [name for name in names if name in offer.series or name in offer.outcomes]


def _read(solution: Solution, reference: Reference) -> Floats:
    values = solution[reference.name]
    return values if reference.index is None else values[:, reference.index]


def _store(path: Path, results: Floats) -> None:
    content = io.BytesIO()
    np.savez(content, results=results)
    atomic_write(path, content.getvalue())


def _stored(path: Path) -> Floats | None:
    """None if the batch is missing or fails its checksum; it is then solved again."""
    damage = contextlib.suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile)
    with damage, path.open("rb") as file, np.load(file) as archive:
        return archive["results"]
    return None
