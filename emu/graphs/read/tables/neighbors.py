"""Reads a table as lists of neighbours: `v a b`, `v: a, b`, `v a,3 b,7`, and networkx's formats.

The evidence is that each node starts one row, and that its neighbours list it in return.
"""

import re
from collections import Counter
from collections.abc import Iterator
from functools import cache, partial
from itertools import islice, product, starmap

import attrs
import networkx as nx

from emu.engine.errors import InputError
from emu.graphs.builder import GraphBuilder
from emu.graphs.labels import parse_label
from emu.graphs.read.tables.cells import WeightCells
from emu.graphs.read.tables.confidence import FAIR, GOOD, STRONG, SURE, UNLIKELY, WEAK, Confidence
from emu.graphs.read.tables.counted import counts_in
from emu.graphs.read.tables.layout import EdgeLayout
from emu.graphs.read.tables.punctuation import split_words
from emu.graphs.read.tables.sanity_checks import are_consecutive
from emu.graphs.read.tables.table import Interpretation, Row, Table, address_fields, address_rows
from emu.graphs.weights import is_number

_MOST_ABOVE = 2
_FEW_NODES = 6
_END_MARKS = frozenset(["0", "-1", "NULL", "null", "None", "nil"])
_NETWORKX = re.compile(r"\s*#.*\n# GMT ")
# After the node: `a(3)`, `(a, 3)`, `{a: 3`, or `a,3` with no space in it.
_MARKED_WEIGHT = re.compile(
    r"[\s:](\w+ ?\([-.\d]+\)|\[?\([^(),]+,[^(),]+\)|\{[^{}:]+:|\w+[,:][-.\d]+([\s;]|,\s|$))"
)
_NO_NAME = re.compile(r"\{|->|(--|<->|=>?|#)$")
_CODE_NAME = re.compile(r"[^\W\d]|[^\W\d]*[-_]?\d+")

_List = tuple[str, list[str], list[str]]  # A node, its neighbours, and their weights or nothing.


@attrs.frozen
class _Shape:
    """The fields that each row holds. With a `first_number`, a row's position gives its node."""

    first_number: int | None
    has_degree: bool
    has_end_mark: bool
    has_weights: bool
    has_address: bool

    def parse(self, index: int, row: list[str]) -> _List | None:
        """Split a row into node, neighbours and weights, or return None if it has another shape."""
        if self.first_number is not None:
            row = [str(self.first_number + index), *row]
        if self.has_address:
            row = [row[0], *row[1 + address_fields(row) :]]
        if row[1:2] == ["-"]:  # As in `a - b, c`.
            row = [row[0], *row[2:]]
        listed = row[1 + self.has_degree : len(row) - self.has_end_mark]
        names, weights = (listed[::2], listed[1::2]) if self.has_weights else (listed, [])
        if self.has_degree and row[1:2] != [str(len(names))]:
            return None
        if self.has_end_mark and row[-1] not in _END_MARKS:
            return None
        are_weights = all(is_number(cell) or cell.startswith("{") for cell in weights)
        if self.has_weights and (len(listed) % 2 or not are_weights):
            return None
        return None if any(map(_NO_NAME.match, names)) else (row[0], names, weights)

    @property
    def is_usual(self) -> bool:
        has_extras = self.has_degree or self.has_end_mark or self.has_address
        return self.first_number is None and not has_extras

    def __str__(self) -> str:
        parts = {
            "a node": self.first_number is None,
            "its address": self.has_address,
            "a degree": self.has_degree,
            "neighbours with weights" if self.has_weights else "neighbours": True,
            "an end mark": self.has_end_mark,
        }
        order = "" if self.first_number is None else f", of nodes {self.first_number} and up"
        return ", then ".join(part for part, is_there in parts.items() if is_there) + order


def interpretations(table: Table) -> Iterator[Interpretation]:
    if table.edge_format == "pairs" and not table.usual:
        return
    if table.options.columns:  # One cell lists a node's neighbours.
        layout = EdgeLayout.of(table)
        u, v = layout.columns.source, layout.columns.target
        cells = ((i, row[u : u + 1], "".join(row[v : v + 1])) for i, row in layout.body.rows())
        rows = [(i, node + split_words(listed)) for i, node, listed in cells]
        table = Table(table.document, rows.__iter__, usual=True, has_heads=True)
    table = _join_multiline(table)
    is_literal = table.has_heads and table.usual  # Then its weights come in braces.
    is_marked = not is_literal and any(map(_MARKED_WEIGHT.search, table.document.sample))
    section = address_rows(table).stop
    has_address = section == len(table.sample)
    starts = [section] if section and not has_address else range(_MOST_ABOVE, -1, -1)
    either = False, True
    shapes = product((None, 0, 1), either, either, (is_marked, not is_marked), [has_address])
    for shape in starmap(_Shape, shapes):
        for start in starts:
            lists = _parse(shape, table, start, is_asked_for=bool(table.options.format))
            if lists and (start in (0, section) or _may_stand_above(table, start, lists)):
                confidence = _confidence(lists, shape, table, is_marked)
                fill = partial(_fill, table, start, shape, confidence is SURE)
                yield Interpretation("adjlist", confidence, fill)
                break


