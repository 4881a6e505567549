"""Maximal independent set."""

import functools

from emu.problems.base import Answer, Problem, Verdict
from emu.support.text.formatting import brief


def check(answer: Answer) -> Verdict:
    graph, outputs = answer.graph, answer.outputs
    for v, output in outputs.items():
        if not (isinstance(output, int) and output in (0, 1)):
            wrong = f"node {v} returned {brief(output)}, not True or False"
            return Verdict(False, wrong, witness=[v])

    members = {v for v, joined in outputs.items() if joined}
    verdict = functools.partial(
        Verdict,
        measures={"size": len(members)},
        groups={v: "in the MIS" if v in members else "removed" for v in outputs},
    )
    for v, joined in outputs.items():
        in_set = [u for u in graph[v] if u in members]
        if joined and in_set:
            u = min(in_set, key=str)
            wrong = f"not independent: nodes {v} and {u} are adjacent, and both are in the set"
            return verdict(False, wrong, witness=[v, u])
        if not joined and not in_set:
            wrong = f"not maximal: node {v} is not in the set, and none of its neighbours is"
            return verdict(False, wrong, witness=[v])
    return verdict(True, f"a maximal independent set of {len(members):,} of {len(graph):,} nodes")


PROBLEM = Problem(
    "mis", "Return True if this node is in a maximal independent set, and False if not.", check
)
