"""GEXF, Gephi's format, in every version."""

from emu.graphs.attributes import Attributes
from emu.graphs.builder import GraphBuilder
from emu.graphs.read.document import Document
from emu.graphs.read.formats.xml_elements import Element
from emu.graphs.read.formats.xml_reader import XmlReader


def read(document: Document, builder: GraphBuilder) -> None:
    reader = _Reader(document, builder)
    reader.read(
        {
            "graph/attributes": reader.declarations,
            "gexf/graph": reader.end_graph,
            # Some writers leave out <nodes> and <edges>, or put a node straight inside its parent.
            **dict.fromkeys(["nodes/node", "graph/node", "node/node"], reader.node),
            **dict.fromkeys(["edges/edge", "graph/edge"], reader.edge),
        }
    )


class _Reader(XmlReader):
    def declarations(self, element: Element) -> None:
        if self.in_chosen_graph:
            domain = element.attributes.get("class", "node")
            for attribute in element.find("attribute"):
                self.declare(domain, attribute, name_in="title", type_in="type")

    def end_graph(self, element: Element) -> None:
        if self.in_chosen_graph and element.attributes.get("mode") == "dynamic":
            self.records.builder.notes.append(
                "the graph changes over time; read every node and edge, with its last values"
            )
        super().end_graph(element)

    def node(self, element: Element) -> None:
        if self.in_chosen_graph:
            label, attributes = element.take_label("id"), self._values(element)
            for position in element.find("position"):
                attributes["pos"] = position.attributes.get("x"), position.attributes.get("y")
            self.records.add_node(label, attributes)

    def edge(self, element: Element) -> None:
        if self.in_chosen_graph:
            u, v = element.take_label("source"), element.take_label("target")
            self.records.add_edge(u, v, self._values(element), element.line)

    def _values(self, element: Element) -> Attributes:
        values = (each.attributes for each in element.find("attvalue"))
        # GEXF 1.0 says `id` where later versions say `for`.
        texts = {each.get("for", each.get("id", "")): each.get("value", "") for each in values}
        return self.attributes(element, texts)