def _join_multiline(table: Table) -> Table:
    """Join networkx's multiline format (`v degree`, then a neighbour a line) to a row a node."""

    def rows() -> Iterator[Row]:
        lines = table.rows()
        for number, row in lines:
            degree = counts_in(row[1:])
            below = [each for _, each in islice(lines, degree[0] if degree else 0)]
            if [len(below)] != degree:
                raise table.document.error(number, "expected a node, its degree and as many lines")
            yield number, [row[0], *(cell for each in below for cell in [*each, "{}"][:2])]

    has_dicts = any(len(row) == 2 and row[1].startswith("{") for row in table.top)
    is_multiline = has_dicts and counts_in(table.top[0][1:])
    return attrs.evolve(table, rows=rows, has_heads=True) if is_multiline else table


def _parse(shape: _Shape, table: Table, start: int, is_asked_for: bool) -> list[_List] | None:
    """Parse the sampled rows, or return None unless each has this shape and a node of its own."""
    may_repeat = is_asked_for or table.has_heads
    lists: list[_List] = []
    heads = set()
    for index, row in enumerate(islice(table.sample, start, None)):
        parsed = shape.parse(index, row) if row or shape.first_number is not None else None
        if parsed is None or (parsed[0] in heads and not may_repeat):
            return None
        # Speed: any long table would parse as lists in order, and few of them are.
        if shape.first_number is not None and not _may_be_in_order(parsed, lists, shape):
            return None
        lists.append(parsed)
        heads.add(parsed[0])
    return lists


def _may_be_in_order(parsed: _List, above: list[_List], shape: _Shape) -> bool:
    """Return whether a row lists only numbers, and the earlier rows among them list it too."""
    node, names, _ = parsed
    if not all(isinstance(parse_label(name), int) for name in names):
        return False
    rows = (int(name) - (shape.first_number or 0) for name in names)
    return all(row >= len(above) or (row >= 0 and node in above[row][1]) for row in rows)


def _may_stand_above(table: Table, start: int, lists: list[_List]) -> bool:
    """Return whether the rows before `start` are a header, a title, or counts that agree."""
    above = table.top[:start]
    names = {name for node, listed, _ in lists for name in (node, *listed)}
    if not (counts := counts_in(cells := [cell for row in above for cell in row])):
        has_node = any(cell in names or is_number(cell) or _NO_NAME.match(cell) for cell in cells)
        has_node |= start > 1 and above[0][0] in above[1]  # Two nodes that list each other.
        return not has_node and len(lists) > 2 and min(map(len, above)) > 1 and not table.has_heads
    arcs = sum(len(listed) for _, listed, _ in lists)
    if not table.is_all_sampled:
        return len(counts) <= 2 and min(counts) >= len(lists)
    has_root = len(counts) == start and str(counts[-1]) in names and counts[0] > 3
    agrees = counts[1:] in ([], [arcs], [arcs / 2]) or has_root
    return counts[0] in (len(lists), len(names)) and agrees


