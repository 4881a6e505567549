"""GraphML, with the labels and coordinates that yEd keeps in elements of its own."""

from emu.engine.errors import InputError
from emu.graphs.attributes import Attributes, screen_position
from emu.graphs.builder import GraphBuilder
from emu.graphs.read.document import Document
from emu.graphs.read.formats.xml_elements import Element
from emu.graphs.read.formats.xml_reader import XmlReader


def read(document: Document, builder: GraphBuilder) -> None:
    reader = _Reader(document, builder)
    reader.read(
        {
            "graphml/graph": reader.end_graph,
            # The second of each pair is not valid, but some scripts write it.
            **dict.fromkeys(["graphml/key", "graph/key"], reader.key),
            **dict.fromkeys(["graph/node", "nodes/node"], reader.node),
            **dict.fromkeys(["graph/edge", "edges/edge"], reader.edge),
            **dict.fromkeys(["graphml/node", "graphml/edge"], reader.stray),
            "graph/hyperedge": reader.hyperedge,
        }
    )


class _Reader(XmlReader):
    def key(self, element: Element) -> None:
        for domain in ("node", "edge"):
            if element.attributes.get("for", "all") in (domain, "all"):
                self.declare(domain, element, name_in="attr.name", type_in="attr.type")

    def node(self, element: Element) -> None:
        if self.in_chosen_graph:
            label = element.take_label("id")
            self.records.add_node(label, _yed_drawing(element) | self._data(element))

    def edge(self, element: Element) -> None:
        if self.in_chosen_graph:
            u, v = element.take_label("source"), element.take_label("target")
            self.records.add_edge(u, v, _yed_label(element) | self._data(element), element.line)

    def hyperedge(self, _: Element) -> None:
        if self.in_chosen_graph:
            raise InputError("a hyperedge has no place in a network of links between two nodes")

    def stray(self, element: Element) -> None:
        raise InputError(f"this <{element.tag}> is outside every <graph>")

    def _data(self, element: Element) -> Attributes:
        data = (child for child in element.children if child.tag == "data")
        texts = {each.attributes.get("key", ""): each.text for each in data}
        return self.attributes(element, texts)


def _yed_label(element: Element) -> Attributes:
    labels = element.find(f"{element.tag.title()}Label")
    return next(({"label": label.text} for label in labels if label.text), {})


def _yed_drawing(node: Element) -> Attributes:
    box = next((each.attributes for each in node.find("Geometry")), {})
    return _yed_label(node) | screen_position(box.get("x"), box.get("y"))
