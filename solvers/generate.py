"""Write a System as the C++ functions that the solver templates call."""

import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from episweep.gpukernels.emit import statements, with_fma, without_roots
from episweep.gpukernels.graph import ONE, Node, Tier, as_number, symbols_in
from episweep.gpukernels.program import Program, header
from episweep.solvers import placement
from episweep.solvers.system import FIRST_TICK, TICK, System

STATUS_COLUMNS = 3
"""The results table begins with status, iterations and residual."""

_LONGEST_TIMETABLE = 2**16  # rows; 8 MB for each thread

_Assignments = list[tuple[str, Node]]


@dataclass(frozen=True)
class Kernel:
    """A program, and what the columns of its tables mean."""

    program: Program
    steps: int
    scalars: tuple[Node, ...]
    paths: tuple[Node, ...]
    unknowns: int
    series: tuple[Hashable, ...]
    outcomes: tuple[Hashable, ...]


def kernel_of(system: System) -> Kernel:
    system = _for_arithmetic(system)
    inputs = [each for each in symbols_in(system.nodes()) if each not in (TICK, FIRST_TICK)]
    scalars = tuple(each for each in inputs if each.tier == Tier.DRAW)
    paths = tuple(each for each in inputs if each.tier == Tier.TIME)
    solver, unknowns = system.solver, len(system.unknowns)
    text = _constants(
        STEPS=system.steps,
        SUBSTEPS=system.substeps,
        SCALARS=len(scalars),
        PATHS=len(paths),
        UNKNOWNS=unknowns,
        FIRST_OUTCOME=STATUS_COLUMNS,
    )
    text.append(header(__package__, "passes.hpp"))
    report = _Report(system, scalars, paths)
    rows = len(report.tape) * (system.steps + 1)
    series = (*system.series, *system.backward_series)
    cpu_rows = len(report.schedule) * (system.steps * system.substeps + 1)
    cpu_rows += (len(paths) + unknowns + len(series)) * (system.steps + 1)
    vectors = _vectors(system)
    if unknowns:
        loop = _Loop(system, scalars, paths)
        per_step = len(loop.schedule) + len(loop.tape) + unknowns * (2 + 2 * max(solver.depth, 1))
        rows = max(rows, per_step * (system.steps + 1))
        cpu_rows = max(cpu_rows, len(loop.schedule) * (system.steps + 1))
        text += [*loop.text(), header(__package__, "anderson.hpp")]
    else:
        text.append("DEVICE void find_equilibria(const Job&, index, index, Rows) {}")
    text += [*report.text(), header(__package__, "report.hpp")]
    program = Program(
        re.sub(r"[^A-Za-z0-9_]", "_", system.name)[:40],
        "\n".join(text),
        integers=("first", "last", "stride", "pause", "warm"),
        inputs=("shared", "varied", "paths", "guesses"),
        outputs=("unknowns", "series", "results"),
        workspace=rows,
        cpu_workspace=cpu_rows,
        vectors=vectors,
    )
    return Kernel(program, system.steps, scalars, paths, unknowns, series, tuple(system.outcomes))


def _for_arithmetic(system: System) -> System:
    """With the graph in the form that is emitted.

    Outcomes get no fused operations, so that the difference of two equal runs is exactly 0.
    """
    plain = system.mapped(without_roots(system.nodes()).__getitem__)
    return replace(plain.mapped(with_fma(plain.nodes()).__getitem__), outcomes=plain.outcomes)


def _vectors(system: System) -> int:
    """A step is mostly one chain of dependent operations, which a second vector keeps busy.

    Many states of an ODE do that by themselves, and need all the registers.
    """
    return 1 if len(system.states) > 6 and not system.unknowns else 2


def _constants(**values: float) -> list[str]:
    kinds = {bool: "bool", int: "int", float: "double"}
    return [
        f"constexpr {kinds[type(value)]} {name} = {str(value).lower()};"
        for name, value in values.items()
    ]


def _indexed(array: str, nodes: Iterable[Node]) -> dict[Node, str]:
    return {node: f"{array}[{k}]" for k, node in enumerate(nodes)}


def _assigned(array: str, nodes: Iterable[Node]) -> _Assignments:
    return [(f"{array}[{k}]", node) for k, node in enumerate(nodes)]


