"""Which peers each model has, and on what terms each is compared."""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import NamedTuple

from benchmarks.policies import Objective
from benchmarks.workloads import Outputs, Values

KINDS = ("numba", "numpy", "jax", "scipy")
WITH_ADJOINT = _WITH_EVERY_KIND = ("glover", "eichenbaum")

# The same algorithm can still stop one iteration apart, when a residual is a rounding error away
# from the solver's tolerance of 1e-8.
_SAME_ALGORITHM = 1e-6
# Adaptive steps differ by the error of RK4 in half days, which a kink at capacity raises.
_OTHER_STEPS = 2e-3


class Peer(NamedTuple):
    solve: Callable[[Values], Outputs]
    most_draws: int | None = None
    """Where to cut the workload, for a peer that is slow and gains nothing from more."""
    tolerance: float = _SAME_ALGORITHM


def peer_of(model: str, kind: str, values: Values) -> Peer | None:
    """The peer, tuned on `values` if it has anything to tune. Its library loads only now."""
    if kind == "numba":
        return Peer(import_module(f"benchmarks.peers.{model}").with_numba)
    if model not in _WITH_EVERY_KIND:
        return None
    module = import_module(f"benchmarks.peers.with_{kind}")
    solve = getattr(module, f"solve_{model}")
    if kind == "jax":
        return Peer(module.tuned(solve, values))
    if kind == "scipy":
        tolerance = _OTHER_STEPS if model == "glover" else _SAME_ALGORITHM
        return Peer(partial(module.looped, solve), 64, tolerance)
    return Peer(solve)


def adjoint_of(model: str) -> Callable[[Values], Objective]:
    """What makes one draw's objective and gradient in numba, for a model in WITH_ADJOINT."""
    return import_module(f"benchmarks.peers.{model}_adjoint").objective_of
