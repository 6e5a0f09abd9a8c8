"""What the NumPy, JAX and SciPy peers share. A path has time first, then any axis of draws."""

from typing import Any

from benchmarks.peers import glover
from benchmarks.peers.stepping import State


def outputs_of(xp: Any, deaths: Any, infected: Any, susceptible: Any, lost: Any) -> dict[str, Any]:
    """`susceptible` is the last step's, and `lost` the first year's loss of output."""
    return dict(
        deaths=deaths.T,
        deaths_per_1000=1000 * deaths[-1],
        peak_infected=xp.max(infected, axis=0),
        peak_time=xp.argmax(infected, axis=0),
        ever_infected=1 - susceptible,
        output_loss_first_year=lost,
    )


def glover_substep(xp: Any, p: Any, c: Any, x: State, step: Any, substeps: int) -> State:
    now = glover.regime(xp, p, c, step, substeps)
    plans = [glover.planned(xp, p, (step + stage) / substeps) for stage in (0, 0.5, 1)]
    return glover.rk4_step(xp, c, x, 1 / substeps, *((now, plan) for plan in plans))


def accelerated(xp: Any, changes: Any, steps: Any, residual: Any, proposal: Any, age: Any) -> Any:
    """Anderson's next iterate. The changes of residual and of proposal are lists, newest first."""
    depth = len(changes)
    used = [age > j for j in range(depth)]
    gram = [
        [(changes[j] * changes[k]).sum(0) * used[j] for k in range(j + 1)] for j in range(depth)
    ]
    weights = [(change * residual).sum(0) * use for change, use in zip(changes, used, strict=True)]
    for j in range(depth):
        gram[j][j] = xp.where(used[j], gram[j][j] * (1 + 1e-10) + 1e-300, 1.0)
    # Elimination across the draws is much quicker than a call of LAPACK for each.
    for k in range(depth):
        for j in range(k + 1, depth):
            factor = gram[j][k] / gram[k][k]
            for m in range(k + 1, j + 1):
                gram[j][m] = gram[j][m] - factor * gram[m][k]
            weights[j] = weights[j] - factor * weights[k]
    for k in reversed(range(depth)):
        later = sum(gram[j][k] * weights[j] for j in range(k + 1, depth))
        weights[k] = (weights[k] - later) / gram[k][k]
        proposal = proposal - weights[k] * steps[k]
    return proposal
