"""The JSON in which a saved run keeps its graph.

It is node-link JSON with the mark `"exact": true`. Other JSON is read leniently, so that the ids
"7" and 7 are one node. With the mark, every label and attribute is taken as it stands.
"""

import json
from collections.abc import Hashable, Mapping
from typing import Any

from emu.engine.errors import InputError
from emu.graphs.builder import Graph, GraphBuilder
from emu.graphs.weights import plain_weight
from emu.support.loading.libraries import is_numpy
from emu.support.text.jsonable import jsonable

MARK = "exact"


def graph_json(graph: Graph) -> str:
    """Write a simple graph with its weights and its nodes' attributes."""
    nodes = [
        {"id": _label_json(v), "data": _data_json(data)} if data else {"id": _label_json(v)}
        for v, data in graph.nodes(data=True)
    ]
    edges = [
        [_label_json(u), _label_json(v), *([edge["weight"]] if "weight" in edge else [])]
        for u, v, edge in graph.edges(data=True)
    ]
    document = {MARK: True, "nodes": nodes, "edges": edges}
    return json.dumps(document, default=jsonable, skipkeys=True) + "\n"


def read_saved_graph(document: Mapping[str, Any], builder: GraphBuilder) -> None:
    """Add the nodes and edges of a parsed file that has the mark."""
    try:
        for node in document["nodes"]:
            data = {name: _with_tuples(value) for name, value in node.get("data", {}).items()}
            builder.add_node(_with_tuples(node["id"]), data)
        for u, v, *weights in document["edges"]:
            is_weighted = weights and not builder.options.ignores_weights
            weight = plain_weight(weights[0]) if is_weighted else None
            builder.add_edge(_with_tuples(u), _with_tuples(v), weight)
    except (AttributeError, LookupError, TypeError, ValueError):
        raise InputError(
            f'{builder.name} says "{MARK}": true, but is not laid out as a saved run writes its '
            "graph. Remove that key, and it is read as any other JSON."
        ) from None


def _label_json(label: Hashable) -> object:
    """Write a label for JSON: a tuple as a list, and any unusual type as text."""
    if isinstance(label, tuple):
        return [_label_json(part) for part in label]
    return label if isinstance(label, int | float | str) else str(label)


def _data_json(attributes: Mapping[Any, object]) -> dict[str, object]:
    """Leave out the attributes that JSON would turn into something else, such as a set."""
    return {
        str(name): value
        for name, value in attributes.items()
        if isinstance(value, int | float | str | list | tuple | dict | None)
        or is_numpy(value, "generic")
    }


def _with_tuples(value: Any) -> Any:
    """Turn nested lists back into tuples."""
    return tuple(map(_with_tuples, value)) if isinstance(value, list) else value
