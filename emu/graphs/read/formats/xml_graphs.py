"""Reads GraphML, with yEd's labels and coordinates, and every version of Gephi's GEXF."""

from collections.abc import Callable, Iterator, Mapping
from xml.parsers import expat

import attrs

from emu.engine.errors import InputError
from emu.graphs.attributes import Attributes, guess_value, screen_position
from emu.graphs.builder import GraphBuilder
from emu.graphs.labels import parse_label
from emu.graphs.read.document import Document
from emu.graphs.read.formats.records import Records

_ENDS_EARLY = {
    expat.errors.codes[message]
    for message in (expat.errors.XML_ERROR_NO_ELEMENTS, expat.errors.XML_ERROR_UNCLOSED_TOKEN)
}
_NUMBER_TYPES = frozenset(["int", "integer", "long", "short", "byte", "float", "double"])


@attrs.frozen
class _Element:
    """An XML element, with the line on which it starts."""

    tag: str
    attributes: dict[str, str]
    line: int
    children: list["_Element"] = attrs.Factory(list)
    pieces: list[str] = attrs.Factory(list)

    @property
    def text(self) -> str:
        return "".join(self.pieces).strip()

    def find(self, tag: str) -> Iterator["_Element"]:
        """Yield the elements with this tag anywhere inside this one."""
        for child in self.children:
            if child.tag == tag:
                yield child
            yield from child.find(tag)

    def take_label(self, attribute: str) -> int | str:
        if attribute not in self.attributes:
            raise InputError(f"this <{self.tag}> has no {attribute}")
        return parse_label(self.attributes.pop(attribute))


_Handler = Callable[[_Element], None]


def _parse(document: Document, builder: GraphBuilder, handlers: Mapping[str, _Handler]) -> None:
    """Pass each element that `handlers` names, as "parent/tag", to its handler, and forget it.

    Namespaces are ignored, since files often get them wrong.
    """
    text = document.text.lstrip()  # A blank line above the declaration is not valid, but harmless.
    lines_above = document.line_at(len(document.text) - len(text)) - 1
    parser = expat.ParserCreate()
    stack = [_Element("", {}, 0)]

    def start(tag: str, attributes: dict[str, str]) -> None:
        builder.options.check_depth(builder.name, len(stack))
        line = lines_above + parser.CurrentLineNumber
        stack.append(_Element(tag.rpartition(":")[2], attributes, line))

    def end(_: str) -> None:
        element = stack.pop()
        handler = handlers.get(f"{stack[-1].tag}/{element.tag}")
        if not handler or any(outer.tag == "data" for outer in stack):  # <data> may hold any XML.
            stack[-1].children.append(element)
            return
        try:
            handler(element)
        except InputError as error:
            raise document.error(element.line, error) from None

    def refuse_entity(name: str, *_: object) -> None:
        raise document.error(
            lines_above + parser.CurrentLineNumber,
            f"the XML entity {name!r} is refused: entities can expand without limit or read"
            " other files. Write its text in its place.",
        )

    parser.buffer_text = parser.specified_attributes = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = lambda piece: stack[-1].pieces.append(piece)
    parser.EntityDeclHandler = refuse_entity
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        problem = f"this is not valid XML: {expat.ErrorString(error.code)}"
        if error.code in _ENDS_EARLY:
            problem = "the XML ends early. Is the file cut off?"
        raise document.error(lines_above + error.lineno, problem) from None


class _XmlReader:
    """Handles what GraphML and GEXF share: several graphs a file, and declared attributes.

    A `domain` is "node" or "edge", and a `key` the id under which an attribute is declared.
    """

    def __init__(self, document: Document, builder: GraphBuilder) -> None:
        self.records = Records(document, builder, line_of=int)
        self._graphs_read = 0
        self._declared: dict[tuple[str, str], tuple[str, str]] = {}
        self._defaults: dict[str, Attributes] = {"node": {}, "edge": {}}

    def read(self, handlers: Mapping[str, _Handler]) -> None:
        _parse(self.records.document, self.records.builder, handlers)
        self.records.builder.check_index(self._graphs_read)
        self.records.finish()

    @property
    def in_chosen_graph(self) -> bool:
        return self._graphs_read == self.records.builder.options.index

    def end_graph(self, element: _Element) -> None:
        direction = element.attributes.get("edgedefault", element.attributes.get("defaultedgetype"))
        self.records.builder.is_directed |= self.in_chosen_graph and direction == "directed"
        self._graphs_read += 1

    def declare(self, domain: str, element: _Element, name_in: str, type_in: str) -> None:
        given = element.attributes
        key = given.get("id", "")
        self._declared[domain, key] = given.get(name_in, key), given.get(type_in, "string").lower()
        if (default := next(element.find("default"), None)) and default.text:
            self._defaults.setdefault(domain, {}).update([self._entry(domain, key, default.text)])

    def attributes(self, element: _Element, texts: Mapping[str, str]) -> Attributes:
        """Return the attributes of a node or an edge, given its text under each key."""
        entries = (self._entry(element.tag, key, text) for key, text in texts.items() if text)
        attributes = self._defaults[element.tag] | element.attributes | dict(entries)
        if element.tag == "edge" and texts.get("weight"):  # Its name may be "Edge Weight".
            attributes.setdefault("weight", texts["weight"])
        return attributes

    def _entry(self, domain: str, key: str, text: str) -> tuple[str, object]:
        """Return an attribute's name and value. Text that does not fit its type stays text."""
        name, type = self._declared.get((domain, key), (key, "string"))
        if type == "boolean":
            return name, {"1": True, "0": False}.get(text, guess_value(text))
        return name, guess_value(text) if type in _NUMBER_TYPES else text


