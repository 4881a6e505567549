"""Puts weights on a graph that has none, in patterns that are hard for algorithms."""

import random
from collections.abc import Callable

import networkx as nx

from emu.checking.cases.case import Case, Edges

HEAVY = "up to n^3"
"""The name of the weights that catch a solution which uses a large number for infinity."""

_RANGES = ((1, 2), (0, 5), (1, 100))  # many ties; zeros; far apart


def _detours(case: Case, _rng: random.Random) -> Edges:
    """Weigh the edges of a depth-first tree 1, and each shortcut twice the way that it saves."""
    graph, depth = case.skeleton(), dict[int, int]()
    for start in [case.root or 0, *graph]:
        if start not in depth:
            depth[start] = 0
            for u, v in nx.dfs_edges(graph, start):
                depth[v] = depth[u] + 1
    return {(u, v): 2 * abs(depth[u] - depth[v]) - 1 for u, v in case.edges}


def _drawn(case: Case, rng: random.Random) -> Edges:
    lightest, heaviest = rng.choice(_RANGES)
    return {edge: rng.randint(lightest, heaviest) for edge in case.edges}


def _heavy(case: Case, rng: random.Random) -> Edges:
    return {edge: rng.randint(1, case.n**3) for edge in case.edges}


def _rising(case: Case, _rng: random.Random) -> Edges:
    """Weigh the edges 1, 2, 3, ..., so that along a path the lightest edges form one long chain."""
    return {edge: place for place, edge in enumerate(case.edges, 1)}


def _ruler(case: Case, _rng: random.Random) -> Edges:
    """Weigh the edges 1, 2, 1, 3, 1, 2, ..., so that along a path fragments merge only in pairs."""
    return {edge: (place & -place).bit_length() for place, edge in enumerate(case.edges, 1)}


WEIGHTS: dict[str, Callable[[Case, random.Random], Edges]] = {
    "the lightest path the longest": _detours,
    "drawn": _drawn,
    "rising": _rising,
    "as on a ruler": _ruler,
    HEAVY: _heavy,
}
