"""Reads METIS: a line `NODES EDGES [FLAGS [WEIGHTS]]`, then line i lists node i's neighbours."""

import re
from collections.abc import Iterator
from typing import Self

import attrs

from emu.engine.errors import InputError
from emu.graphs.attributes import Attributes, guess_value
from emu.graphs.builder import GraphBuilder
from emu.graphs.labels import whole
from emu.graphs.read.document import COMMENT_MARKS, Document
from emu.graphs.read.signatures import number_pairs
from emu.support.text.formatting import counted

SUFFIXES = (".graph", ".metis", ".chaco")

_HEADER = re.compile(r"(\d{1,18})\s+(\d{1,18})(?:\s+([01]{1,3})(?:\s+(\d{1,3}))?)?")


@attrs.frozen
class _Header:
    """The first line: the counts, and how many extra numbers each node and each edge has."""

    nodes: int
    edges: int
    sizes: int
    node_weights: int
    edge_weights: int

    @classmethod
    def parse(cls, line: str) -> Self | None:
        if not (match := _HEADER.fullmatch(line.strip())):
            return None
        sizes, node_weights, edge_weights = map(int, (match[3] or "").zfill(3))
        node_weights *= max(1, int(match[4] or 1))
        return cls(int(match[1]), int(match[2]), sizes, node_weights, edge_weights)

    def neighbors(self, row: list[str]) -> list[str]:
        return row[self.sizes + self.node_weights :: 1 + self.edge_weights]

    def weights(self, row: list[str]) -> list[str]:
        return row[self.sizes + self.node_weights + 1 :: 2] if self.edge_weights else []

    def attributes(self, row: list[str]) -> Attributes:
        values = tuple(map(guess_value, row[: self.sizes + self.node_weights]))
        attributes: Attributes = {"size": values[0]} if self.sizes and values else {}
        if weights := values[self.sizes :]:
            attributes["weight"] = weights[0] if len(weights) == 1 else weights
        return attributes


def recognizes(document: Document) -> bool:
    """Return whether a line "n m" is followed by n neighbour lists that agree with each other.

    Nothing less will do: the METIS file of a ring has two numbers on every line.
    """
    header = _Header.parse(document.sample[0]) if document.sample else None
    is_named = document.suffix in SUFFIXES
    if not header or not (is_named or (header.edges and header.nodes < document.most_lines)):
        return False
    rows = _rows(line for _, line in document.lines(blank_too=True))
    next(filter(None, rows))
    ends = imbalance = 0
    for u, row in enumerate(rows, start=1):
        if row and u > header.nodes:
            return False
        for field in header.neighbors(row):
            v = int(field) if field.isdecimal() and len(field) < 19 else 0
            if v == u or not 0 < v <= header.nodes:
                return False
            ends += 1
            imbalance += _imbalance(u, v)
    return not imbalance and (ends == 2 * header.edges or bool(ends and not number_pairs(document)))


def read(document: Document, builder: GraphBuilder) -> None:
    last_listed = imbalance = 0
    with document.scanning(every_line=True) as lines:
        rows = _rows(lines)
        header = _Header.parse(" ".join(next(filter(None, rows), [])))
        if not header:
            raise InputError("METIS starts with the counts of nodes and edges")
        builder.expect(header.nodes, min(2 * header.edges, len(document.text) // 2))
        u = 0
        for u, row in enumerate(rows, start=1):
            if row:
                last_listed = u
                imbalance += _add_row(u, row, header, builder)
    if imbalance and not last_listed <= header.nodes <= u:
        found = f"{counted(u, 'list')} of neighbours for {counted(header.nodes, 'node')}"
        advice = "Is it cut off, or were blank lines added or lost?"
        raise InputError(f"{document.name} has {found}, and they disagree. {advice}")
    if imbalance:
        builder.notes.append("some edges are listed at one end only, which METIS does not allow")
    else:
        builder.expects_both_ways = True
    builder.add_declared_nodes(header.nodes)
    builder.compare_with_header(edges=header.edges)


def _add_row(u: int, row: list[str], header: _Header, builder: GraphBuilder) -> int:
    """Add node u and its edges, and return the sum of their `_imbalance`."""
    neighbors = [whole(field) for field in header.neighbors(row)]
    weights = [builder.weight(field) for field in header.weights(row)]
    if header.edge_weights and len(weights) < len(neighbors):
        raise InputError("the header promises a weight after each neighbour, but one is missing")
    if 0 in neighbors:
        raise InputError("there is a node 0, but METIS numbers nodes from 1")
    builder.add_node(u, header.attributes(row))
    for i, v in enumerate(neighbors):
        builder.add_edge(u, v, weights[i] if weights else None)
    return sum(_imbalance(u, v) for v in neighbors)


def _rows(lines: Iterator[str]) -> Iterator[list[str]]:
    """Split the lines into fields. A blank line stays, since it is a node without neighbours."""
    return (line.split() for line in lines if not line.lstrip().startswith(COMMENT_MARKS))


def _imbalance(u: int, v: int) -> int:
    """Hash an arc to a number that cancels out if the reverse arc is listed too."""
    return hash((u, v)) ** 2 - hash((v, u)) ** 2  # Squared, as a tuple's hash is nearly additive.
