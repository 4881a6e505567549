"""Reads GML: pairs of a key and a value, where a value may be a list of pairs in brackets."""

import html
import re
from collections.abc import Iterator
from itertools import count
from typing import Any

import attrs

from emu.graphs.attributes import Attributes, guess_value, screen_position
from emu.graphs.builder import GraphBuilder
from emu.graphs.labels import parse_label
from emu.graphs.read.document import Document
from emu.graphs.read.formats.records import Records
from emu.support.text.formatting import brief, counted

_GAP = r"(?:\s++|\#.*+)*+"
# GML has no escapes, but some programs write \" all the same. A path may also end in \.
_STRING = r'"(?P<string>(?:[^"\\]++|\\"(?![ \t]*+(?:\]|$))|\\)*+)"'
_PAIR = re.compile(
    rf"""{_GAP} (?:
        (?P<key>[^\W\d][^\s\[\]"]*+) {_GAP} (?: (?P<open>\[) | {_STRING} | (?P<word>[^\s\[\]"]++) )
        | (?P<close>\]) | (?P<end>\Z) | (?P<stray>.+)
    )""",
    re.VERBOSE | re.MULTILINE,
)
_ENTITY = re.compile(r"&#?\w{1,30};")
_NAMING_KEYS = frozenset(["id", "source", "target", "label"])
_DRAWS_DOWNWARD = re.compile(r'\s{0,9}Creator\s{1,9}"(yFiles|Cytoscape)')


@attrs.frozen
class _List:
    """The pairs inside one pair of brackets, with the key before it and its offset in the text."""

    key: str
    place: int
    values: Attributes = attrs.Factory(dict)

    def add(self, key: str, value: object) -> None:
        """Store a value. A key that repeats gets a list of values."""
        if key not in self.values:
            self.values[key] = value
        elif isinstance(self.values[key], list):
            self.values[key].append(value)
        else:
            self.values[key] = [self.values[key], value]


def read(document: Document, builder: GraphBuilder) -> None:
    records = Records(document, builder, document.line_at)
    graphs, without_id = 0, []
    for each in _graph_parts(records):
        if each.key == "graph":
            if graphs == builder.options.index:
                builder.is_directed = each.values.get("directed") == 1
            graphs += 1
        elif graphs != builder.options.index:
            continue
        elif each.key == "node":
            label = _take_name(each, "id", records) if "id" in each.values else None
            attributes = _position(each.values.pop("graphics", None), document) | each.values
            if label is None:
                without_id.append(attributes)
            else:
                records.add_node(label, attributes)
        else:
            u, v = _take_name(each, "source", records), _take_name(each, "target", records)
            records.add_edge(u, v, each.values, each.place)
    builder.check_index(graphs)
    records.finish()
    # No edge can name such a node, so it takes the next number that is free.
    free = (number for number in count() if number not in builder.graph)
    for attributes, number in zip(without_id, free, strict=False):
        records.add_node(number, attributes)
    if without_id:
        builder.notes.append(f"numbered {counted(len(without_id), 'node')} without an id")


def _graph_parts(records: Records) -> Iterator[_List]:
    """Yield each node and edge of a graph as its bracket closes, and then the graph itself."""
    stack = [_List("", 0)]
    for pair in _PAIR.finditer(records.document.text):
        kind = pair.lastgroup or ""
        if kind == "open":
            stack.append(_List(pair["key"], pair.start("key")))
            records.document.check_depth(len(stack) - 1)
        elif kind in ("string", "word"):
            stack[-1].add(*_entry(pair["key"], pair[kind], quoted=kind == "string"))
        elif kind == "close" and len(stack) > 1:
            closed = stack.pop()
            path = [each.key.lower() for each in [*stack[1:3], closed]]
            if path in (["graph"], ["graph", "node"], ["graph", "edge"]):
                yield attrs.evolve(closed, key=path[-1])
            else:
                stack[-1].add(closed.key, closed.values)
        elif kind != "end":
            found = brief(pair[kind])
            raise records.error(pair.start(kind), f"expected a key and a value, but found {found}")
    if len(stack) > 1:
        last = stack[-1]
        raise records.error(last.place, f"`{last.key} [` never closes. Is the file cut off?")


def _entry(key: str, text: str, quoted: bool) -> tuple[str, object]:
    """Decode one key and its value, unescaping a string that was in quotes."""
    if quoted:
        text = _ENTITY.sub(lambda entity: html.unescape(entity[0]), text.replace('\\"', '"'))
    if key.lower() in _NAMING_KEYS:
        is_padded = not quoted and key.lower() != "label"  # To GML, 02 is the number 2.
        return key.lower(), re.sub(r"^\+?0*(?=\d+$)", "", text) if is_padded else text
    return key, text if quoted else guess_value(text)


def _take_name(part: _List, key: str, records: Records) -> int | str:
    """Remove a required key from a GML list, and return its value as a node's label."""
    name = part.values.pop(key, None)
    if isinstance(name, list) and key == "id":  # The first is the id, the second an attribute.
        name = name[0]
    if not isinstance(name, str):
        raise records.error(part.place, f"this {part.key} needs one {key}")
    return parse_label(name)


def _position(graphics: Any, document: Document) -> Attributes:
    if not isinstance(graphics, dict):
        return {}
    point = graphics["center"] if isinstance(graphics.get("center"), dict) else graphics
    x, y = point.get("x"), point.get("y")
    return screen_position(x, y) if _DRAWS_DOWNWARD.match(document.text) else {"pos": (x, y)}
