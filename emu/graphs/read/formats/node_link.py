"""Reads node-link JSON, as networkx, D3, Cytoscape, vis.js and Sigma write it."""

import json
import re
from collections.abc import Iterator
from typing import Any

from emu.engine.errors import InputError
from emu.graphs.attributes import screen_position
from emu.graphs.builder import GraphBuilder
from emu.graphs.labels import parse_label
from emu.graphs.read.document import Document
from emu.graphs.read.formats.records import Records
from emu.graphs.read.tables.sanity_checks import contradictions
from emu.graphs.saved_graph import MARK, read_saved_graph
from emu.support.text.formatting import brief

_BRACKET = re.compile(r'(?:[^"\[\]{}]++|"(?:[^"\\]++|\\.?)*+"?)*+([\[\]{}]|\Z)', re.DOTALL)
_EDGE_KEYS = ("links", "edges", "adjacency")
_END_KEYS = [("source", "target"), ("from", "to"), ("Source", "Target"), ("src", "dst")]
_LIST_KEYS = frozenset([*_EDGE_KEYS, "nodes", "vertices"])

_Label = int | str


class _Object(dict[str, Any]):
    """A JSON object that knows where in the text it starts."""

    __slots__ = ("place",)

    def __init__(self, pairs: Any, place: int) -> None:
        super().__init__(pairs)
        self.place = place


_Link = tuple[Any, Any, _Object]  # The two ends as the file gives them, and all else.


def read(document: Document, builder: GraphBuilder) -> None:
    records = Records(document, builder, document.line_at)
    graphs = _graphs(_parse(document))
    builder.check_index(len(graphs))
    graph = graphs[builder.options.index]
    if graph.get(MARK) is True:
        read_saved_graph(graph, builder)
        return
    graph.update({key.lower(): graph[key] for key in graph if key.lower() in _LIST_KEYS} | graph)
    builder.is_directed = graph.get("directed") is True
    present = [key for key in _EDGE_KEYS if key in graph]
    key = max(present, key=lambda key: bool(graph[key]), default=None)  # One may be left empty.
    if key is None:
        problem = f'has no "links" or "edges". Its keys are {brief(list(graph))}.'
        raise InputError(f"{document.name} is JSON, but {problem}")
    nodes = list(_nodes(graph.get("nodes", graph.get("vertices", [])), graph.place, records))
    listed = _list(graph[key], key, graph.place, records)
    if key == "adjacency":
        listed = list(_adjacent(nodes, listed, graph.place, records))
    links = [_link(each, graph.place, records) for each in listed]
    _add(nodes, links, records)
    records.finish()
    if not nodes:
        builder.contradictions += contradictions(builder.graph)


def _parse(document: Document) -> Any:
    """Parse JSON within the limit on depth, and record where in the text each object starts."""
    # The decoder finishes objects in the order in which their braces close.
    opened, starts = [], []
    for bracket in _BRACKET.finditer(document.text):
        if bracket[1] in ("[", "{"):
            opened.append(bracket.start(1))
            document.check_depth(len(opened))
        elif opened:
            start = opened.pop()
            if bracket[1] == "}":
                starts.append(start)
    places = iter(starts)
    try:
        return json.loads(
            document.text,
            object_pairs_hook=lambda pairs: _Object(pairs, next(places)),
            parse_int=parse_label,
            strict=False,
        )
    except json.JSONDecodeError as error:
        ends_early = error.msg.startswith("Unterminated") or not document.text[error.pos :].strip()
        problem = "it ends early. Is the file cut off?" if ends_early else error.msg
        raise document.error(error.lineno, f"this is not valid JSON: {problem}") from None


def _graphs(top: Any) -> list[_Object]:
    """Find the objects that hold nodes and edges, inside whatever wraps them."""
    if isinstance(top, list):
        if top and all(isinstance(each, dict) and "nodes" in each for each in top):
            return top
        if any(isinstance(each, dict) and "data" in each for each in top):  # Cytoscape's elements.
            parts: dict[str, list[Any]] = {"nodes": [], "edges": []}
            for each in top:
                data = each.get("data") if isinstance(each, dict) else None
                parts["edges" if isinstance(data, dict) and "source" in data else "nodes"] += [each]
            return [_Object(parts, 0)]
        return [_Object({"edges": top}, 0)]
    if not isinstance(top, _Object):
        return []
    if not any(key in top for key in _EDGE_KEYS):
        if columns := _edges_by_column(top):
            return [_Object({"edges": columns}, top.place)]
        for key in ("elements", "graphs", "graph", "data"):
            if top.get(key) and isinstance(top[key], dict | list) and "nodes" not in top:
                return _graphs(top[key])
        if len(fitting := list(filter(_holds_edges, top.values()))) == 1:
            is_list = isinstance(fitting[0], list)
            return [_Object(top | {"edges": fitting[0]}, 0)] if is_list else _graphs(fitting[0])
    return [top]


def _holds_edges(value: Any) -> bool:
    """Return whether a value is a list of links, or an object with edges somewhere inside."""
    if isinstance(value, dict):
        return any(key in _EDGE_KEYS or _holds_edges(each) for key, each in value.items())
    first = value[0] if isinstance(value, list) and value else None
    return isinstance(first, dict) and any(u in first and v in first for u, v in _END_KEYS)


