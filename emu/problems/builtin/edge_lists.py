"""Helpers for problems in which a node lists its chosen edges by their other ends."""

from __future__ import annotations

from collections.abc import Sequence, Set
from typing import Any

import networkx as nx

from emu.problems.base import Label, Verdict


def relabel_neighbors(neighbors: object, labels: Sequence[Label]) -> list[Label]:
    if not isinstance(neighbors, list | tuple | Set):
        raise TypeError(neighbors)
    return [labels[u] for u in sorted(neighbors)]


def not_an_edge(graph: nx.Graph[Any], v: Label, u: Label) -> Verdict | None:
    """Return a failing verdict if node v lists a node u that is not its neighbour."""
    if u not in graph:
        return Verdict(False, f"node {v} lists {u}, which has crashed", witness=[v])
    if not graph.has_edge(v, u):
        witness = [v] if u == v else [v, u]
        return Verdict(False, f"node {v} lists {u}, which is not its neighbour", witness=witness)
    return None
