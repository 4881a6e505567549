"""Computes the counts, degrees and range of weights that `emu graph` shows."""

import attrs
import networkx as nx

from emu.graphs.builder import LoadedGraph
from emu.graphs.weights import Weight


@attrs.frozen
class GraphSummary:
    """The figures by which a person can check that a graph was read correctly."""

    nodes: int
    edges: int
    min_degree: int
    max_degree: int
    components: int
    largest_component: int
    isolated_nodes: int
    weighted: bool
    min_weight: Weight | None
    max_weight: Weight | None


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
