"""Edges whose ends are not the first two columns: after a key, around a word, or in two rows."""

import re
import string
from collections.abc import Iterator
from functools import partial

import networkx as nx

from emu.graphs.builder import GraphBuilder
from emu.graphs.options import ReadOptions
from emu.graphs.read.tables import edges
from emu.graphs.read.tables.columns import Columns, may_name_the_ends
from emu.graphs.read.tables.interpretation import Fit, Reading
from emu.graphs.read.tables.layout import Layout, take_header
from emu.graphs.read.tables.sanity_checks import are_dense, are_times
from emu.graphs.read.tables.table import Table
from emu.graphs.weights import is_number

_OFTEN = 0.3
_DATE = re.compile(r"\d+[-/:]\d+")
_FEW = 4


def keyed(table: Table, options: ReadOptions) -> Iterator[Reading]:
    """`time u v`, `id u v` or `weight u v`. Columns 2 and 3 share names, and 1 is unlike them."""
    if table.has_heads or not table.usual:
        return
    body, header, _ = take_header(table)
    if not body.top or any(len(row) < 3 for row in body.top):
        return
    rows = [row[:_FEW] for row in body.sample if len(row) > 2]
    keys = [row[0] for row in rows]
    # A header that names the ends, or leaves column 1 out of them, has settled it.
    is_settled = header and (may_name_the_ends(header) or Layout.of(table, options).columns.source)
    fit = Fit.NONE if is_settled else _weigh_keys(rows)
    are_weights = len(rows[0]) == 3 and not (header or are_times(keys) or _are_in_order(keys))
    are_weights = are_weights and all(map(is_number, keys))
    layout = Layout.of(table, options, Columns(1, 2, 0 if are_weights else 3))
    what = "weights" if layout.columns.weight == 0 else "times or ids"
    note = f"took column 1 for the {what} of the edges, and the next two for their ends"
    yield Reading("keyed", fit, partial(_fill, layout, note))


def triples(table: Table, options: ReadOptions) -> Iterator[Reading]:
    """`a knows b` or `a 5 b`. Columns 1 and 3 share names, and 2 is unlike them."""
    rows = table.top
    if table.has_heads or not table.usual or set(map(len, rows)) != {3}:
        return
    sources, middles, targets = ({row[i] for row in rows} for i in range(3))
    are_weights = all(map(is_number, middles))
    is_unlike = not middles & (sources | targets) and (are_weights or len(middles) < len(rows))
    # With numbers in column 3, or in both of the others, these are plain edges.
    is_plain = all(map(is_number, targets)) or (are_weights and any(map(is_number, sources)))
    fit = Fit.NONE
    if is_unlike and not (is_plain or options.weight or take_header(table)[1]):
        # A word in the middle may be part of a name, as in `San Jose Denver`.
        fit = Fit.GOOD if are_weights or sources & targets else Fit.NONE
    layout = Layout.of(table, options, Columns(0, 2, 1 if are_weights else None))
    note = "took columns 1 and 3 for the ends of the edges"
    yield Reading("triples", fit, partial(_fill, layout, note))


def transposed(table: Table, options: ReadOptions) -> Iterator[Reading]:
    """A row of sources above a row of targets, and perhaps of weights, as in an `edge_index`."""
    rows = table.top
    if (
        table.has_heads
        or not table.usual
        or len(rows) not in (2, 3)
        or len(set(map(len, rows))) > 1
    ):
        return
    line = table.opening[0][0]
    turned = table.with_rows(lambda: ((line, list(edge)) for edge in zip(*rows, strict=True)))
    names = rows[0] + rows[1]
    arcs = set(zip(rows[0], rows[1], strict=True))
    is_simple = sum(u != v for u, v in arcs) >= 0.8 * len(rows[0])
    fit = Fit.NONE
    if is_simple and len(set(names)) < len(names) and len(set(map(is_number, names))) == 1:
        fit = Fit.WEAK if len(rows[0]) > 2 else Fit.NONE
        if len(rows[0]) > _FEW or (len(rows[0]) > len(rows) + 1 and are_dense(names)):
            fit = Fit.GOOD if len(rows[0]) > _FEW else Fit.FAIR
    note = "transposed the table: its first two rows are the ends of the edges"
    yield Reading("transposed", fit, partial(_fill, Layout.of(turned, options), note))


