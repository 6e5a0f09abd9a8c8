"""The derivative of an objective, as one more forward-backward system for the same templates.

With states x, values V, unknowns u and controls c, a step is x' = f, V = b and new u = G. Its
Hamiltonian is H = P'·f + Q·b + k·G. The multipliers P of the states run backward. The multipliers
Q of the values run forward, because people look ahead. Each unknown gains an unknown multiplier
k = ∂H/∂u, and at the fixed point ∂H/∂c is the gradient.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from episweep.errors import InputError
from episweep.gpukernels.derivatives import pull_back
from episweep.gpukernels.graph import (
    ONE,
    ZERO,
    Node,
    Tier,
    apply,
    literal,
    substitute,
    symbol,
    symbols_in,
    total,
    walk,
)
from episweep.solvers.system import TICK, Recurrence, System, UnknownPath

OBJECTIVE = "objective"
OBJECTIVE_SIZE = symbol("given", "size of the objective", Tier.DRAW)
"""What the multipliers k are measured against when the fixed point tests for convergence."""

_ARITHMETIC = ("symbol", "add", "sub", "mul", "div", "neg")


def adjoint(system: System, paths: Sequence[Node], parameters: Sequence[Node]) -> System:
    """A system that gives the outcome OBJECTIVE of `system`, and its derivatives.

    Those by `parameters` are outcomes, and those by `paths` backward series, each under its own
    symbol. The result has one step for each sub-step of `system`.
    """
    system, flow = _without_running_sums(_with_totals_as_states(system))
    states, values, unknowns = system.states, system.values, system.unknowns
    at_end, seeds = _split_objective(system)
    P = _multipliers(states, Tier.BACKWARD)
    Q = _multipliers(values, Tier.FORWARD)
    k = _multipliers(unknowns, Tier.FORWARD)
    looking_ahead = [(values[v].following, Q[v]) for v in values]
    looking_ahead += [(unknowns[u].update, k[u]) for u in unknowns]
    hamiltonian = [(states[x].following, P[x]) for x in states] + looking_ahead + [(flow, ONE)]
    ending = [(at_end, ONE)] + [(values[v].first, Q[v]) for v in values]
    beginning = [(states[x].first, P[x]) for x in states] + [(seeds[v], v) for v in values]
    inputs = [*states, *unknowns, *paths, *parameters]
    in_step, in_end = _slopes(hamiltonian, inputs), _slopes(ending, inputs)
    in_beginning = _slopes(beginning, parameters)
    next_Q, copies = _forward_in_time(_slopes(looking_ahead, list(values)), values)

    kept = symbol("kept", OBJECTIVE, Tier.BACKWARD)
    summed = _multipliers(parameters, Tier.BACKWARD)
    # A control holds its last value at the horizon, so what it does there counts in the last step.
    held = _multipliers(paths, Tier.BACKWARD)
    return replace(
        system,
        states={**states, **{Q[v]: Recurrence(seeds[v], next_Q[v]) for v in values}},
        values={
            **values,
            kept: Recurrence(at_end, kept + flow),
            **{P[x]: Recurrence(in_end[x], in_step[x]) for x in states},
            **{summed[p]: Recurrence(in_end[p], summed[p] + in_step[p]) for p in parameters},
            **{held[c]: Recurrence(in_end[c], ZERO) for c in paths},
        },
        unknowns={
            **unknowns,
            **copies,
            **{
                k[u]: UnknownPath(ZERO, OBJECTIVE_SIZE / unknowns[u].scale, in_step[u])
                for u in unknowns
            },
        },
        backward_series={c: in_step[c] + held[c] for c in paths},
        outcomes={
            OBJECTIVE: kept + total(seeds[v] * v for v in values),
            **{p: summed[p] + in_beginning[p] for p in parameters},
        },
    ).pruned()


def _multipliers(symbols: Iterable[Node], tier: Tier) -> dict[Node, Node]:
    return {each: symbol("multiplier", " ".join(each.label), tier) for each in symbols}


def _slopes(weighted: Sequence[tuple[Node, Node]], inputs: Sequence[Node]) -> dict[Node, Node]:
    return dict(zip(inputs, pull_back(weighted, inputs), strict=True))


def _with_totals_as_states(system: System) -> System:
    """The same system in single ticks, with the totals' last update inside the objective."""
    substeps, ticks = system.substeps, system.steps * system.substeps
    within = TICK - apply("floor", TICK / substeps) * substeps if substeps > 1 else ZERO
    begins_step = apply("eq", within, ZERO)
    totals = {
        running: Recurrence(first, apply("select", begins_step, following, running))
        for running, (first, following) in system.totals.items()
    }
    completed = {running: each.following for running, each in system.totals.items()}
    at_horizon = {TICK: literal(ticks), **{u: path.guess for u, path in system.unknowns.items()}}
    (objective,) = substitute(substitute([system.outcomes[OBJECTIVE]], completed), at_horizon)
    return replace(
        system,
        steps=ticks,
        substeps=1,
        states={**system.states, **totals},
        totals={},
        outcomes={OBJECTIVE: objective},
    ).pruned()


def _without_running_sums(system: System) -> tuple[System, Node]:
    """The system less the states that only add a flow up for the objective, and that flow.

    The backward pass computes the flow anyway, so the forward pass need not.
    """
    objective, states, flow = system.outcomes[OBJECTIVE], dict(system.states), ZERO
    for x, (first, following) in system.states.items():
        others = replace(system, states={k: r for k, r in system.states.items() if k is not x})
        weight, growth = (_slopes([(each, ONE)], [x])[x] for each in (objective, following))
        (added,), (rest,) = substitute([following], {x: ZERO}), substitute([objective], {x: first})
        tests = [node for node in walk([objective, following]) if node.op not in _ARITHMETIC]
        read = symbols_in([*replace(others, outcomes={}).nodes(), *tests])
        if growth is ONE and weight.tier <= Tier.DRAW and x not in read:
            objective, flow = rest, flow + weight * added
            del states[x]
    return replace(system, states=states, outcomes={OBJECTIVE: objective}), flow


def _split_objective(system: System) -> tuple[Node, dict[Node, Node]]:
    """Its part that is known at the end, and the weight of each value at the start."""
    objective = system.outcomes[OBJECTIVE]
    weights = _slopes([(objective, ONE)], list(system.values))
    if any(weight.tier > Tier.DRAW for weight in weights.values()):
        raise InputError(
            f"The objective of {system.name} must be linear in its backward values, with weights "
            "made of parameters and run.start's states."
        )
    return substitute([objective], dict.fromkeys(system.values, ZERO))[0], weights


def _forward_in_time(
    expressions: Mapping[Node, Node], values: Mapping[Node, Recurrence]
) -> tuple[dict[Node, Node], dict[Node, UnknownPath]]:
    """Expressions that a forward pass can compute: the values that they read become unknowns.

    They read none if the backward step is linear in the values ahead, as it usually is.
    """
    read = [each for each in symbols_in(expressions.values()) if each in values]
    copies = {value: symbol("copy", value.label[1], Tier.FORWARD) for value in read}
    paths = {}
    for value, copy in copies.items():
        guess = values[value].first if values[value].first.tier <= Tier.DRAW else ZERO
        paths[copy] = UnknownPath(guess, apply("abs", guess) + 1, value)
    return dict(zip(expressions, substitute(expressions.values(), copies), strict=True)), paths
