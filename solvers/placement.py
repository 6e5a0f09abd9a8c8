"""Decide what a kernel computes once and keeps, and what it computes again each time."""

from collections.abc import Iterable

from episweep.gpukernels.graph import COSTLY, Node, Tier, walk

# With more rows than this for each step, the tape leaves the L2 cache and recomputing is quicker.
_LONGEST_TAPE = 32


def frontier(roots: Iterable[Node], tier: Tier) -> list[Node]:
    """The nodes of exactly `tier` that `roots` use directly, or through faster nodes.

    Only numbers are kept; a condition is cheap to test again.
    """
    roots = list(roots)
    keepable = {node for node in walk(roots) if node.tier <= tier and not node.is_condition}
    return [node for node in walk(roots, keepable) if node in keepable and node.tier == tier]


def schedule(roots: Iterable[Node], free: Iterable[Node]) -> list[Node]:
    """The values of time and parameters alone that are worth storing, for all iterations."""
    candidates = frontier(roots, Tier.TIME)
    known = set(free)
    dear: set[Node] = set()
    for node in walk(candidates, known):
        fetched = node.op in COSTLY or node.op == "symbol"
        if node.tier == Tier.TIME and node not in known and (fetched or dear & set(node.args)):
            dear.add(node)
    return _without_derivable([node for node in candidates if node in dear], dear)


def timetable(roots: Iterable[Node], tick: Node) -> list[Node]:
    """The last costly operations among those on the time and parameters alone.

    Going no further keeps other parameters out, so that more draws can share the same values.
    """
    roots = list(roots)
    on_paths: set[Node] = set()
    dear = set()
    for node in walk(roots):
        is_path = node.op == "symbol" and node.tier == Tier.TIME and node is not tick
        if is_path or not on_paths.isdisjoint(node.args):
            on_paths.add(node)
        elif node.tier == Tier.TIME and node.op in COSTLY:
            dear.add(node)
    return [node for node in walk(roots, dear) if node in dear]


def tape(backward: Iterable[Node], forward: Iterable[Node], free: Iterable[Node]) -> list[Node]:
    """What the forward pass stores at each step for the `backward` expressions.

    Best is all that does not depend on the values ahead: the forward pass waits on its own chain
    of dependencies, so it has time to spare.
    """
    known = set(free)
    needed = [node for node in frontier(backward, Tier.FORWARD) if node not in known]
    changing = {node for node in walk(needed) if node.tier == Tier.FORWARD} - known
    choice = _without_derivable(needed, changing)
    computed = set(walk(forward))
    for dear in (COSTLY | {"stop"}, {"stop"}):
        if len(choice) > _LONGEST_TAPE:
            kept = {n for n in changing if n.op == "symbol" or (n.op in dear and n in computed)}
            choice = [node for node in walk(needed, kept) if node in kept]
    return choice


def _without_derivable(kept: list[Node], unavailable: set[Node]) -> list[Node]:
    """Drop each node that a few cheap operations give from the others and from what is free."""
    members = set(kept)
    effort: dict[Node, int] = {}
    chosen = []
    for node in walk(kept):
        if node not in unavailable:
            effort[node] = 0
            continue
        cheap = node.args and node.op not in COSTLY and node.op != "branch"
        effort[node] = 1 + sum(effort[arg] for arg in node.args) if cheap else 100
        if node in members and effort[node] > 3:
            chosen.append(node)
            effort[node] = 0
    return chosen
