"""All-pairs shortest paths, with every edge counted as 1."""

import operator
from collections.abc import Mapping, Sequence
from typing import Any

import networkx as nx

from emu.problems.base import Answer, Label, Problem, Verdict
from emu.support.text.formatting import brief, counted


def check(answer: Answer) -> Verdict:
    graph = answer.graph.copy()  # for speed: after a crash it is a filtered view
    pairs = diameter = 0
    for v, claimed in answer.outputs.items():
        true = nx.single_source_shortest_path_length(graph, v)  # nearest first
        if claimed != true:
            u = next(u for u in [*true, *claimed] if claimed.get(u) != true.get(u))
            said = f"the distance {brief(claimed[u])}" if u in claimed else "no distance"
            truth = f"it is {true[u]}" if u in true else "there is no path"
            witness = [v, u] if u != v and u in graph else [v]
            return Verdict(False, f"node {v} has {said} to node {u}, but {truth}", witness=witness)
        pairs, diameter = pairs + len(true) - 1, max(diameter, *true.values())
    return Verdict(
        True,
        f"the distances of {counted(pairs // 2, 'pair')}, of which the largest is {diameter}",
        measures={"size": pairs // 2, "diameter": diameter},
        groups={v: f"eccentricity {max(row.values())}" for v, row in answer.outputs.items()},
    )


def _relabel(distances: Any, labels: Sequence[Label]) -> dict[Label, int]:
    if not isinstance(distances, Mapping) or bool in map(type, distances.values()):
        raise TypeError(distances)
    return {labels[u]: operator.index(distance) for u, distance in distances.items()}


PROBLEM = Problem(
    "all-pairs",
    "Return a dict: for the id of each node in this node's component, its own included, the "
    "fewest edges on a path to it.",
    check,
    relabel=_relabel,
)
