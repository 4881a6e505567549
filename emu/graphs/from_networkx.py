"""Converts any networkx graph, also a directed one or a multigraph, to a simple graph."""

import math
from collections.abc import Hashable
from typing import Any

import networkx as nx

from emu.engine.errors import InputError
from emu.graphs.attributes import with_position
from emu.graphs.builder import Graph, GraphBuilder, LoadedGraph
from emu.graphs.options import ReadOptions
from emu.graphs.weights import plain_weight, unused_weights, weight_key
from emu.support.loading.libraries import is_numpy


def from_networkx(graph: Graph, options: ReadOptions, format: str = "networkx") -> LoadedGraph:
    """Return the simple undirected form of a networkx graph, which is itself left unchanged."""
    name = str(graph.name or "the graph")
    options.check_size(name, len(graph), 0)
    _refuse_lookalike_labels(graph, name)
    keys = _edge_keys(graph)
    key = weight_key(keys, options, name)
    has_unused = keys and key is None and not options.weight
    notes = tuple(unused_weights(edge for *_, edge in graph.edges(data=True))) if has_unused else ()

    if _is_plain(graph, keys, key):
        # Speed: a graph that the rules would not change is shared as a view, not copied.
        options.check_size(name, len(graph), graph.number_of_edges())
        return LoadedGraph(graph.copy(as_view=True), name, format, key is not None, notes)

    builder = GraphBuilder(name, options)
    builder.is_directed = graph.is_directed()
    builder.notes += notes
    for label, attributes in graph.nodes(data=True):
        builder.add_node(_plain_label(label), with_position(attributes))
    for u, v, attributes in graph.edges(data=True):
        try:
            value = None if key is None else attributes.get(key)
            weight = None if value is None else plain_weight(value)
        except InputError as error:
            problem = f"{error}. --weight none ignores the weights."
            raise InputError(f"{name}, edge {u} - {v}: {problem}") from None
        builder.add_edge(_plain_label(u), _plain_label(v), weight)
    return builder.finish(format)


def _refuse_lookalike_labels(graph: Graph, name: str) -> None:
    """Refuse two labels that print alike, such as 7 and "7", since flags and JSON use the text."""
    if {type(label) for label in graph} in ({int}, {str}):
        return
    seen: dict[str, Hashable] = {}
    for label in map(_plain_label, graph):
        if (other := seen.setdefault(str(label), label)) is not label:
            twins = f"{other!r} and {label!r}"
            raise InputError(f"{name} has two nodes that print alike, {twins}. Rename one.")


def _edge_keys(graph: Graph) -> set[str]:
    """Return the names of all attributes that occur on an edge."""
    if graph.is_multigraph():
        return {key for _, _, attributes in graph.edges(data=True) for key in attributes}
    # Speed: the adjacency is several times quicker to walk than the edge view.
    return {key for _, links in graph.adjacency() for edge in links.values() for key in edge}


def _is_plain(graph: Graph, keys: set[str], key: str | None) -> bool:
    """Return whether a graph is already simple and undirected, with plain labels and weights."""
    if type(graph) is not nx.Graph or not graph or nx.number_of_selfloops(graph):
        return False
    nodes = graph.nodes(data=True)
    if not all(_plain_label(v) is v and with_position(data) is data for v, data in nodes):
        return False
    if key != "weight":
        return key is None and "weight" not in keys
    weights = (attributes.get("weight") for _, _, attributes in graph.edges(data=True))
    return all(type(w) is int or (type(w) is float and math.isfinite(w)) for w in weights)


def _plain_label(label: Any) -> Hashable:
    """Convert a numpy scalar to the equal Python value, which JSON and msgpack can carry."""
    plain: Hashable = label.item() if is_numpy(label, "number", "str_") else label
    return plain