def _confidence(lists: list[_List], shape: _Shape, table: Table, is_marked: bool) -> Confidence:
    """Rate the parsed rows as lists of neighbours, mainly by how many arcs have a reverse."""
    heads = {node for node, _, _ in lists}
    lengths = Counter(len(names) for _, names, _ in lists)
    arcs = {(u, v) for u, names, _ in lists for v in names if u != v}
    listed = {v for _, v in arcs}
    is_clean = 10 * len(arcs) >= 9 * sum(length * count for length, count in lengths.items())
    is_declared = table.document.suffix == ".adjlist" or bool(_NETWORKX.match(table.document.text))
    has_dicts = any(weight.startswith("{") for _, _, weights in lists for weight in weights)
    is_evident = shape.has_weights == (is_marked or has_dicts) and shape.is_usual
    if is_evident and (is_declared or (table.has_heads and table.usual)):
        return SURE if is_clean or is_declared else GOOD
    are_pairs = set(lengths) == {1} and not shape.has_address
    if are_pairs and (has_dicts or not (is_marked or table.has_heads)):
        return UNLIKELY  # These are edges.
    if not (is_clean and arcs):
        return FAIR if table.has_heads and listed & heads else UNLIKELY

    answerable = arcs if table.is_all_sampled else {(u, v) for u, v in arcs if v in heads}
    answered = sum((v, u) in arcs for u, v in answerable)
    if answered and answered >= (0.8 if answered // 2 > 4 else 1) * len(answerable):
        if set(lengths) == {2}:
            return _rate_mutual(lists, shape)
        return SURE if shape.first_number is None else STRONG
    if not shape.is_usual:
        has_degrees = shape.has_degree and len(lengths) > 2
        are_hosts = shape.has_address and listed <= heads and not shape.has_weights
        return GOOD if shape.first_number is None and (has_degrees or are_hosts) else UNLIKELY
    if is_evident and (table.has_heads or is_marked) and len(heads) == len(lists):
        return GOOD if listed & heads or len(lengths) > 1 or len(lists) == 1 else WEAK
    if len(heads) < max(2, len(lists)) or (shape.has_weights and max(lengths) < 2):
        return UNLIKELY
    return _rate_one_sided(lists, table, has_weights=shape.has_weights)


def _rate_mutual(rings: list[_List], shape: _Shape) -> Confidence:
    """Rate mutual rows of two neighbours each, which may also be weighted edges by chance."""
    if shape.first_number is not None:
        return GOOD
    pairs = {frozenset([node, names[0]]) for node, names, _ in rings}
    if len(rings) > _FEW_NODES or len(pairs) < len(rings):
        return SURE
    return GOOD if len(rings) == 3 else STRONG


def _rate_one_sided(lists: list[_List], table: Table, has_weights: bool) -> Confidence:
    """Rate lists that name each edge at one end only, which look like edges with more columns."""
    lengths = Counter(len(names) for _, names, _ in lists)
    heads = {node for node, _, _ in lists}
    listed = {name for _, names, _ in lists for name in names}
    lasts = {names[-1] for _, names, _ in lists if names}
    names = heads | listed
    is_closed = listed <= heads if table.is_all_sampled else len(lengths) > 2
    may_be_weights = all(map(is_number, lasts)) and set(lengths) <= {1, 2} and not has_weights
    if is_closed and (lasts == heads or not may_be_weights):
        return FAIR if may_be_weights else GOOD
    is_of_a_kind = len({is_number(name) for name in names}) == 1
    if not is_of_a_kind or 2 * len(heads - listed) > len(heads) + 1:
        return UNLIKELY
    if len(lengths) == 1 and all(map(is_number, lasts)):
        # Weights would not fill just the gaps in the numbers of the nodes.
        ends = heads | {names[0] for _, names, _ in lists}
        is_a_tree = sum(len(names) for _, names, _ in lists) < len(names)
        fills_gaps = are_consecutive(names) and not are_consecutive(ends)
        return FAIR if is_a_tree and fills_gaps else UNLIKELY
    is_one_odd_row = len(lists) > 10 and max(lengths.values()) == len(lists) - 1
    may_be_phrases = not (table.delimiter or all(map(_CODE_NAME.fullmatch, names)))
    are_labels = len(lengths) == 1 and not lasts & heads
    return WEAK if max(lengths) < 2 or is_one_odd_row or may_be_phrases or are_labels else FAIR


def _fill(table: Table, start: int, shape: _Shape, is_sure: bool, builder: GraphBuilder) -> None:
    """Add each row from `start` on as a node with its edges, and note what was guessed."""
    label, weight_of = cache(parse_label), WeightCells(table).parse
    for index, (number, row) in enumerate(table.part(start).rows()):
        try:
            if not (parsed := shape.parse(index, row)) or not parsed[0]:
                raise InputError(f"expected {shape}, as in the rows above")
            node, names, weights = parsed
            builder.add_node(label(node))
            is_weighted = weights and not builder.options.ignores_weights
            for i, name in enumerate(names):
                weight = weight_of(weights[i]) if is_weighted else None
                if name:
                    builder.add_edge(label(node), label(name), weight)
        except InputError as error:
            raise table.document.error(number, error) from None
    # Where no edge is listed twice, each is meant both ways.
    is_twice = builder.listed_edges - builder.loops > builder.pairs
    builder.is_directed = builder.expects_both_ways = is_twice
    line = table.opening[0][0]
    if not table.has_heads and list(nx.isolates(builder.graph)) == table.top[0]:
        builder.notes.append(f"read line {line} as a node; if it is a title, put '# ' before it")
    # Records with the same fields, such as coordinates, parse as lists too.
    lists = list(filter(None, starmap(shape.parse, enumerate(table.sample[start:]))))
    fields = {tuple(names) for _, names, _ in lists}
    if len(lists) > 1 and len(fields) == 1 and not {v for v, _, _ in lists} & set(*fields):
        builder.doubts.append("every row lists the same names, and none of them has a row")
    if not (is_sure and shape.is_usual):
        builder.notes.append(f"read each row as a list: {shape}")
    if start and address_fields(table.sample[start - 1]):
        builder.notes.append("passed over the section of nodes above the lists")
    elif start:
        what = "the size of the graph" if counts_in(table.top[0]) else "a header"
        builder.notes.append(f"took line {line} for {what}")
