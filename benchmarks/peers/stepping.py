"""Steps in time, on states that are tuples: numba keeps those in registers."""

from typing import Any

from numba.extending import intrinsic, overload

from benchmarks.peers.compiling import inlined

State = tuple[Any, ...]


def moved(x: State, size: Any, rates: State) -> State:
    """x + size * rates."""
    return tuple([value + size * rate for value, rate in zip(x, rates, strict=True)])


@intrinsic
def _moved_in_registers(_: Any, x: Any, size: Any, rates: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        start, size, rates = arguments
        entries = []
        for k in range(len(x)):
            change = builder.fmul(size, builder.extract_value(rates, k), flags=["fast"])
            entries.append(builder.fadd(builder.extract_value(start, k), change, flags=["fast"]))
        return context.make_tuple(builder, x, entries)

    return x(x, size, rates), generate


@overload(moved, jit_options=dict(forceinline=True))
def _compiled_moved(x: State, size: Any, rates: State) -> Any:
    def implementation(x: State, size: Any, rates: State) -> State:
        return _moved_in_registers(x, size, rates)  # type: ignore[call-arg]

    return implementation


def rk4_of(rates: Any) -> Any:
    """The RK4 step for `rates(xp, c, x, given)`; `given` is what depends on time alone."""

    @inlined
    def step(xp: Any, c: Any, x: State, size: float, start: Any, middle: Any, end: Any) -> State:
        k1 = rates(xp, c, x, start)
        k2 = rates(xp, c, moved(x, size / 2, k1), middle)
        k3 = rates(xp, c, moved(x, size / 2, k2), middle)
        k4 = rates(xp, c, moved(x, size, k3), end)
        return moved(x, size / 6, moved(moved(moved(k1, 2.0, k2), 2.0, k3), 1.0, k4))

    return step


@inlined
def share_after(xp: Any, step: Any, moment: Any) -> Any:
    """The share of a step that lies after `moment`, both counted in steps."""
    return xp.minimum(xp.maximum(step + 1.0 - moment, 0.0), 1.0)


@inlined
def share_during(xp: Any, step: Any, start: Any, end: Any) -> Any:
    return xp.maximum(xp.minimum(step + 1.0, end) - xp.maximum(step + 0.0, start), 0.0)


@inlined
def peak_of(path: Any) -> tuple[float, float]:
    """The largest entry, and where it first stands."""
    peak, time = path[0], 0
    for t in range(1, len(path)):
        if path[t] > peak:
            peak, time = path[t], t
    return peak, float(time)