def read_graphml(document: Document, builder: GraphBuilder) -> None:
    reader = _GraphmlReader(document, builder)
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


class _GraphmlReader(_XmlReader):
    def key(self, element: _Element) -> None:
        for domain in ("node", "edge"):
            if element.attributes.get("for", "all") in (domain, "all"):
                self.declare(domain, element, name_in="attr.name", type_in="attr.type")

    def node(self, element: _Element) -> None:
        if self.in_chosen_graph:
            label = element.take_label("id")
            self.records.add_node(label, _yed_drawing(element) | self._data(element))

    def edge(self, element: _Element) -> None:
        if self.in_chosen_graph:
            u, v = element.take_label("source"), element.take_label("target")
            self.records.add_edge(u, v, _yed_label(element) | self._data(element), element.line)

    def hyperedge(self, _: _Element) -> None:
        if self.in_chosen_graph:
            raise InputError("a hyperedge has no place in a network of links between two nodes")

    def stray(self, element: _Element) -> None:
        raise InputError(f"this <{element.tag}> is outside every <graph>")

    def _data(self, element: _Element) -> Attributes:
        data = (child for child in element.children if child.tag == "data")
        texts = {each.attributes.get("key", ""): each.text for each in data}
        return self.attributes(element, texts)


def _yed_label(element: _Element) -> Attributes:
    labels = element.find(f"{element.tag.title()}Label")
    return next(({"label": label.text} for label in labels if label.text), {})


def _yed_drawing(node: _Element) -> Attributes:
    box = next((each.attributes for each in node.find("Geometry")), {})
    return _yed_label(node) | screen_position(box.get("x"), box.get("y"))


def read_gexf(document: Document, builder: GraphBuilder) -> None:
    reader = _GexfReader(document, builder)
    reader.read(
        {
            "graph/attributes": reader.declarations,
            "gexf/graph": reader.end_graph,
            # Some writers leave out <nodes> and <edges>, or put a node straight inside its parent.
            **dict.fromkeys(["nodes/node", "graph/node", "node/node"], reader.node),
            **dict.fromkeys(["edges/edge", "graph/edge"], reader.edge),
        }
    )


class _GexfReader(_XmlReader):
    def declarations(self, element: _Element) -> None:
        if self.in_chosen_graph:
            domain = element.attributes.get("class", "node")
            for attribute in element.find("attribute"):
                self.declare(domain, attribute, name_in="title", type_in="type")

    def end_graph(self, element: _Element) -> None:
        if self.in_chosen_graph and element.attributes.get("mode") == "dynamic":
            self.records.builder.notes.append(
                "the graph changes over time; read every node and edge, with its last values"
            )
        super().end_graph(element)

    def node(self, element: _Element) -> None:
        if self.in_chosen_graph:
            label, attributes = element.take_label("id"), self._values(element)
            for position in element.find("position"):
                attributes["pos"] = position.attributes.get("x"), position.attributes.get("y")
            self.records.add_node(label, attributes)

    def edge(self, element: _Element) -> None:
        if self.in_chosen_graph:
            u, v = element.take_label("source"), element.take_label("target")
            self.records.add_edge(u, v, self._values(element), element.line)

    def _values(self, element: _Element) -> Attributes:
        values = (each.attributes for each in element.find("attvalue"))
        # GEXF 1.0 says `id` where later versions say `for`.
        texts = {each.get("for", each.get("id", "")): each.get("value", "") for each in values}
        return self.attributes(element, texts)
