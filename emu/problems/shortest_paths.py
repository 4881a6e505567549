"""Shortest paths from the root, by weight."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import networkx as nx

from emu.problems.base import Answer, Label, Problem, Verdict
from emu.problems.rooted import ClaimedTree, relabel
from emu.support.text.formatting import brief

_ROUNDING = Fraction(1, 10**11)
_MACHINE_INTS = 2**64


def check(answer: Answer) -> Verdict:
    return check_paths(answer, "a shortest-path tree", weighted=True)


def check_paths(answer: Answer, name: str, *, weighted: bool) -> Verdict:
    graph, tree = answer.graph, ClaimedTree.of(answer)
    if fault := tree.fault():
        return fault

    def length(_v: Label, _u: Label, edge: Mapping[str, Any]) -> Any:
        weight = edge.get("weight", 1) if weighted else 1
        return Fraction(weight) if isinstance(weight, float) else weight

    whole = all(isinstance(length(*edge), int) for edge in graph.edges(data=True))

    def agree(claimed: Any, true: Any) -> bool:
        slack = 0 if whole and true < _MACHINE_INTS else true * _ROUNDING
        return claimed is not None and true - slack <= claimed <= true + slack

    distances: Mapping[Label, Any] = {}
    if tree.root is not None:
        distances = nx.single_source_dijkstra_path_length(graph, tree.root, weight=length)
    for v in sorted(distances, key=distances.__getitem__):  # the nearest mistake causes the rest
        claimed, parent = answer.outputs[v]
        true = distances[v]
        if not agree(claimed, true):
            wrong = f"node {v} returned the distance {brief(claimed)}, but it is {_shown(true)}"
            return tree.wrong(wrong, v)
        if parent is not None and not agree(
            distances[parent] + length(v, parent, graph[v][parent]), true
        ):
            wrong = f"node {v} has the parent {parent}, which is on no shortest path to it"
            return tree.wrong(wrong, v, parent)
    depth = max((answer.outputs[v][0] for v in distances), default=0)
    return tree.right(f"{name} of depth {depth}", depth=depth)


def _shown(distance: Fraction | int) -> float:
    return float(distance) if distance.denominator > 1 and distance < 2**53 else round(distance)


PROBLEM = Problem(
    "shortest-paths",
    "Return (distance, parent): the weight of a lightest path from the root, and the id of the "
    'node before this one on it. The root, where node.input["root"] is True, returns (0, None). '
    "A node with no path returns (None, None).",
    check,
    needs=("root", "nonnegative"),
    weighted=True,
    relabel=relabel,
)
