"""How much work a fit may do. Limits are counts, never seconds, so that results repeat."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Effort:
    rounds: int  # of descents, at most
    generations: int  # of CMA-ES, at most
    particles: int  # in each run of the sampler; an even number
    memory: float  # the correlation with their start at which the moves of a temperature end
    final_memory: float  # the same at the posterior
    most_moves: int  # at one temperature; twice as many at the posterior
    extensions: int = 2  # of the last temperature, while the runs disagree


QUICK = Effort(4, 150, particles=1000, memory=0.25, final_memory=0.15, most_moves=80)
QUICK_ITERATED = replace(QUICK, rounds=3, particles=800, memory=0.3, most_moves=40, extensions=1)
FULL = Effort(8, 400, particles=2000, memory=0.15, final_memory=0.08, most_moves=300)


def effort_for(name: str, *, iterated: bool) -> Effort:
    """The limits for a model whose solve is one pass, or is `iterated` to an equilibrium."""
    if name == "full":
        return FULL
    return QUICK_ITERATED if iterated else QUICK
