"""The timer that the benchmarks share."""

import math
import time
from collections.abc import Callable, Hashable, Mapping
from typing import Any, NamedTuple, TypeVar

Name = TypeVar("Name", bound=Hashable)

# A quick call is repeated for this long in each round, so that it gets as many chances of an
# undisturbed run as a slow one has time to average its disturbances out.
_ROUND_SECONDS = 0.2


class Timed(NamedTuple):
    seconds: float
    result: Any


def best_times(
    contenders: Mapping[Name, Callable[[], Any]],
    rounds: int = 5,
    clock: Callable[[], float] = time.process_time,
) -> dict[Name, Timed]:
    """Each contender's shortest call, by default in CPU time, and what it returns.

    A first call, which compiles, is not counted. A call allocates its own results. The contenders
    take turns within each round, so a slow spell of the machine falls on all of them.
    """
    results = {name: call() for name, call in contenders.items()}
    best = dict.fromkeys(contenders, math.inf)
    for _ in range(rounds):
        for name, call in contenders.items():
            best[name] = min(best[name], _shortest_in_a_round(call, clock))
    return {name: Timed(best[name], results[name]) for name in contenders}


def wall_time(call: Callable[[], Any], rounds: int) -> Timed:
    """The shortest call by the clock on the wall, for work on other threads or on a device."""
    return best_times({"call": call}, rounds, time.perf_counter)["call"]


def _shortest_in_a_round(call: Callable[[], Any], clock: Callable[[], float]) -> float:
    shortest, end = math.inf, time.perf_counter() + _ROUND_SECONDS
    while shortest == math.inf or time.perf_counter() < end:
        start = clock()
        call()
        shortest = min(shortest, clock() - start)
    return shortest
