"""A minimum spanning tree of each component."""

from __future__ import annotations

import functools
from collections.abc import Sequence, Set
from typing import Any

import networkx as nx

from emu.problems.base import Answer, Edge, Label, Problem, Verdict
from emu.support.text.formatting import counted


def check(answer: Answer) -> Verdict:
    graph = answer.graph
    chosen = {v: set(neighbors) for v, neighbors in answer.outputs.items()}
    forest: nx.Graph[Any] = nx.empty_graph(chosen)
    for v, neighbors in answer.outputs.items():
        for u in neighbors:
            if stray := not_an_edge(graph, v, u):
                return stray
            if v not in chosen[u]:
                wrong = f"not mutual: node {v} lists {u}, but {u} does not list {v}"
                return Verdict(False, wrong, witness=[u, v])
            forest.add_edge(v, u)

    edges = list(forest.edges)
    weight = sum(_weight(graph, edge) for edge in edges)
    verdict = functools.partial(
        Verdict, measures={"size": len(edges), "weight": weight}, edges=edges
    )
    trees = nx.number_connected_components(forest)
    if len(edges) > len(forest) - trees:
        cycle = [v for v, *_ in nx.find_cycle(forest)]
        wrong = f"the edge {cycle[0]} - {cycle[1]} is on a cycle of {len(cycle):,} chosen edges"
        return verdict(False, f"not a forest: {wrong}", witness=cycle)
    if missed := _missed_edge(graph, forest):
        return verdict(False, _why_it_belongs(graph, forest, missed), witness=missed)
    shape = "tree" if trees == 1 else f"forest of {trees:,} trees"
    size = f"{counted(len(edges), 'edge')} and weight {weight}"
    return verdict(True, f"a minimum spanning {shape}, with {size}")


def _weight(graph: nx.Graph[Any], edge: Edge) -> Any:
    return graph.edges[edge].get("weight", 1)


def _missed_edge(graph: nx.Graph[Any], forest: nx.Graph[Any]) -> Edge | None:
    """Find an edge outside the forest that Kruskal's algorithm takes, if ties favour the forest.

    Weights are only compared, so no rounding in a sum can hide a wrong edge.
    """
    parts: nx.utils.UnionFind[Label] = nx.utils.UnionFind()
    for v, u in sorted(graph.edges, key=lambda e: (_weight(graph, e), not forest.has_edge(*e))):
        if parts[v] != parts[u]:
            if not forest.has_edge(v, u):
                return v, u
            parts.union(v, u)
    return None


def _why_it_belongs(graph: nx.Graph[Any], forest: nx.Graph[Any], missed: Edge) -> str:
    """Explain why a forest without the edge `missed` is not spanning, or not minimum."""
    v, u = missed
    if not nx.has_path(forest, v, u):
        return f"not spanning: nodes {v} and {u} are adjacent, but in different trees"
    path = nx.utils.pairwise(nx.shortest_path(forest, v, u))
    a, b = max(path, key=functools.partial(_weight, graph))
    return (
        f"not minimum: the edge {v} - {u}, of weight {_weight(graph, missed)}, "
        f"could replace {a} - {b}, of weight {_weight(graph, (a, b))}"
    )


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


PROBLEM = Problem(
    "mst",
    "Return a list of the ids of this node's neighbours in a minimum spanning tree of its "
    "component. Both ends of an edge list it.",
    check,
    weighted=True,
    relabel=relabel_neighbors,
)
