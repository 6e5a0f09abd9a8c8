"""How large a block should be. It follows from the study alone, never from the machine."""

from collections.abc import Iterable

from episweep.sweeps.experiment import Experiment
from episweep.sweeps.plan import Plan

# Work is counted in forward solves, each some tens of microseconds on one core.
_EQUILIBRIUM_WORK = 8
_OPTIMAL_POLICY_WORK = 512
_BLOCK_WORK = 2**17
"""A few seconds on one core, which is all that a kill can lose."""

_FEW_BLOCKS = 8
"""Even a small sweep should be shared among workers."""
_MANY_BLOCKS = 2048
"""Beyond this, the number of files matters more than the length of a block."""
_SMALLEST_WORK, _FEWEST_DRAWS = 512, 32
_USUAL_DRAWS, _USUAL_DRAWS_WITH_SERIES = 32768, 16384
_MEMORY_BYTES = 192 * 2**20


def work_per_draw(experiment: Experiment, policies: Iterable[str]) -> int:
    """Roughly what one draw costs under all these policies, in forward solves."""
    return sum(_work(experiment, policy) for policy in policies)


def some_policies(policies: list[str], most: int) -> list[str]:
    """All the policies, or else `most` of them spread evenly from the first to the last."""
    if len(policies) <= most:
        return policies
    return [policies[place * (len(policies) - 1) // (most - 1)] for place in range(most)]


def solve_bytes(plan: Plan) -> int:
    """The memory that the results of one solve take."""
    return 8 * (len(plan.series) * len(plan.times) + len(plan.arrays))


def choose_block_draws(plan: Plan, work: int) -> int:
    """A power of two: short in time, small in memory, and yet not too many files."""
    usual = _USUAL_DRAWS_WITH_SERIES if plan.series else _USUAL_DRAWS
    shared = max(plan.draws // _FEW_BLOCKS, _SMALLEST_WORK // work)
    size = max(min(shared, usual, _BLOCK_WORK // work), _FEWEST_DRAWS)
    size = max(size, min(plan.draws // _MANY_BLOCKS, 4 * size))
    # Series are written policy by policy, but the outcomes of all policies wait for the last.
    in_memory = solve_bytes(plan) + 8 * len(plan.arrays) * len(plan.policies)
    return 2 ** (max(1, min(size, _MEMORY_BYTES // in_memory)).bit_length() - 1)


def _work(experiment: Experiment, policy: str) -> int:
    description = experiment.describe(policy)
    if description.free_controls:
        return _OPTIMAL_POLICY_WORK
    return _EQUILIBRIUM_WORK if description.iterated else 1
