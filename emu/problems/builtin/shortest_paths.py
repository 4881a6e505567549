"""Trees of shortest paths from the root: by weight, by hops, and from a corrupted state."""

from __future__ import annotations

import functools
import random
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import attrs
import networkx as nx

from emu.problems.base import Answer, Label, Problem, Verdict
from emu.problems.builtin.rooted import ClaimedTree, relabel
from emu.support.text.formatting import brief
from emu.support.text.ordering import natural_order

_ROUNDING = Fraction(1, 10**11)
_MACHINE_INTS = 2**64


def check_paths(answer: Answer, name: str, *, weighted: bool) -> Verdict:
    """Check that each node has its true distance, and a parent on a shortest path to the root."""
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
    """Convert an exact distance to an int or a float, for display."""
    return float(distance) if distance.denominator > 1 and distance < 2**53 else round(distance)


SHORTEST_PATHS = Problem(
    "shortest-paths",
    "Return (distance, parent): the weight of a lightest path from the root, and the id of the "
    'node before this one on it. The root, where node.input["root"] is True, returns (0, None). '
    "A node with no path returns (None, None).",
    functools.partial(check_paths, name="a shortest-path tree", weighted=True),
    needs=("root", "nonnegative"),
    weighted=True,
    relabel=relabel,
)

BFS_TREE = Problem(
    "bfs-tree",
    "Return (distance, parent): the fewest edges on a path from the root, and the id of a "
    'neighbour that is one nearer. The root, where node.input["root"] is True, returns (0, None). '
    "A node with no path returns (None, None).",
    functools.partial(check_paths, name="a BFS tree", weighted=False),
    needs=("root",),
    relabel=relabel,
)


def draw_states(graph: nx.Graph[Any], rng: random.Random) -> dict[Label, dict[str, int | None]]:
    """Draw a corrupted state for each node, often with too small distances, the hard case."""
    largest = rng.choice([0, 1, len(graph), len(graph)])
    return {
        v: {
            "distance": rng.randint(0, largest),
            "parent_port": rng.choice([None, *range(len(graph[v]))]),
        }
        for v in natural_order(graph)
    }


STABILIZING_BFS_TREE = attrs.evolve(
    BFS_TREE,
    name="stabilizing-bfs-tree",
    statement=f"{BFS_TREE.statement} Start from the state that a fault has left: "
    'node.input["distance"], from 0 to n, and node.input["parent_port"], a position in '
    "node.neighbors or None.",
    inputs=draw_states,
)
