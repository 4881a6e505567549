"""Computes the exact diameter of a graph without a separate search from every node."""

import functools
import operator

import networkx as nx

from emu.graphs.builder import Graph

_SHALLOW = 24
_SOURCES_AT_ONCE = 8192  # a kilobyte for each node


def diameter(graph: Graph) -> int:
    """Return the largest diameter of any component, in hops."""
    longest = 0
    for nodes in nx.connected_components(graph):
        if len(nodes) - 1 > longest:
            index = {node: i for i, node in enumerate(nodes)}
            longest = max(longest, _connected([[index[u] for u in graph[v]] for v in index]))
    return longest


def _connected(neighbors: list[list[int]]) -> int:
    """Return the diameter of a connected graph that is given as lists of neighbours."""
    n = len(neighbors)
    if all(len(each) == 2 for each in neighbors):
        return n // 2  # a ring, which is the worst case of both methods
    if _depth(neighbors, range(1), _SHALLOW) < _SHALLOW:
        # In an expander all nodes look alike, so bounds on eccentricities would rule out few.
        blocks = (range(n)[i : i + _SOURCES_AT_ONCE] for i in range(0, n, _SOURCES_AT_ONCE))
        return max(_depth(neighbors, block, n) for block in blocks)
    graph = nx.from_dict_of_lists(dict(enumerate(neighbors)))
    return int(nx.diameter(graph, usebounds=True))


def _depth(neighbors: list[list[int]], sources: range, most: int) -> int:
    """Count the steps of flooding until every node has heard from all `sources`, up to `most`.

    Each source is one bit of an integer, so that all of them are flooded at once.
    """
    heard = [1 << (v - sources.start) if v in sources else 0 for v in range(len(neighbors))]
    everyone, steps = (1 << len(sources)) - 1, 0
    while steps < most and any(bits != everyone for bits in heard):
        steps += 1
        heard = [
            functools.reduce(operator.or_, map(heard.__getitem__, near), bits)
            for bits, near in zip(heard, neighbors, strict=True)
        ]
    return steps
