"""Collects nodes and edges with named attributes, for GML, DOT, JSON, GraphML and GEXF."""

from collections.abc import Callable, Hashable

import attrs

from emu.engine.errors import InputError
from emu.graphs.attributes import Attributes, with_position
from emu.graphs.builder import GraphBuilder
from emu.graphs.labels import parse_label
from emu.graphs.read.document import Document
from emu.graphs.weights import plain_weight, simplest, unused_weights, weight_key
from emu.support.text.formatting import brief, counted


@attrs.define
class Records:
    """Holds the edges back, since only all of them show which attribute is the weight.

    An edge's `place` is wherever its reader found it. `line_of` turns that into a line, which may
    be slow, and so is done only for an error.
    """

    document: Document
    builder: GraphBuilder
    line_of: Callable[[int], int]
    _edges: list[tuple[Hashable, Hashable, Attributes, int]] = attrs.Factory(list)
    _repeated_ids: list[Hashable] = attrs.Factory(list)

    def error(self, place: int, problem: object) -> InputError:
        return self.document.error(self.line_of(place), problem)

    def add_node(self, label: Hashable, attributes: Attributes) -> None:
        if label in self.builder.graph:
            self._repeated_ids.append(label)
        self.builder.add_node(label, with_position(attributes))

    def expect_edges(self, count: int) -> None:
        self.builder.expect(edges=len(self._edges) + count)

    def add_edge(self, u: Hashable, v: Hashable, attributes: Attributes, place: int) -> None:
        self.expect_edges(1)
        self._edges.append((u, v, attributes, place))

    def finish(self) -> None:
        builder = self.builder
        keys = {key for _, _, attributes, _ in self._edges for key in attributes}
        key = weight_key(keys, builder.options, builder.name)
        spellings = [key, *sorted(k for k in keys if k.lower() == key.lower())] if key else []
        self._resolve_display_labels()
        undeclared = [end for edge in self._edges for end in edge[:2] if end not in builder.graph]
        if undeclared and builder.graph:
            builder.notes.append(f"added {_some(undeclared, 'node')} that only edges name")
        if self._repeated_ids:
            builder.notes.append(f"merged the nodes that share {_some(self._repeated_ids, 'id')}")
        for u, v, attributes, place in self._edges:
            value = next((attributes[each] for each in spellings if each in attributes), None)
            try:
                weight = None if value in (None, "") else simplest(plain_weight(value))
            except InputError as error:
                raise self.error(place, error) from None
            builder.add_edge(u, v, weight)
        if not (builder.is_weighted or builder.options.weight):
            builder.notes += unused_weights(attributes for _, _, attributes, _ in self._edges)

    def _resolve_display_labels(self) -> None:
        """Replace the ends of the edges by node ids, if all of them are unique display labels."""
        graph = self.builder.graph
        if not self._edges or any(end in graph for edge in self._edges for end in edge[:2]):
            return
        ids: dict[Hashable, Hashable] = {
            parse_label(str(node["label"])): v for v, node in graph.nodes.items() if "label" in node
        }
        if len(ids) == len(graph) and all(end in ids for edge in self._edges for end in edge[:2]):
            self._edges = [(ids[u], ids[v], values, at) for u, v, values, at in self._edges]
            self.builder.notes.append("the edges give the labels of their nodes, not the ids")


def _some(labels: list[Hashable], noun: str) -> str:
    """Format the number of distinct labels, with the first label as an example."""
    count = len(set(labels))
    return f"{counted(count, noun)} ({brief(labels[0])}{', ...' if count > 1 else ''})"
