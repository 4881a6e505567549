"""Computes the counts, degrees and range of weights that `emu graph` shows."""

import attrs
import networkx as nx

from emu.graphs.builder import LoadedGraph
from emu.graphs.weights import Weight


@attrs.frozen
class GraphSummary:
    """The figures by which a person can check that a graph was read correctly."""

    nodes: int
    """The number of nodes."""
    edges: int
    """The number of edges, without loops and repeats."""
    min_degree: int
    """The smallest degree."""
    max_degree: int
    """The largest degree."""
    components: int
    """The number of connected components."""
    largest_component: int
    """The number of nodes in the largest component."""
    isolated_nodes: int
    """The number of nodes without an edge."""
    weighted: bool
    """Whether the edges have weights."""
    min_weight: Weight | None
    """The smallest weight, or None without weights."""
    max_weight: Weight | None
    """The largest weight, or None without weights."""


def summarize(loaded: LoadedGraph) -> GraphSummary:
    graph = loaded.graph
    degrees = [len(neighbors) for _, neighbors in graph.adjacency()]
    sizes = [len(component) for component in nx.connected_components(graph)]
    weights = [edge["weight"] for _, _, edge in graph.edges(data=True)] if loaded.weighted else []
    return GraphSummary(
        nodes=len(degrees),
        edges=sum(degrees) // 2,
        min_degree=min(degrees),
        max_degree=max(degrees),
        components=len(sizes),
        largest_component=max(sizes),
        isolated_nodes=degrees.count(0),
        weighted=loaded.weighted,
        min_weight=min(weights, default=None),
        max_weight=max(weights, default=None),
    )
