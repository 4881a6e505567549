"""Sets of nodes that are near every node: maximal independent, ruling and dominating sets."""

import functools
import math
from collections.abc import Callable
from numbers import Integral

import networkx as nx

from emu.engine.errors import InputError
from emu.problems.base import Answer, Label, Problem, Verdict
from emu.support.text.formatting import brief, counted


def check_mis(answer: Answer) -> Verdict:
    if wrong := _not_true_or_false(answer):
        return wrong
    graph, outputs = answer.graph, answer.outputs
    verdict = _verdict_on_set(answer, "in the MIS", "removed")
    for v, joined in outputs.items():
        if wrong := _not_independent(answer, v, verdict):
            return wrong
        if not joined and not any(outputs[u] for u in graph[v]):
            summary = f"not maximal: node {v} is not in the set, and none of its neighbours is"
            return verdict(False, summary, witness=[v])
    return verdict(True, f"a maximal independent set of {_share(answer)}")


def check_ruling_set(answer: Answer) -> Verdict:
    beta = answer.params.get("beta")
    if not isinstance(beta, Integral) or beta < 1:
        raise InputError(
            "a ruling set is checked against the distance beta, so the protocol needs a parameter "
            "beta of 1 or more, as in `async def ruling_set(node, beta: int = 2)`."
        )
    if wrong := _not_true_or_false(answer):
        return wrong
    verdict = _verdict_on_set(answer, "in the set", "removed")
    for v in answer.outputs:
        if wrong := _not_independent(answer, v, verdict):
            return wrong
    layers = nx.bfs_layers(answer.graph, [v for v, joined in answer.outputs.items() if joined])
    distance = {v: hops for hops, layer in enumerate(layers) for v in layer}
    for v in answer.outputs:
        if distance.get(v, math.inf) > int(beta):
            summary = f"not ruling: no node of the set is within {counted(int(beta), 'hop')} of"
            return verdict(False, f"{summary} node {v}", witness=[v])
    reach = f"at most {counted(max(distance.values(), default=0), 'hop')} from any node"
    return verdict(True, f"a ruling set of {_share(answer)}, {reach} (beta is {beta})")


def check_dominating_set(answer: Answer) -> Verdict:
    if wrong := _not_true_or_false(answer):
        return wrong
    graph, outputs = answer.graph, answer.outputs
    verdict = _verdict_on_set(answer, "in the set", "dominated")
    for v, joined in outputs.items():
        if not joined and not any(outputs[u] for u in graph[v]):
            summary = f"not dominating: node {v} is not in the set, and none of its neighbours is"
            return verdict(False, summary, witness=[v])
    whole = answer.whole_graph  # a crash does not lower the limit for the others
    s = 1 + min(len(whole[v]) for v in whole)
    limit = math.floor(2 * len(whole) * (1 + math.log2(s)) / s)
    if sum(outputs.values()) > limit:
        allowed = f"a minimum degree of {s - 1:,} allows {limit:,}"
        return verdict(False, f"too large: the set has {_share(answer)}, and {allowed}")
    return verdict(True, f"a dominating set of {_share(answer)}")


def _not_true_or_false(answer: Answer) -> Verdict | None:
    for v, output in answer.outputs.items():
        if not (isinstance(output, int) and output in (0, 1)):
            wrong = f"node {v} returned {brief(output)}, not True or False"
            return Verdict(False, wrong, witness=[v])
    return None


def _not_independent(answer: Answer, v: Label, verdict: Callable[..., Verdict]) -> Verdict | None:
    """Return a failing verdict if node v and one of its neighbours are both in the set."""
    if answer.outputs[v] and (in_set := [u for u in answer.graph[v] if answer.outputs[u]]):
        u = min(in_set, key=str)
        wrong = f"not independent: nodes {v} and {u} are adjacent, and both are in the set"
        return verdict(False, wrong, witness=[v, u])
    return None


def _verdict_on_set(answer: Answer, inside: str, outside: str) -> Callable[..., Verdict]:
    """Return `Verdict`, with the set's size and the nodes' legend entries filled in."""
    groups = {v: inside if joined else outside for v, joined in answer.outputs.items()}
    size = sum(answer.outputs.values())
    return functools.partial(Verdict, measures={"size": size}, groups=groups)


def _share(answer: Answer) -> str:
    """Format the size of the chosen set, such as "3 of 8 nodes"."""
    return f"{sum(answer.outputs.values()):,} of {len(answer.graph):,} nodes"


MIS = Problem(
    "mis", "Return True if this node is in a maximal independent set, and False if not.", check_mis
)

RULING_SET = Problem(
    "ruling-set",
    "Return True if this node is in the set, and False if not. No two nodes of the set are "
    "adjacent, and every node is at most beta hops from the set.",
    check_ruling_set,
    params={"beta": (2, 3, 1)},
)

DOMINATING_SET = Problem(
    "dominating-set",
    "Return True if this node is in the set, and False if not. Every node is in the set or next "
    "to it. With a minimum degree of d, the set has at most 2 n (1 + log2(d + 1)) / (d + 1) nodes.",
    check_dominating_set,
)
