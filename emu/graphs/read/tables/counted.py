"""Reads edges below a line of counts, as textbooks, contests and benchmarks write them.

The evidence is that the counts agree with what follows. A list of the nodes may stand between the
counts and the edges, and a query or a word such as END below the edges.
"""

import re
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import NamedTuple

from emu.graphs.builder import GraphBuilder
from emu.graphs.labels import parse_label
from emu.graphs.read.tables import edges
from emu.graphs.read.tables.confidence import FAIR, GOOD, STRONG, SURE, UNLIKELY, WEAK, Confidence
from emu.graphs.read.tables.layout import EdgeLayout
from emu.graphs.read.tables.punctuation import split_words
from emu.graphs.read.tables.sanity_checks import is_a_numbering
from emu.graphs.read.tables.splits import has_pairs, in_pairs
from emu.graphs.read.tables.table import Interpretation, Table, address_fields

_MOST_DIGITS = 18
_MOST_COUNTS = 4
_MOST_FIELDS = 5
_TAIL = 200
_ENDS_IN_A_PAIR = re.compile(r"\n *\(\w+, *\w+\)[^()\n]*\s*\Z")
_CAPTION = re.compile(r"(?i)\b(number of )?(nodes|vertices|edges|arcs|links)\b|\b[nm] ?=")


class _Counts(NamedTuple):
    """The counts at the top, and how many rows they take. `has_more` is for `n m source`."""

    rows: int
    nodes: int | None
    edges: int | None
    has_more: bool = False


class _Parts(NamedTuple):
    """The sections below the counts. The rows from `start` to `stop` are the edges."""

    listed_nodes: list[str]
    start: int
    stop: int
    names: set[str]
    first_line_below: int | None


def counts_in(row: list[str]) -> list[int]:
    """Return the numbers of a row such as `6 7` or `Nodes: 6`, or nothing for any other row."""
    words = split_words(_CAPTION.sub(" ", " ".join(row[: 3 * _MOST_COUNTS])))
    are_whole = all(word.isdecimal() and len(word) <= _MOST_DIGITS for word in words)
    return [int(word) for word in words] if are_whole and len(words) <= _MOST_COUNTS else []


def interpretations(table: Table) -> Iterator[Interpretation]:
    if not table.usual or table.edge_format == "pairs" or len(table.top) < 2:
        return
    if has_pairs(table.document) or _ENDS_IN_A_PAIR.search(table.document.text[-_TAIL:]):
        table = in_pairs(table.document)
    for counts in _possible_counts([*table.top, [], []]):
        for listed_nodes, start in _node_lists(table, counts):
            late = counts_in(next(table.part(start).fields(), [])) if listed_nodes else []
            # The count of the edges may come after the nodes.
            known = counts
            if len(late) == 1:
                known, start = counts._replace(edges=late[0]), start + 1
            if parts := _find_edges(table, known, listed_nodes, start):
                layout = EdgeLayout.of(table.part(start, parts.stop))
                fill = partial(_fill, table.opening[0][0], known.nodes, parts, layout)
                yield Interpretation("counted", _confidence(table, known, parts), fill)


def _possible_counts(rows: list[list[str]]) -> Iterator[_Counts]:
    """Yield each way to read the first two rows as counts of nodes and edges."""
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
    """Yield each possible list of nodes below the counts, with the index of the row after it."""
    yield [], counts.rows
    below, n = table.top[counts.rows :], counts.nodes
    if not (below and n):
        return
    if len(set(below[0])) == len(below[0]) == n:
        yield below[0], counts.rows + 1
    # Nodes stand alone, or with a host, or are numbered and have attributes beside them.
    are_listed = all(len(row) == 1 for row in below[:n]) or all(map(address_fields, below[:n]))
    is_a_column = are_listed or is_a_numbering([row[0] for row in below[:n]])
    if is_a_column and n + (counts.edges or 0) < table.document.most_lines:
        names = [row[0] for row in table.part(counts.rows, counts.rows + n).fields()]
        if len(set(names)) == n:
            yield names, counts.rows + n


def _find_edges(table: Table, counts: _Counts, listed: list[str], start: int) -> _Parts | None:
    """Find the rows that are edges, or return None if they disagree with the counts."""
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
            if name not in names:
                label, n = parse_label(name), counts.nodes
                is_in_range = n is None or isinstance(label, str) or 0 <= label <= n
                if not (name in known if known else is_in_range):
                    return None
                names.add(name)
    if counts.edges not in (None, found) or not (found or counts.edges == 0):
        return None
    return _Parts(listed, start, start + found, names, below)


def _confidence(table: Table, counts: _Counts, parts: _Parts) -> Confidence:
    """Rate how unlikely it is that the counts agree with the edges by chance."""
    n, m, names = counts.nodes, counts.edges, parts.names
    if n is None:
        return FAIR
    numbers = [float(name) for name in names if name.isdecimal()]
    if len(names) > n + (len(numbers) == len(names)):  # Some files number up to n, and from 0.
        return UNLIKELY
    are_all_there = len(parts.listed_nodes or names) == n
    if m is None:  # A lone number may be anything, such as a year, unless the nodes go up to it.
        if are_all_there or max(numbers, default=-2) >= n - 1:
            return GOOD
        return WEAK if n <= 2 * len(names) + 2 else UNLIKELY
    widths = {len(row) for row in islice(table.fields(), parts.start + 2)}
    is_captioned = _CAPTION.search(" ".join(table.top[0]))
    if len(widths) > 1 or parts.first_line_below or is_captioned or not numbers:
        return STRONG if counts.has_more or parts.first_line_below else SURE
    # The counts look just like an edge.
    if m > n + 1 and are_all_there and not counts.has_more:
        return SURE
    counts_down = table.top[1][:2] == [str(m), str(m - 1)]  # As a path or a ring may.
    if m > n or (are_all_there and n > 3 and not (counts.has_more or counts_down)):
        return STRONG
    return UNLIKELY if counts.has_more or n > 10 * len(names) else FAIR


def _fill(line: int, n: int | None, parts: _Parts, layout: EdgeLayout, into: GraphBuilder) -> None:
    """Add the listed nodes, the edges, and the rest of the `n` nodes that `line` declares."""
    into.expect(n or 0)
    for name in parts.listed_nodes:
        into.add_node(parse_label(name))
    edges.fill(layout, into)
    if n is not None and not parts.listed_nodes:
        if all(isinstance(label, int) for label in into.graph):
            into.add_declared_nodes(n, may_start_at_0=True)
        else:
            into.compare_with_header(nodes=n)
    section = ", and what follows for a section of nodes" if parts.listed_nodes else ""
    into.notes.append(f"took line {line} for the size of the graph{section}")
    if below := parts.first_line_below:
        into.notes.append(f"ignored what is below the counted edges, from line {below}")