def _weigh_keys(rows: list[list[str]]) -> Fit:
    keys, sources, targets = ([row[i] for row in rows] for i in range(3))
    if are_times(keys) and not are_times(sources):
        return Fit.STRONG if keys == sorted(keys) else Fit.FAIR
    loops = sum(u == v for u, v in zip(sources, targets, strict=True))
    if len(rows) < 2 or loops > len(rows) // 20:
        return Fit.NONE
    names = {*sources, *targets}
    recurring = len(set(sources) & set(targets)) / max(len(set(sources)), len(set(targets)))
    if not all(map(is_number, keys)):
        return _weigh_words(keys, sources, targets) if recurring >= _OFTEN else Fit.NONE
    if not any(map(is_number, names)):
        return Fit.GOOD if recurring else Fit.WEAK
    are_strangers = 2 * len(set(keys) - names) >= len(set(keys))
    is_numbered_as_edges = are_dense({*keys, *sources})
    if _are_in_order(keys) and are_strangers and recurring >= _OFTEN and not is_numbered_as_edges:
        if len(rows) < _FEW:
            return Fit.WEAK
        return Fit.FAIR if recurring < 0.5 else Fit.STRONG if len(rows) > 2 * _FEW else Fit.GOOD
    # Among nodes 1 to n, small weights are names of nodes too, so there it takes more to tell.
    are_ids = _are_in_order(keys) and are_dense(keys) and len(set(keys)) == len(rows) > _FEW
    is_whole = len(rows) > _FEW and not loops and _is_a_whole_graph(sources, targets)
    if are_ids and len(rows[0]) > 3:
        return Fit.GOOD if is_whole else Fit.FAIR
    if are_ids and is_whole and any(row[0] == row[1] for row in rows):
        return Fit.STRONG
    has_more_edges = len(rows) > len(names) and recurring >= 0.5
    is_odd_as_edges = not is_numbered_as_edges or (_are_in_order(keys) and has_more_edges)
    return Fit.FAIR if is_whole and is_odd_as_edges and (are_ids or are_strangers) else Fit.NONE


def _weigh_words(keys: list[str], sources: list[str], targets: list[str]) -> Fit:
    """Words are keys if they are dates, or a keyword, or if each is new, as ids are."""
    if all(map(_DATE.match, keys)):
        return Fit.GOOD
    if set(keys) & set(sources):
        return Fit.NONE
    if len(set(keys)) == 1:  # Or else it is the centre of a star.
        return Fit.GOOD if len(set(sources)) < len(sources) else Fit.NONE
    may_be_weights = all(map(is_number, targets)) and not _are_numbered(keys)
    return Fit.GOOD if len(set(keys)) == len(keys) and not may_be_weights else Fit.NONE


def _is_a_whole_graph(sources: list[str], targets: list[str]) -> bool:
    """Connected and with no gap in its numbers, which nodes and weights seldom are together."""
    pairs = zip(sources, targets, strict=True)
    return are_dense({*sources, *targets}) and nx.is_connected(nx.Graph(pairs))


def _are_in_order(keys: list[str]) -> bool:
    numbers = [float(key.replace(",", ".")) for key in keys if is_number(key)]
    return len(numbers) == len(keys) and numbers == sorted(numbers) and numbers[0] < numbers[-1]


def _are_numbered(keys: list[str]) -> bool:
    """As e1, e2, e3 are."""
    return len({key.rstrip(string.digits) for key in keys}) == 1


def _fill(layout: Layout, note: str, builder: GraphBuilder) -> None:
    builder.notes.append(note)
    edges.fill(layout, builder)
