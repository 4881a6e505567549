"""Numbers the ports of a regular graph so that all its nodes have the same view."""

from __future__ import annotations

import networkx as nx

SYMMETRIC, PAIRED = "symmetric", "paired"

_LARGEST_MATCHED = 50  # a matching takes cubic time


def numbering(graph: nx.Graph[int], name: str) -> dict[int, list[int]] | None:
    """Return each node's neighbours in the order of its ports, or None if no numbering is found.

    Under PAIRED an edge has the same port at both ends. Under SYMMETRIC, what leaves by an even
    port arrives at the next, as round a ring with a direction.
    """
    degrees = {len(graph[v]) for v in graph}
    if len(degrees) > 1 or not (degree := degrees.pop()):
        return None
    if len(graph) > _LARGEST_MATCHED and (name, degree) != (SYMMETRIC, 2):
        return None
    rest, ports = graph.copy(), {v: list[int]() for v in graph}
    for _ in range(degree if name == PAIRED else degree % 2):
        matching = nx.max_weight_matching(rest, maxcardinality=True)
        if 2 * len(matching) < len(graph):
            return None
        rest.remove_edges_from(matching)
        for u, v in matching:
            ports[u].append(v)
            ports[v].append(u)
    for onward in _two_factors(rest):
        back = {u: v for v, u in onward.items()}
        for v in graph:
            ports[v] += [onward[v], back[v]]
    return ports


def _two_factors(graph: nx.Graph[int]) -> list[dict[int, int]]:
    """Split a regular graph of even degree into permutations of its nodes (Petersen's theorem)."""
    n, factors = len(graph), []
    arcs: nx.Graph[int] = nx.Graph()
    for nodes in nx.connected_components(graph):
        arcs.add_edges_from((v, n + u) for v, u in nx.eulerian_circuit(graph.subgraph(nodes)))
    while arcs.number_of_edges():
        matching = nx.bipartite.maximum_matching(arcs, top_nodes=range(n))
        arcs.remove_edges_from(matching.items())
        factors.append({v: matching[v] - n for v in range(n)})
    return factors
