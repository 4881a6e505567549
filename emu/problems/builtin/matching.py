"""Maximal matching."""

import functools
from collections.abc import Sequence

from emu.problems.base import Answer, Label, Problem, Verdict
from emu.support.text.formatting import counted


def check(answer: Answer) -> Verdict:
    graph, partner_of = answer.graph, answer.outputs
    matched = {v: u for v, u in partner_of.items() if u is not None}
    for v, u in matched.items():
        if u not in graph:
            return Verdict(False, f"node {v} is matched to {u}, which has crashed", witness=[v])
        if not graph.has_edge(v, u):
            wrong = f"node {v} is matched to {u}, which is not its neighbour"
            return Verdict(False, wrong, witness=[v])
        if partner_of[u] != v:
            wrong = f"node {v} is matched to {u}, but {u} to {matched.get(u, 'nobody')}"
            return Verdict(False, f"not mutual: {wrong}", witness=[v, u])

    edges = [(v, u) for v, u in graph.edges if matched.get(v) == u]
    verdict = functools.partial(
        Verdict,
        measures={"size": len(edges)},
        groups={v: "matched" if v in matched else "unmatched" for v in partner_of},
        edges=edges,
    )
    for v in partner_of:
        if v not in matched and (free := [u for u in graph[v] if u not in matched]):
            u = min(free, key=str)
            wrong = f"not maximal: nodes {v} and {u} are adjacent, and both are unmatched"
            return verdict(False, wrong, witness=[v, u])
    return verdict(True, f"a maximal matching of {counted(len(edges), 'edge')}")


def _relabel(partner: int | None, labels: Sequence[Label]) -> Label | None:
    return None if partner is None else labels[partner]


PROBLEM = Problem(
    "matching",
    "Return the id of this node's partner in a maximal matching, or None if it has none.",
    check,
    relabel=_relabel,
)