class _Passes:
    """The functions of one forward and one backward pass. passes.hpp says what each is given."""

    namespace: str

    def __init__(self, system: System, scalars: Sequence[Node], paths: Sequence[Node]) -> None:
        self.system, self.scalars, self.paths = system, scalars, paths
        self.running = {**system.states, **system.totals}
        self.forward = _assigned("next", (r.following for r in self.running.values()))
        self.backward = _assigned("value", (r.following for r in system.values.values()))
        self.terminal = _assigned("value", (r.first for r in system.values.values()))
        self.initial = _assigned("x", (r.first for r in self.running.values()))
        self.leading = [as_number(system.valid)]
        self.schedule: list[Node] = []
        self.tape: list[Node] = []
        self.constants: list[Node] = []

    def place(self, *others: _Assignments) -> None:
        """Settle the tape and the constants, once all assignments are known."""
        forward = [node for _, node in self.forward]
        self.tape = placement.tape((n for _, n in self.backward), forward, self.system.unknowns)
        self.forward += _assigned("tape", self.tape)
        parts = (self.initial, self.forward, self.terminal, self.backward, *others)
        hoisted = placement.frontier((node for part in parts for _, node in part), Tier.DRAW)
        self.constants = [*self.leading, *(node for node in hoisted if node not in self.leading)]

    def function(
        self, signature: str, assignments: _Assignments, *known: Mapping[Node, str]
    ) -> list[str]:
        names = {TICK: "tick", **_indexed("c", self.constants)}
        for more in known:
            names.update(more)
        body = statements(assignments, names)
        prefix = "template <class Path> " if "Path " in signature else ""
        return [f"{prefix}DEVICE void {signature} {{", *(f"  {line}" for line in body), "}"]

    def common_text(self, timed: Sequence[Node]) -> list[str]:
        """`timed` are the nodes that the array `given` holds at each step."""
        given = _indexed("given", timed)
        unknowns = _indexed("unknown", self.system.unknowns)
        loads = [f"  // p[{k}] is {' '.join(node.label)!a}" for k, node in enumerate(self.scalars)]
        loads += ["  REALS(p, SCALARS);", "  load_scalars(job, draws, p);"]
        scalars = _indexed("p", self.scalars)
        scalars[FIRST_TICK] = "number(job.first * SUBSTEPS)"
        self.at_step = (given, unknowns, _indexed("x", self.running))
        behind = (
            given,
            unknowns,
            _indexed("tape", self.tape),
            _indexed("ahead", self.system.values),
        )
        return [
            *_constants(
                CONSTANTS=len(self.constants),
                SCHEDULE=len(self.schedule),
                STATES=len(self.system.states),
                RUNNING=len(self.running),
                VALUES=len(self.system.values),
                TAPE=len(self.tape),
            ),
            "static OUT_OF_LINE void constants(const Job& job, Draws draws, real* c) {",
            *loads,
            *(f"  {line}" for line in statements(_assigned("c", self.constants), scalars)),
            "}",
            *self.function(
                "schedule(const real* c, real tick, const real* path, Path given)",
                _assigned("given", self.schedule),
                _indexed("path", self.paths),
            ),
            *self.function("initial(const real* c, real* x)", self.initial),
            *self.function(
                f"terminal({_STEP}, const real* x, real* value)", self.terminal, *self.at_step
            ),
            *self.function(
                f"backward({_STEP}, Rows tape, const real* ahead, real* value, Path out)",
                self.backward,
                *behind,
            ),
        ]


_STEP = "const real* c, real tick, Path given, Path unknown"


class _Loop(_Passes):
    """What each iteration of the fixed point runs: only what the unknowns need, through time."""

    def __init__(self, system: System, scalars: Sequence[Node], paths: Sequence[Node]) -> None:
        super().__init__(system.needed_for(system.unknowns), scalars, paths)
        unknowns = system.unknowns.values()
        self.leading += [u.guess for u in unknowns] + [ONE / u.scale for u in unknowns]
        for target, update in _assigned("out", (u.update for u in unknowns)):
            passes = self.backward if update.tier == Tier.BACKWARD else self.forward
            passes.append((target, update))
        every = [node for _, node in (*self.forward, *self.terminal, *self.backward)]
        self.schedule = placement.schedule(every, [TICK])
        self.place()

    def text(self) -> list[str]:
        solver = self.system.solver
        return [
            "namespace loop {",
            *_constants(
                DEPTH=solver.depth,
                DAMPING=float(solver.damping),
                TOLERANCE=float(solver.tolerance),
                MAX_ITERATIONS=solver.max_iterations,
                RESTART=solver.restart,
                RETRY_DAMPING=float(solver.retry_damping),
                RETRY_ITERATIONS=solver.retry_iterations,
            ),
            *self.common_text(self.schedule),
            *self.function(
                f"forward({_STEP}, const real* x, real* next, Rows tape, Path out)",
                self.forward,
                *self.at_step,
            ),
            "}  // namespace loop",
        ]


class _Report(_Passes):
    """The one last run through time, which yields the outputs."""

    def __init__(self, system: System, scalars: Sequence[Node], paths: Sequence[Node]) -> None:
        # The unknowns are inputs here, so what only their updates need is left out.
        outputs = replace(system, unknowns={}).pruned()
        super().__init__(replace(outputs, unknowns=system.unknowns), scalars, paths)
        self.backward += _assigned("out", system.backward_series.values())
        self.record = _assigned("out", system.series.values())
        self.outcomes = _assigned("out", system.outcomes.values())
        timed = [node for _, node in (*self.forward, *self.backward, *self.record)]
        self.schedule = placement.timetable(timed, TICK)
        if len(self.schedule) * system.steps * system.substeps > _LONGEST_TIMETABLE:
            self.schedule = []
        inputs = placement.frontier(self.schedule, Tier.DRAW)
        self.leading += inputs
        self.schedule_inputs = len(inputs)
        self.place(self.record, self.outcomes)

    def text(self) -> list[str]:
        system = self.system
        # With sub-steps the states move in a function of their own. Without, they share work with
        # what is recorded.
        moving = len(system.states) if system.substeps > 1 else 0
        return [
            "namespace report {",
            *_constants(
                SCHEDULE_INPUTS=self.schedule_inputs,
                SERIES=len(system.series),
                BACKWARD_SERIES=len(system.backward_series),
                OUTCOMES=len(system.outcomes),
            ),
            *self.common_text([*self.paths, *self.schedule]),
            *self.function(
                f"observe({_STEP}, const real* x, real* next, Rows tape, real* out)",
                self.forward[moving:] + self.record,
                *self.at_step,
            ),
            *self.function(
                f"substep({_STEP}, const real* x, real* next)", self.forward[:moving], *self.at_step
            ),
            *self.function(
                "outcomes(const real* c, const real* x, const real* value, real* out)",
                self.outcomes,
                _indexed("x", self.running),
                _indexed("value", system.values),
            ),
            "}  // namespace report",
        ]
