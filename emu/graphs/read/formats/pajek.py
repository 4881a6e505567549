"""Reads Pajek networks (.net) and projects (.paj), whose sections start with lines like `*Arcs`."""

import re
from collections.abc import Callable, Iterator
from itertools import takewhile

from emu.engine.errors import InputError
from emu.graphs.attributes import Attributes, guess_value, screen_position
from emu.graphs.builder import GraphBuilder
from emu.graphs.labels import ends, whole
from emu.graphs.read.document import Document
from emu.graphs.weights import Weight, is_number, means_a_number, parse_weight
from emu.support.text.formatting import brief
from emu.support.text.suggestions import unknown

_FIELD = re.compile(r'"(.*?)"(?!\S)|"(.*)|(\S+)')
_SHAPES = frozenset(["ellipse", "box", "diamond", "triangle", "cross", "empty", "house"])
# A project holds these beside its networks. Each has a `*Vertices` line of its own.
_OTHER_OBJECTS = frozenset(["partition", "vector", "permutation", "cluster", "hierarchy"])


def read(document: Document, builder: GraphBuilder) -> None:
    network = _Network(builder)
    index = -1
    with document.scanning() as lines:
        for index, line in _lines_of_networks(lines):
            if index == builder.options.index:
                network.add_line(line)
        network.check_matrix()
    builder.check_index(index + 1)
    network.finish()


def _lines_of_networks(lines: Iterator[str]) -> Iterator[tuple[int, str]]:
    """Yield the lines that describe a network, each with that network's index in the file."""
    networks = 0
    title = None  # The keyword that has announced the next `*Vertices`, if any has.
    in_network = False  # Above the first heading may stand a title.
    for line in map(str.strip, lines):
        keyword = _heading(line)[0] if line.startswith("*") else None
        if keyword == "network" or keyword in _OTHER_OBJECTS:
            title, in_network = keyword, False
        elif keyword == "vertices":
            title, in_network = None, title not in _OTHER_OBJECTS
            networks += in_network
        elif keyword and title in (None, "network") and not networks:  # It has no list of nodes.
            in_network = True
        if in_network:
            yield max(networks - 1, 0), line


