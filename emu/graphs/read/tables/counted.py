"""Edges below their counts, as textbooks, contests and benchmarks such as Gset write them.

The evidence is that the counts agree with what follows. Between the counts and the edges may
stand a list of the nodes, and below the edges a query or a word such as END.
"""

import re
from collections.abc import Iterator
from functools import partial
from itertools import islice

import attrs

from emu.graphs.builder import GraphBuilder
from emu.graphs.labels import parse_label
from emu.graphs.options import ReadOptions
from emu.graphs.read.numbered import add_declared_nodes
from emu.graphs.read.tables import edges
from emu.graphs.read.tables.addresses import address_fields
from emu.graphs.read.tables.interpretation import Fit, Reading
from emu.graphs.read.tables.layout import Layout
from emu.graphs.read.tables.punctuation import split_words
from emu.graphs.read.tables.splits import has_pairs, in_pairs
from emu.graphs.read.tables.table import Table

_MOST_DIGITS = 18
_MOST_COUNTS = 4
_MOST_FIELDS = 5
_TAIL = 200
_ENDS_IN_A_PAIR = re.compile(r"\n *\(\w+, *\w+\)[^()\n]*\s*\Z")
_CAPTION = re.compile(r"(?i)\b(number of )?(nodes|vertices|edges|arcs|links)\b|\b[nm] ?=")


@attrs.frozen
class _Counts:
    """`rows` is how many rows they take. `has_more` is for `n m source`, and the like."""

    rows: int
    nodes: int | None
    edges: int | None
    has_more: bool = False


@attrs.frozen
class _Parts:
    """What follows the counts: the rows from `start` to `stop` are the edges."""

    listed_nodes: list[str]
    start: int
    stop: int
    names: set[str]
    first_line_below: int | None


def counts_in(row: list[str]) -> list[int]:
    """The numbers of a row that holds a few whole numbers, and at most what they count."""
    words = split_words(_CAPTION.sub(" ", " ".join(row[: 3 * _MOST_COUNTS])))
    are_whole = all(word.isdecimal() and len(word) <= _MOST_DIGITS for word in words)
    return [int(word) for word in words] if are_whole and len(words) <= _MOST_COUNTS else []


def readings(table: Table, options: ReadOptions) -> Iterator[Reading]:
    if not table.usual or table.edge_format == "pairs" or len(table.top) < 2:
        return
    if has_pairs(table.document) or _ENDS_IN_A_PAIR.search(table.document.text[-_TAIL:]):
        table = in_pairs(table.document)
    for counts in _possible_counts([*table.top, [], []]):
        for listed_nodes, start in _node_lists(table, counts):
            late = counts_in(next(table.part(start).fields(), [])) if listed_nodes else []
            # The count of the edges may come after the nodes.
            known = attrs.evolve(counts, edges=late[0]) if len(late) == 1 else counts
            start += len(late) == 1
            if parts := _find_edges(table, known, listed_nodes, start):
                layout = Layout.of(table.part(start, parts.stop), options)
                fill = partial(_fill, table, known, parts, layout)
                yield Reading("counted", _weigh(table, known, parts), fill)


def _possible_counts(rows: list[list[str]]) -> Iterator[_Counts]:
    match counts_in(rows[0]), counts_in(rows[1]):
        case [nodes], second:
            if len(second) == 1:
                yield _Counts(2, nodes, second[0])
                yield _Counts(2, nodes, None)  # The second is a root.
            yield _Counts(1, nodes, None)
            yield _Counts(1, None, nodes)
        case [nodes, edges], _:
            yield _Counts(1, nodes, edges)
        case [nodes, columns, edges], _ if nodes == columns:  # Matrix Market without its banner.
            yield _Counts(1, nodes, edges)
        case [nodes, edges, *_], _:
            yield _Counts(1, nodes, edges, has_more=True)


def _node_lists(table: Table, counts: _Counts) -> Iterator[tuple[list[str], int]]:
    """The nodes that may be listed in a row or a column, and the row below that list."""
    yield [], counts.rows
    below, n = table.top[counts.rows :], counts.nodes
    if not (below and n):
        return
    if len(set(below[0])) == len(below[0]) == n:
        yield below[0], counts.rows + 1
    if n + (counts.edges or 0) < table.document.most_lines and _is_a_column(below[:n]):
        names = [row[0] for row in table.part(counts.rows, counts.rows + n).fields()]
        if len(set(names)) == n:
            yield names, counts.rows + n


