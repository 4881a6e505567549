"""Computes the exact worst stretch of a subgraph, without finding every distance."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any, TypeAlias

import networkx as nx

from emu.problems.base import Edge

Adjacency: TypeAlias = list[dict[int, int]]
"""For each node, by its position: neighbour -> length."""


def worst_stretch(
    graph: nx.Graph[Any], kept: Iterable[Edge]
) -> tuple[Fraction | float, Edge | None]:
    """Return the largest stretch of an edge over the `kept` edges, and the edge that has it.

    The stretch is a fraction or infinity. The edge is None if the stretch is 1.
    """
    labels = list(graph)
    position = {label: v for v, label in enumerate(labels)}
    lengths = _whole_lengths(graph, position)
    spanner: Adjacency = [{} for _ in labels]
    for first, second in kept:
        v, u = position[first], position[second]
        spanner[v][u] = spanner[u][v] = lengths[v][u]

    stretch, worst = Fraction(1), None
    for v, detours in _dropped_edges(lengths, spanner):
        distances = _DistancesFrom(v, spanner)
        for u, detour in detours.items():
            length = lengths[v][u]
            harmless = length * stretch.numerator // stretch.denominator
            if detour > harmless and (distance := distances.to(u, harmless)) > harmless:
                worst = labels[v], labels[u]
                if distance == math.inf or length == 0:
                    return math.inf, worst
                stretch = Fraction(int(distance), length)
    return stretch, worst


def _dropped_edges(lengths: Adjacency, spanner: Adjacency) -> list[tuple[int, dict[int, float]]]:
    """List each node's dropped edges to later nodes, with an upper bound on each detour.

    For speed, the likely worst come first. After them, the bounds rule out most of the others.
    """
    forest = _Forest(spanner)
    detours = [
        {u: forest.distance(v, u) for u in edges if u > v and u not in spanner[v]}
        for v, edges in enumerate(lengths)
    ]

    def stretch_bound(v: int) -> float:
        return max(
            d if d == math.inf else d // max(1, lengths[v][u]) for u, d in detours[v].items()
        )

    sources = filter(detours.__getitem__, range(len(detours)))
    return [(v, detours[v]) for v in sorted(sources, key=stretch_bound, reverse=True)]


def _whole_lengths(graph: nx.Graph[Any], position: dict[Any, int]) -> Adjacency:
    """Scale the weights to integers, so that their sums neither round nor overflow."""
    ratios = [
        {position[u]: edge.get("weight", 1).as_integer_ratio() for u, edge in edges.items()}
        for _, edges in graph.adjacency()
    ]
    scale = math.lcm(*{q for edges in ratios for _, q in edges.values()})
    return [{u: p * scale // q for u, (p, q) in edges.items()} for edges in ratios]


class _Forest:
    """A breadth-first tree of each component, whose paths bound the distances from above."""

    def __init__(self, adjacency: Adjacency) -> None:
        self._adjacency = adjacency
        graph = nx.from_dict_of_lists(dict(enumerate(adjacency)))
        trees = (nx.bfs_edges(graph, min(part)) for part in nx.connected_components(graph))
        self._parent = {child: parent for tree in trees for parent, child in tree}
        self._rank = {v: rank for rank, v in enumerate(self._parent, 1)}  # parents before children

    def distance(self, v: int, u: int) -> float:
        distance = 0
        while v != u:
            if self._rank.get(v, 0) < self._rank.get(u, 0):
                v, u = u, v
            if v not in self._parent:
                return math.inf
            distance += self._adjacency[v][self._parent[v]]
            v = self._parent[v]
        return distance


class _Ball:
    """Dijkstra's search from one centre, which advances by one node at a time."""

    def __init__(self, centre: int, adjacency: Adjacency) -> None:
        self.reached = {centre: 0}
        self.frontier = [(0, centre)]
        self._adjacency = adjacency

    def grow(self, other: _Ball, shortest: float) -> float:
        """Settle one node, and return the shortest path yet between the two balls' centres."""
        reached, across = self.reached, other.reached
        radius, v = heapq.heappop(self.frontier)
        if radius == reached[v]:
            for u, length in self._adjacency[v].items():
                distance = radius + length
                if u not in reached or distance < reached[u]:
                    reached[u] = distance
                    heapq.heappush(self.frontier, (distance, u))
                    if u in across:
                        shortest = min(shortest, distance + across[u])
        return shortest


class _DistancesFrom:
    """A bidirectional search that reuses the source's ball for one target after another.

    It is faster than networkx's, which can neither resume nor stop at a path that is short enough.
    """

    def __init__(self, source: int, adjacency: Adjacency) -> None:
        self._near = _Ball(source, adjacency)
        self._adjacency = adjacency

    def to(self, target: int, enough: int) -> float:
        """Return the distance to `target`, or the length of any path no longer than `enough`."""
        near, far = self._near, _Ball(target, self._adjacency)
        shortest = near.reached.get(target, math.inf)
        growing, waiting = far, near
        while (
            shortest > enough
            and near.frontier
            and far.frontier
            and near.frontier[0][0] + far.frontier[0][0] < shortest
        ):
            shortest = growing.grow(waiting, shortest)
            growing, waiting = waiting, growing
        return shortest