def _edges_by_column(top: _Object) -> list[_Object] | None:
    """List the edges of pandas's form {"source": {"0": "a", ...}, "target": {"0": "b", ...}}."""
    columns = [[*each.values()] if isinstance(each, dict) else each for each in top.values()]
    has_ends = any(source in top and target in top for source, target in _END_KEYS)
    if not has_ends or not all(type(c) is list and len(c) == len(columns[0]) for c in columns):
        return None
    return [_Object(zip(top, row, strict=True), top.place) for row in zip(*columns, strict=True)]


def _list(value: Any, key: str, place: int, records: Records) -> list[Any]:
    """Return a JSON array, or the values of a JSON object, and raise for any other value."""
    if not isinstance(value, list | dict):
        raise records.error(place, f'"{key}" has to be a list, not {brief(value)}')
    return value if isinstance(value, list) else list(value.values())


def _flat(item: _Object) -> _Object:
    """Move up the attributes that some programs keep under a key such as "data"."""
    for key in ("data", "attributes", "metadata"):
        if isinstance(item.get(key), dict):
            inner = item.pop(key)
            item.update(inner | item)
    return item


def _nodes(given: Any, place: int, records: Records) -> Iterator[_Object]:
    ids = iter(given) if isinstance(given, dict) else None
    for item in _list(given, "nodes", place, records):
        node = _flat(item) if isinstance(item, _Object) else _Object({"id": item}, place)
        if ids:
            node["id"] = next(ids)
        if isinstance(point := node.get("position"), dict):
            node.update(screen_position(point.get("x"), point.get("y")))
        yield node


def _adjacent(nodes: list[_Object], lists: list[Any], at: int, records: Records) -> Iterator[Any]:
    """Convert networkx's "adjacency", a list of neighbours for each node, to links."""
    if len(nodes) != len(lists):
        raise records.error(at, '"adjacency" needs one list for each node')
    for node, neighbors in zip(nodes, lists, strict=True):
        for each in _list(neighbors, "adjacency", at, records):
            link = each if isinstance(each, _Object) else _Object({"id": each}, at)
            link.update(source=node.get("id"), target=link.get("id"))
            yield link


def _link(item: Any, place: int, records: Records) -> _Link:
    if isinstance(item, list) and len(item) in (2, 3):
        u, v, more = item if len(item) == 3 else (*item, {})
        attributes = more if isinstance(more, dict) else {"weight": more}
        item = _Object(attributes | {"source": u, "target": v}, place)
    if isinstance(item, _Object):
        columns = records.builder.options.columns
        link, place = _flat(item), item.place
        for source, target, *weight in [columns] if columns else _END_KEYS:
            if columns:
                link["weight"] = link.get(weight[0]) if weight else None
            if link.get(source) is not None and link.get(target) is not None:
                return link.pop(source), link.pop(target), link
    raise records.error(place, f'an edge needs a "source" and a "target": {brief(item)}')


def _label(value: Any) -> _Label:
    if isinstance(value, dict):  # A D3 simulation puts the node itself in place of its id.
        return _label(next((value[key] for key in ("id", "index", "name") if key in value), None))
    if isinstance(value, float) and value.is_integer():  # To JSON, 1.0 is the number 1.
        return int(value)
    # networkx writes a tuple as a list.
    return parse_label(str(tuple(value) if isinstance(value, list) else value))


def _add(nodes: list[_Object], links: list[_Link], records: Records) -> None:
    """Add the nodes and links. A link names its ends by id, by name or by position in the list."""
    are_quoted = any(isinstance(u, str) for u, _, _ in links)
    links = [(_label(u), _label(v), link) for u, v, link in links]
    ends = {end for u, v, _ in links for end in (u, v)}
    are_positions = all(isinstance(end, int) and 0 <= end < len(nodes) for end in ends)
    labels = _ids(nodes, records)
    if labels is None and (are_quoted or not are_positions):
        labels = _names(nodes, ends)
    if labels is None and are_positions:
        labels = list(range(len(nodes)))
    if labels is None:
        problem = 'the nodes have no "id", and the links give neither names nor positions'
        raise records.error(nodes[0].place, problem)
    for label, node in zip(labels, nodes, strict=True):
        if isinstance(node.get("name"), str):
            node.setdefault("label", node["name"])
        records.add_node(label, node)
    by_position: dict[_Label, _Label] = {}
    if are_positions and not ends <= set(labels):
        by_position.update(enumerate(labels))
        records.builder.notes.append("the links give positions in the list of nodes, not ids")
    for u, v, link in links:
        records.add_edge(by_position.get(u, u), by_position.get(v, v), link, link.place)


def _ids(nodes: list[_Object], records: Records) -> list[_Label] | None:
    """Remove and return the nodes' ids, or return None if no id key is common to all nodes."""
    for key in ("id", "Id", "ID", "key"):
        lacking = [node for node in nodes if node.get(key) is None]
        if not lacking:
            return [_label(node.pop(key)) for node in nodes]
        if key == "id" and len(lacking) < len(nodes):
            raise records.error(lacking[0].place, 'this node has no "id", though others do')
    return None


def _names(nodes: list[_Object], ends: set[_Label]) -> list[_Label] | None:
    """Return the values of the first node attribute that has all of `ends` among them."""
    for key in ("name", "label", *nodes[0]):
        if all(key in node for node in nodes):
            labels = [_label(node[key]) for node in nodes]
            if ends <= set(labels):
                return labels
    return None