class _Network:
    """Reads the lines of one network, each according to the section that it is in."""

    def __init__(self, builder: GraphBuilder) -> None:
        self.builder = builder
        self._take: Callable[[list[str]], None] = lambda _: None  # A heading comes first.
        self._nodes: int | None = None
        self._first_mode = 0  # Of a two-mode network: how many nodes are on the first side.
        self._by_label: dict[str, int | None] = {}
        self._cells_read: int | None = None
        self._has_arcs = False
        self._two_mode_edges: list[tuple[int, int, Weight | None]] = []

    def add_line(self, line: str) -> None:
        if line.startswith("*"):
            self._start(*_heading(line))
        elif '"' in line:
            self._take(["".join(groups) for groups in _FIELD.findall(line)])
        else:
            self._take(line.split())

    def _start(self, keyword: str, arguments: list[str]) -> None:
        """Begin a section such as `*Vertices`, and choose the method that parses its lines."""
        sections = {
            "vertices": self._vertex,
            **dict.fromkeys(["edges", "arcs", "links"], self._edge),
            **dict.fromkeys(["edgeslist", "arcslist"], self._neighbors),
            "matrix": self._matrix_row,
            "description": lambda _: None,
        }
        if keyword not in sections:
            raise unknown("section", f"*{keyword}", [f"*{name}" for name in sections])
        self.check_matrix()
        self._take = sections[keyword]
        self._has_arcs = keyword.startswith("arcs")
        self._cells_read = 0 if keyword == "matrix" else None
        if keyword == "vertices" and arguments:
            self._nodes = whole(arguments[0], "the count of nodes")
            self._first_mode = whole(arguments[1]) if "".join(arguments[1:2]).isdecimal() else 0
            self.builder.expect(self._nodes)

    def check_matrix(self) -> None:
        rows, columns = self._matrix_size()
        if self._cells_read not in (None, rows * columns):
            raise InputError(f"the matrix ends short of {rows} by {columns} entries")

    def finish(self) -> None:
        self._add_two_mode_edges()
        if self._nodes is not None:
            self.builder.add_declared_nodes(self._nodes)
        nodes = self.builder.graph.nodes.values()
        if len({node.get("pos") for node in nodes}) == 1:  # networkx puts them all at 0, 0.
            for node in nodes:
                node.pop("pos", None)

    def _vertex(self, fields: list[str]) -> None:
        node = whole(fields[0])
        if node in self.builder.graph and len(self.builder.graph) >= self._first_mode:
            node += self._first_mode  # The second side starts from 1 again.
        attributes = _vertex_attributes(fields[2:])
        if len(fields) > 1:
            attributes["label"] = label = fields[1]
            self._by_label[label] = None if label in self._by_label else node
        self.builder.add_node(node, attributes)

    def _edge(self, fields: list[str]) -> None:
        if fields[0].endswith(":"):  # The number of a relation.
            fields = fields[1:]
        u, v = ends(fields, self._node)
        rest = list(takewhile(lambda field: not field.startswith("%"), fields[2:]))
        # Where there is no weight, pairs such as `c Blue` or times such as [1-4] may follow.
        is_style = bool(rest) and (rest[0].startswith("[") or (rest[1:] and rest[0][:1].isalpha()))
        has_weight = bool(rest) and (means_a_number(rest[0]) or not is_style)
        weight = self.builder.weight(rest[0]) if has_weight else None
        self._add_edge(u, v, weight)

    def _neighbors(self, fields: list[str]) -> None:
        u, *neighbors = (self._node(field.removeprefix("-")) for field in fields)
        self.builder.add_node(u)
        for v in neighbors:
            self._add_edge(u, v, None)

    def _add_edge(self, u: int, v: int, weight: Weight | None) -> None:
        self.builder.is_directed |= self._has_arcs
        if self._first_mode:  # Only all the edges show how the second side is numbered.
            self._two_mode_edges.append((u, v, weight))
            self.builder.expect(edges=len(self._two_mode_edges))
        else:
            self.builder.add_edge(u, v, weight)

    def _add_two_mode_edges(self) -> None:
        first, second = self._matrix_size()
        edges, shift = self._two_mode_edges, 0
        if any((u <= first) == (v <= first) for u, v, _ in edges):
            if all(u <= first and v <= second for u, v, _ in edges):
                shift = first
                note = f"the edges number both sides from 1; the second is read from {first + 1} up"
            else:
                note = "the network is declared to have two sides, but has edges within a side"
            self.builder.notes.append(note)
        for u, v, weight in edges:
            self.builder.add_edge(u, v + shift, weight)

    def _matrix_row(self, fields: list[str]) -> None:
        rows, columns = self._matrix_size()
        first = self._cells_read or 0
        self._cells_read = first + len(fields)
        if self._cells_read > rows * columns:
            raise InputError(f"the matrix has more than {rows} by {columns} entries")
        for cell, field in enumerate(fields, start=first):
            if field != "0" and parse_weight(field):
                i, j = divmod(cell, columns)
                self.builder.add_edge(i + 1, self._first_mode + j + 1, self.builder.weight(field))

    def _matrix_size(self) -> tuple[int, int]:
        nodes = self._nodes or 0
        return self._first_mode or nodes, nodes - self._first_mode

    def _node(self, field: str) -> int:
        if field.isdecimal() or field not in self._by_label:
            return whole(field)
        if (node := self._by_label[field]) is None:
            raise InputError(f"several nodes have the label {brief(field)}; give a number")
        return node


def _heading(line: str) -> tuple[str, list[str]]:
    keyword, *arguments = line[1:].replace(":", " :").split() or [""]
    return keyword.lower(), arguments


def _vertex_attributes(fields: list[str]) -> Attributes:
    """Parse what follows a label: up to three coordinates, a shape, and `name value` pairs."""
    numbers = next((i for i, field in enumerate(fields) if not is_number(field)), len(fields))
    pairs = fields[numbers:]
    if pairs and pairs[0].lower() in _SHAPES:
        del pairs[0]
    attributes = dict(zip(pairs[::2], map(guess_value, pairs[1::2]), strict=False))
    attributes.pop("pos", None)
    return attributes | (screen_position(*fields[:2]) if numbers >= 2 else {})
