"""Reads graph6, sparse6 and digraph6, which have one graph a line and six bits a character."""

import math
import re
from collections.abc import Iterable
from typing import Any

import networkx as nx

from emu.engine.errors import InputError
from emu.graphs.builder import GraphBuilder
from emu.graphs.read.document import Document
from emu.support.text.formatting import counted

_HEADER = re.compile(r">>(graph|sparse|digraph)6<<")
# The node count takes one character, or three after a "~", or six after two.
_LINE = re.compile(r"([:;&]?)(?:~~([?-~]{6})|~([?-~]{3})|([?-}]))([?-~]*)")


def recognizes(document: Document) -> bool:
    """Return whether all lines are graph6 characters, and the first has the right length."""
    if document.sample and _HEADER.match(document.sample[0]):
        return True
    if not document.sample or not all(map(_LINE.fullmatch, document.sample)):
        return False
    first = document.sample[0]
    if first[0] in ":;&~":  # sparse6, digraph6, or more than 62 nodes.
        return True
    return len(first) == 1 + math.ceil(math.comb(_number(first[0]), 2) / 6)


def read(document: Document, builder: GraphBuilder) -> None:
    graphs = 0
    with document.scanning() as lines:
        for line in filter(None, (_HEADER.sub("", line).strip() for line in lines)):
            if graphs == builder.options.index:
                _add_graph(line, builder)
            graphs += 1
    builder.check_index(graphs)


def _add_graph(line: str, builder: GraphBuilder) -> None:
    if not (match := _LINE.fullmatch(line)):
        raise InputError("this is not graph6 or sparse6, whose characters run from ? to ~")
    kind, n, body = match[1], _number(match[2] or match[3] or match[4]), match[5]
    if kind == ";":
        raise InputError("incremental sparse6 is not read. Convert it with nauty's `copyg -s`.")
    builder.expect(n)
    builder.is_directed = kind == "&"
    edges: Iterable[tuple[int, int]]
    if kind == ":":
        builder.expect(edges=6 * len(body) // (n.bit_length() + 1) // 2)
        data: Any = line.encode()  # The type stubs wrongly ask for text.
        edges = nx.from_sparse6_bytes(data).edges()
    else:
        length = math.ceil((n * n if kind == "&" else math.comb(n, 2)) / 6)
        if len(body) != length:
            rule = f"a graph of {counted(n, 'node')} takes {counted(length, 'character')}"
            raise InputError(f"{rule} after its size, but has {len(body):,}. Is it cut off?")
        builder.expect(edges=sum(body.count(c) * _number(c).bit_count() for c in set(body)))
        if kind == "&":  # digraph6, which networkx cannot read, is the matrix row by row.
            edges = (divmod(one.start(), n) for one in re.finditer("1", _bits(body)[: n * n]))
        else:
            edges = nx.from_graph6_bytes(line.encode()).edges()
    for node in range(n):
        builder.add_node(node)
    for u, v in edges:
        builder.add_edge(u, v)


def _number(characters: str) -> int:
    """Decode an integer that is written with six bits in each character."""
    return int(_bits(characters), 2)


def _bits(characters: str) -> str:
    """Spell out characters as six binary digits each."""
    return "".join(f"{ord(character) - ord('?'):06b}" for character in characters)
