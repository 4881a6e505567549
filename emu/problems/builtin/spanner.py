"""A (2k-1)-spanner: a subgraph that stretches no edge by more than 2k-1."""

import functools
import math
import sys
from fractions import Fraction
from numbers import Integral

from emu.engine.errors import InputError
from emu.problems.base import Answer, Edge, Label, Problem, Verdict
from emu.problems.builtin.mst import not_an_edge, relabel_neighbors
from emu.problems.builtin.stretch import worst_stretch

_ROUNDING = Fraction(1, 10**12)  # the floats 0.4 + 0.5 come to a little more than 3 * 0.3


def check(answer: Answer) -> Verdict:
    graph, allowed = answer.graph, _allowed_stretch(answer)
    weights = [weight for _, _, weight in graph.edges(data="weight", default=1)]
    if (lightest := min(weights, default=0)) < 0:
        raise InputError(f"an edge has the negative weight {lightest}, so stretch is undefined.")

    kept: dict[frozenset[Label], Edge] = {}
    for v, neighbors in answer.outputs.items():
        for u in neighbors:
            if stray := not_an_edge(graph, v, u):
                return stray
            kept.setdefault(frozenset((v, u)), (v, u))

    edges = list(kept.values())
    exact, worst = worst_stretch(graph, edges)
    stretch = float(exact) if exact <= sys.float_info.max else math.inf
    verdict = functools.partial(
        Verdict, measures={"size": len(edges), "stretch": stretch}, edges=edges
    )
    slack = _ROUNDING if any(isinstance(weight, float) for weight in weights) else 0
    if worst is None or exact <= allowed * (1 + slack):
        size = f"{len(edges):,} of {len(weights):,} edges"
        return verdict(True, f"a spanner of {size}, with stretch {stretch:.4g} (at most {allowed})")
    v, u = worst
    if exact == math.inf and graph[v][u].get("weight", 1):
        fault = "the spanner has no path between them"
    else:
        fault = f"the spanner stretches their edge {stretch:.12g} times"
    wrong = f"nodes {v} and {u} are adjacent, but {fault}; the stretch may be at most {allowed}"
    return verdict(False, wrong, witness=worst)


def _allowed_stretch(answer: Answer) -> int:
    if "k" not in answer.params:
        raise InputError(
            "a spanner is checked against the stretch 2k-1, so the protocol needs a parameter k, "
            "as in `async def spanner(node, k: int = 2)`."
        )
    k = answer.params["k"]
    if not isinstance(k, Integral) or k < 1:
        raise InputError(f"k has to be a whole number, 1 or more, not {k!r}: the stretch is 2k-1.")
    return 2 * int(k) - 1


PROBLEM = Problem(
    "spanner",
    "Return the ids of the neighbours whose edges this node adds to a (2k-1)-spanner.",
    check,
    weighted=True,
    params={"k": (2, 3, 1)},
    relabel=relabel_neighbors,
)