def _is_a_column(rows: list[list[str]]) -> bool:
    """Names alone or with a host, or numbers in order with a label or coordinates beside each."""
    numbers = ([str(first + i) for i in range(len(rows))] for first in (0, 1))
    are_listed = all(len(row) == 1 for row in rows) or all(map(address_fields, rows))
    return are_listed or [row[0] for row in rows] in numbers


def _find_edges(table: Table, counts: _Counts, listed: list[str], start: int) -> _Parts | None:
    """The parts of the table, if they agree with the counts."""
    if (counts.edges or 0) > table.document.most_lines:
        return None
    rows, known = table.part(start).rows(), set(listed)
    names: set[str] = set()
    found = width = 0
    below = None
    for number, row in rows:
        if found == counts.edges or len(row) < 2:
            # One more row like the edges is an edge. Without a count, only a last word ends them.
            if len(row) == width or not found or (counts.edges is None and next(rows, None)):
                return None
            below = number
            break
        if max(len(row), width) > 3 and (len(row) > _MOST_FIELDS or width not in (0, len(row))):
            return None
        found, width = found + 1, len(row)
        for name in row[:2]:
            if name not in names and not (name in known if known else _may_be(name, counts.nodes)):
                return None
            names.add(name)
    if counts.edges not in (None, found) or not (found or counts.edges == 0):
        return None
    return _Parts(listed, start, start + found, names, below)


def _may_be(name: str, nodes: int | None) -> bool:
    label = parse_label(name)
    return nodes is None or isinstance(label, str) or 0 <= label <= nodes


def _weigh(table: Table, counts: _Counts, parts: _Parts) -> Fit:
    n, m, names = counts.nodes, counts.edges, parts.names
    if n is None:
        return Fit.FAIR
    numbers = [int(name) for name in names if name.isdecimal() and len(name) <= _MOST_DIGITS]
    if len(names) > n + bool(numbers):  # Some files number up to n, and from 0.
        return Fit.NONE
    are_all_there = len(parts.listed_nodes or names) == n
    if m is None:  # A lone number may be anything, such as a year, unless the nodes go up to it.
        if are_all_there or max(numbers, default=-2) >= n - 1:
            return Fit.GOOD
        return Fit.WEAK if n <= 2 * len(names) + 2 else Fit.NONE
    widths = {len(row) for row in islice(table.fields(), parts.start + 2)}
    is_captioned = _CAPTION.search(" ".join(table.top[0]))
    if len(widths) > 1 or parts.first_line_below or is_captioned or not numbers:
        return Fit.STRONG if counts.has_more or parts.first_line_below else Fit.SURE
    # The counts look just like an edge.
    if parts.listed_nodes:
        return Fit.NONE
    if m > n + 1 and are_all_there and not counts.has_more:
        return Fit.SURE
    counts_down = table.top[1][:2] == [str(m), str(m - 1)]  # As a path or a ring may.
    if m > n or (are_all_there and n > 3 and not (counts.has_more or counts_down)):
        return Fit.STRONG
    return Fit.NONE if (counts.has_more and m < n) or n > 10 * len(names) else Fit.FAIR


def _fill(
    table: Table, counts: _Counts, parts: _Parts, layout: Layout, builder: GraphBuilder
) -> None:
    builder.expect(counts.nodes or 0)
    for name in parts.listed_nodes:
        builder.add_node(parse_label(name))
    edges.fill(layout, builder)
    if counts.nodes is not None and not parts.listed_nodes:
        if all(isinstance(label, int) for label in builder.graph):
            add_declared_nodes(builder, counts.nodes, may_start_at_0=True)
        else:
            builder.compare_with_header(nodes=counts.nodes)
    section = ", and what follows for a section of nodes" if parts.listed_nodes else ""
    builder.notes.append(f"took line {table.opening[0][0]} for the size of the graph{section}")
    if parts.first_line_below:
        builder.notes.append(
            f"ignored what is below the counted edges, from line {parts.first_line_below}"
        )
