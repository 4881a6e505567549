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

_NODES_AND_EDGES = ("graph/node", "nodes/node", "graph/edge", "edges/edge")
_ENDS_EARLY = (expat.errors.XML_ERROR_NO_ELEMENTS, expat.errors.XML_ERROR_UNCLOSED_TOKEN)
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


def _parse(document: Document, handlers: Mapping[str, _Handler]) -> None:
    """Pass each element that `handlers` names, as "parent/tag", to its handler, and forget it.

    Namespaces are ignored, since files often get them wrong.
    """
    text = document.text.lstrip()  # A blank line above the declaration is not valid, but harmless.
    lines_above = document.line_at(len(document.text) - len(text)) - 1
    parser = expat.ParserCreate()
    stack = [_Element("", {}, 0)]

    def start(tag: str, attributes: dict[str, str]) -> None:
        document.check_depth(len(stack))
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
        if expat.ErrorString(error.code) in _ENDS_EARLY:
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
        _parse(self.records.document, handlers)
        self.records.builder.check_index(self._graphs_read)
        self.records.finish()

    @property
    def in_chosen_graph(self) -> bool:
        return self._graphs_read == self.records.builder.options.index

    def end_graph(self, element: _Element) -> None:
        direction = element.attributes.get("edgedefault", element.attributes.get("defaultedgetype"))
        self.records.builder.is_directed |= self.in_chosen_graph and direction == "directed"
        if self.in_chosen_graph and element.attributes.get("mode") == "dynamic":
            note = "the graph changes over time; read every node and edge, with its last values"
            self.records.builder.notes.append(note)
        self._graphs_read += 1

    def add(self, element: _Element, attributes: Callable[[_Element], Attributes]) -> None:
        """Add a <node> or an <edge>, if it is in the graph that `--index` picks."""
        if self.in_chosen_graph and element.tag == "node":
            self.records.add_node(element.take_label("id"), attributes(element))
        elif self.in_chosen_graph:
            u, v = element.take_label("source"), element.take_label("target")
            self.records.add_edge(u, v, attributes(element), element.line)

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
    reader = _XmlReader(document, builder)

    def declare(key: _Element) -> None:
        for domain in ("node", "edge"):
            if key.attributes.get("for", "all") in (domain, "all"):
                reader.declare(domain, key, name_in="attr.name", type_in="attr.type")

    def attributes(element: _Element) -> Attributes:
        """Collect the <data>, and the label and position that yEd keeps in elements of its own."""
        labels = element.find(f"{element.tag.title()}Label")
        label: Attributes = next(({"label": each.text} for each in labels if each.text), {})
        box = next((each.attributes for each in element.find("Geometry")), {})
        texts = {c.attributes.get("key", ""): c.text for c in element.children if c.tag == "data"}
        position = screen_position(box.get("x"), box.get("y"))
        return label | position | reader.attributes(element, texts)

    def refuse(element: _Element) -> None:
        if element.tag != "hyperedge":
            raise InputError(f"this <{element.tag}> is outside every <graph>")
        if reader.in_chosen_graph:
            raise InputError("a hyperedge has no place in a network of links between two nodes")

    # <nodes>, <edges> and a <key> inside a <graph> are not valid, but some scripts write them.
    handlers = dict.fromkeys(_NODES_AND_EDGES, lambda element: reader.add(element, attributes))
    handlers |= dict.fromkeys(["graphml/node", "graphml/edge", "graph/hyperedge"], refuse)
    handlers |= {"graphml/key": declare, "graph/key": declare, "graphml/graph": reader.end_graph}
    reader.read(handlers)


def read_gexf(document: Document, builder: GraphBuilder) -> None:
    reader = _XmlReader(document, builder)

    def declare(declarations: _Element) -> None:
        if reader.in_chosen_graph:
            domain = declarations.attributes.get("class", "node")
            for attribute in declarations.find("attribute"):
                reader.declare(domain, attribute, name_in="title", type_in="type")

    def attributes(element: _Element) -> Attributes:
        values = (each.attributes for each in element.find("attvalue"))
        # GEXF 1.0 says `id` where later versions say `for`.
        texts = {each.get("for", each.get("id", "")): each.get("value", "") for each in values}
        found = reader.attributes(element, texts)
        for position in element.find("position"):
            found["pos"] = position.attributes.get("x"), position.attributes.get("y")
        return found

    # Some writers leave out <nodes> and <edges>, or put a node straight inside its parent.
    paths = [*_NODES_AND_EDGES, "node/node"]
    handlers = dict.fromkeys(paths, lambda element: reader.add(element, attributes))
    reader.read(handlers | {"graph/attributes": declare, "gexf/graph": reader.end_graph})
