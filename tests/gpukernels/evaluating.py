"""Compile functions of two traced numbers, with no solver around them."""

import numpy as np

from episweep.gpukernels.backends import select_backend
from episweep.gpukernels.emit import statements, with_fma, without_roots
from episweep.gpukernels.graph import Tier, as_number, symbol
from episweep.gpukernels.program import Launch, Program
from episweep.gpukernels.traced import Traced, node_of

X, Y = (symbol("input", name, Tier.FORWARD) for name in "xy")


def graphs(functions):
    return [as_number(node_of(function(Traced(X), Traced(Y)))) for function in functions]


def program_of(nodes):
    for form in (without_roots, with_fma):
        nodes = list(map(form(nodes).get, nodes))
    lines = statements([(f"out[{k}]", node) for k, node in enumerate(nodes)], {X: "x", Y: "y"})
    body = f"""DEVICE void run(const Job& job, index begin, index end, Rows) {{
      for (index first = begin; first < end; first += LANES) {{
        const Draws draws = draws_from(first, end);
        const real x = load(job.xy, draws, 0), y = load(job.xy, draws, 1);
        real out[{len(nodes)}];
        {" ".join(lines)}
        for (int k = 0; k < {len(nodes)}; ++k) store(job.out, draws, k, out[k]);
      }}
    }}"""
    return Program("test", body, integers=(), inputs=("xy",), outputs=("out",))


def evaluate(nodes, x, y=0.0, backend=None):
    """One row of results for each node."""
    table = np.column_stack(np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float)))
    launch = Launch(program_of(nodes), len(table), {}, {"xy": table}, {"out": len(nodes)})
    return (backend or select_backend("cpu")).run(launch)["out"].T
