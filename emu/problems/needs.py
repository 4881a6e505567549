"""Checks what a protocol or a problem needs of its input, such as a ring or a root."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

import networkx as nx

from emu.engine.errors import InputError
from emu.graphs.measure.diameter import diameter
from emu.problems.base import Label
from emu.support.text.ordering import natural_order
from emu.support.text.suggestions import unknown

Inputs: TypeAlias = dict[Label, dict[str, Any]]
"""Each node's inputs. A need checks them, and fills in those that were not given."""

_FALSE_WORDS = ("", "0", "0.0", "false", "no", "none")
_NO_PARENT_WORDS = ("", "-1", "none")


class UnmetNeed(InputError):
    """The graph is not of the kind that the protocol or the problem is for."""


def _require_connected(graph: nx.Graph[Any], _inputs: Inputs) -> None:
    if (parts := nx.number_connected_components(graph)) > 1:
        raise UnmetNeed(f"a connected graph, and this one has {parts:,} components.")


def _require_pair(graph: nx.Graph[Any], _inputs: Inputs) -> None:
    if (len(graph), graph.number_of_edges()) != (2, 1):
        raise UnmetNeed("exactly two nodes, with an edge between them. Try --graph path:n=2")


def _require_ring(graph: nx.Graph[Any], _inputs: Inputs) -> None:
    for v in natural_order(graph):
        if (degree := len(graph[v])) != 2:
            raise UnmetNeed(f"a ring, and node {v} has degree {degree}. Try --graph ring:n=16")
    if not nx.is_connected(graph):
        raise UnmetNeed("a ring, and this graph is several.")


def _require_tree(graph: nx.Graph[Any], _inputs: Inputs) -> None:
    if not nx.is_tree(graph):
        why = "has a cycle" if nx.is_connected(graph) else "is not connected"
        raise UnmetNeed(f"a tree, and this graph {why}. Try --graph tree:n=50")


def _require_complete(graph: nx.Graph[Any], _inputs: Inputs) -> None:
    if missing := next(iter(nx.non_edges(graph)), None):
        u, v = missing
        raise UnmetNeed(f"a complete graph, and {u} - {v} is no edge. Try --graph complete:n=8")


def _require_bipartite(graph: nx.Graph[Any], inputs: Inputs) -> None:
    """Give each node its `side`, 0 or 1. By default, a component's first label has side 0."""
    if all(given.get("side") in (0, 1) for given in inputs.values()):
        sides = {v: int(given["side"]) for v, given in inputs.items()}
    else:
        sides = {}
        for start in inputs:
            if start not in sides:
                layers = enumerate(nx.bfs_layers(graph, start))
                sides |= {v: depth % 2 for depth, layer in layers for v in layer}
    for u, v in graph.edges:
        if sides[u] == sides[v]:
            raise UnmetNeed(
                f"a bipartite graph, and the edge {u} - {v} lies within one side. "
                "Try --graph grid:rows=4,cols=5"
            )
    for v, given in inputs.items():
        given["side"] = sides[v]


def _provide_max_degree(graph: nx.Graph[Any], inputs: Inputs) -> None:
    _tell_all(inputs, max_degree=max(len(graph[v]) for v in graph))


def _provide_diameter(graph: nx.Graph[Any], inputs: Inputs) -> None:
    _tell_all(inputs, diameter=diameter(graph))


def _tell_all(inputs: Inputs, **facts: int) -> None:
    """Add these values to the input of every node."""
    for given in inputs.values():
        given |= facts


def _require_nonnegative(graph: nx.Graph[Any], _inputs: Inputs) -> None:
    for u, v, edge in graph.edges(data=True):
        if (weight := edge.get("weight", 1)) < 0:
            raise UnmetNeed(f"weights of 0 or more, and the edge {u} - {v} weighs {weight}.")


def _marked_roots(inputs: Inputs) -> list[Label]:
    return [
        v for v, given in inputs.items() if str(given.get("root")).casefold() not in _FALSE_WORDS
    ]


def _require_root(_graph: nx.Graph[Any], inputs: Inputs) -> None:
    roots = _marked_roots(inputs) or [next(iter(inputs))]
    if len(roots) > 1:
        raise UnmetNeed(f"one root, and both {roots[0]} and {roots[1]} are marked as one.")
    for v, given in inputs.items():
        given["root"] = v == roots[0]


def _require_parent(graph: nx.Graph[Any], inputs: Inputs) -> None:
    """Give each node its `parent`, so that every edge of a tree or a ring has one direction."""
    if any("parent" in given for given in inputs.values()):
        parents = {v: _given_parent(graph, v, given.get("parent")) for v, given in inputs.items()}
    else:
        parents = _orient(graph, inputs)
    for u, v in graph.edges:
        if (parents[u] == v) == (parents[v] == u):
            raise UnmetNeed(f"each edge to lead one way, to a parent, and {u} - {v} does not.")
    for v, given in inputs.items():
        given["parent"] = parents[v]


def _given_parent(graph: nx.Graph[Any], v: Label, parent: object) -> Label | None:
    neighbors: dict[str, Label] = {str(u): u for u in graph[v]}
    if parent is not None and str(parent) in neighbors:
        return neighbors[str(parent)]
    if str(parent).casefold() in _NO_PARENT_WORDS or str(parent) == str(v):
        return None
    raise UnmetNeed(f"each parent to be a neighbour, and {parent} is none of node {v}.")


def _orient(graph: nx.Graph[Any], inputs: Inputs) -> dict[Label, Label | None]:
    """Choose a parent for every node of a graph whose components are trees or rings."""
    parents: dict[Label, Label | None] = {}
    for start in [*_marked_roots(inputs), *inputs]:
        if start in parents:
            continue
        found = {v: u for u, v in nx.dfs_edges(graph, start, sort_neighbors=natural_order)}
        degrees = [len(graph[v]) for v in [start, *found]]
        if sum(degrees) == 2 * len(found):
            parents |= {start: None, **found}
        elif set(degrees) == {2}:
            parents |= {start: list(found)[-1], **found}
        else:
            raise UnmetNeed(
                f"rings or trees, and node {start} is in neither. "
                "Try --graph ring:n=16 or --graph tree:n=50"
            )
    return parents


NEEDS: dict[str, Callable[[nx.Graph[Any], Inputs], None]] = {
    "connected": _require_connected,
    "pair": _require_pair,
    "ring": _require_ring,
    "tree": _require_tree,
    "complete": _require_complete,
    "bipartite": _require_bipartite,
    "max_degree": _provide_max_degree,
    "diameter": _provide_diameter,
    "nonnegative": _require_nonnegative,
    "root": _require_root,
    "parent": _require_parent,
}


def as_needs(names: str | Iterable[str]) -> tuple[str, ...]:
    """Return the names as a tuple, and refuse a name that is not a known need."""
    needs = tuple(names) if isinstance(names, Iterable) and not isinstance(names, str) else (names,)
    for name in needs:
        if not isinstance(name, str) or name not in NEEDS:
            raise unknown("need", str(name), NEEDS)
    return needs


def meet(needs: Iterable[str], who: str, graph: nx.Graph[Any], inputs: Inputs) -> None:
    """Check that the graph meets the needs, and add the inputs that they promise to `inputs`."""
    for name in needs:
        try:
            NEEDS[name](graph, inputs)
        except UnmetNeed as lack:
            raise UnmetNeed(f"{who} needs {lack}") from None
