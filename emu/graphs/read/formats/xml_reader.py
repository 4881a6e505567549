"""What GraphML and GEXF share: several graphs a file, and attributes declared before their use."""

from collections.abc import Mapping

from emu.graphs.attributes import Attributes, guess_value
from emu.graphs.builder import GraphBuilder
from emu.graphs.read.document import Document
from emu.graphs.read.formats.records import Records
from emu.graphs.read.formats.xml_elements import Element, Handler, parse

_NUMBER_TYPES = frozenset(["int", "integer", "long", "short", "byte", "float", "double"])


class XmlReader:
    """A `domain` is "node" or "edge", and a `key` the id under which an attribute is declared."""

    def __init__(self, document: Document, builder: GraphBuilder) -> None:
        self.records = Records(document, builder, line_of=int)
        self._graphs_read = 0
        self._declared: dict[tuple[str, str], tuple[str, str]] = {}
        self._defaults: dict[str, Attributes] = {"node": {}, "edge": {}}

    def read(self, handlers: Mapping[str, Handler]) -> None:
        parse(self.records.document, self.records.builder, handlers)
        self.records.builder.choose_among(self._graphs_read)
        self.records.finish()

    @property
    def in_chosen_graph(self) -> bool:
        return self._graphs_read == self.records.builder.options.index

    def end_graph(self, element: Element) -> None:
        direction = element.attributes.get("edgedefault", element.attributes.get("defaultedgetype"))
        self.records.builder.is_directed |= self.in_chosen_graph and direction == "directed"
        self._graphs_read += 1

    def declare(self, domain: str, element: Element, name_in: str, type_in: str) -> None:
        given = element.attributes
        key = given.get("id", "")
        self._declared[domain, key] = given.get(name_in, key), given.get(type_in, "string").lower()
        if (default := next(element.find("default"), None)) and default.text:
            self._defaults.setdefault(domain, {}).update([self._entry(domain, key, default.text)])

    def attributes(self, element: Element, texts: Mapping[str, str]) -> Attributes:
        """Those of a node or an edge, given the text that it has under each key."""
        entries = (self._entry(element.tag, key, text) for key, text in texts.items() if text)
        attributes = self._defaults[element.tag] | element.attributes | dict(entries)
        if element.tag == "edge" and texts.get("weight"):  # Its name may be "Edge Weight".
            attributes.setdefault("weight", texts["weight"])
        return attributes

    def _entry(self, domain: str, key: str, text: str) -> tuple[str, object]:
        """Text that does not fit the declared type stays text."""
        name, type = self._declared.get((domain, key), (key, "string"))
        if type == "boolean":
            return name, {"1": True, "0": False}.get(text, guess_value(text))
        return name, guess_value(text) if type in _NUMBER_TYPES else text
