"""A breadth-first tree, reached from whatever state a fault has left the nodes in."""

from __future__ import annotations

import random
from typing import Any

import attrs
import networkx as nx

from emu.problems import bfs_tree
from emu.problems.base import Label
from emu.support.text.ordering import natural_order


def draw_states(graph: nx.Graph[Any], rng: random.Random) -> dict[Label, dict[str, int | None]]:
    """Distances that are too small are the hard case, so some draws have no others."""
    largest = rng.choice([0, 1, len(graph), len(graph)])
    return {
        v: {
            "distance": rng.randint(0, largest),
            "parent_port": rng.choice([None, *range(len(graph[v]))]),
        }
        for v in natural_order(graph)
    }


PROBLEM = attrs.evolve(
    bfs_tree.PROBLEM,
    name="stabilizing-bfs-tree",
    statement=f"{bfs_tree.PROBLEM.statement} Start from the state that a fault has left: "
    'node.input["distance"], from 0 to n, and node.input["parent_port"], a position in '
    "node.neighbors or None.",
    inputs=draw_states,
)
