"""Leader election: each component has one leader, which all name or which alone says True."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import networkx as nx

from emu.problems.base import Answer, Label, Problem, Verdict
from emu.support.text.formatting import counted
from emu.support.text.ordering import natural_order

_Fault: TypeAlias = tuple[str, list[Label]]
"""What is wrong, and its witness."""


def check(answer: Answer) -> Verdict:
    graph, outputs = answer.graph, answer.outputs
    labels_are_bools = not answer.ports and bool in map(type, answer.whole_graph)
    naming = [v for v in outputs if labels_are_bools or not isinstance(outputs[v], bool)]
    if naming and answer.ports:
        wrong = f"node {naming[0]} returned a number, but anonymous nodes return True or False"
        return Verdict(False, wrong, witness=naming[:1])
    if 0 < len(naming) < len(outputs):
        v, u = next(v for v in outputs if isinstance(outputs[v], bool)), naming[0]
        wrong = f"node {v} returned {outputs[v]}, but node {u} an id. All have to answer alike"
        return Verdict(False, wrong, witness=[v, u])

    leaders = [v for v, output in outputs.items() if output == (v if naming else True)]
    fault = _wrong_name(graph, outputs) if naming else _wrong_count(graph, set(leaders))
    if len(leaders) == 1:
        right = f"node {leaders[0]} is the leader of {counted(len(graph), 'node')}"
    else:
        right = f"one leader in each of {len(leaders):,} components"
    summary, witness = fault or (right, ())
    return Verdict(
        not fault,
        summary,
        witness=witness,
        measures={"size": len(leaders)},
        groups=dict.fromkeys(outputs, "follower") | dict.fromkeys(leaders, "leader"),
    )


def _wrong_name(graph: nx.Graph[Any], leader_of: Mapping[Label, Label]) -> _Fault | None:
    """Find a node that disagrees with a neighbour, or names a leader outside its component."""
    for v, leader in leader_of.items():
        if dissenters := [u for u in graph[v] if leader_of[u] != leader]:
            u = min(dissenters, key=str)
            wrong = f"nodes {v} and {u} are adjacent, but follow {leader} and {leader_of[u]}"
            return f"no agreement: {wrong}", [v, u]

    component = {v: i for i, nodes in enumerate(nx.connected_components(graph)) for v in nodes}
    for v, leader in leader_of.items():
        if leader not in graph:
            return f"node {v} follows {leader}, which has crashed", [v]
        if component[leader] != component[v]:
            return f"node {v} follows {leader}, which is in another component", [v, leader]
    return None


def _wrong_count(graph: nx.Graph[Any], leaders: set[Label]) -> _Fault | None:
    """Find a component that has no leader, or more than one."""
    for nodes in nx.connected_components(graph):
        match natural_order(nodes & leaders):
            case []:
                v = natural_order(nodes)[0]
                return f"no leader: node {v} and all of its component returned False", [v]
            case [v, u, *_]:
                return f"two leaders: nodes {v} and {u} are connected, and both say True", [v, u]
    return None


def _relabel(output: Any, labels: Sequence[Label]) -> Label:
    return output if isinstance(output, bool) else labels[output]


PROBLEM = Problem(
    "leader",
    "Return the id of a leader: a node of this node's component, the same one for all of it. "
    "Or else, as anonymous nodes have to: True at the leader, and False at all others.",
    check,
    relabel=_relabel,
)
