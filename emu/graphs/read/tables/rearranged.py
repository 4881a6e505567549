"""Reads edges whose ends are not the first two columns: after a key, around a word, or in rows."""

import re
import string
from collections.abc import Iterator
from functools import partial
from itertools import groupby

import networkx as nx

from emu.graphs.read.tables import edges
from emu.graphs.read.tables.columns import Columns, find_ends, take_header
from emu.graphs.read.tables.confidence import FAIR, GOOD, STRONG, UNLIKELY, WEAK, Confidence
from emu.graphs.read.tables.layout import EdgeLayout
from emu.graphs.read.tables.sanity_checks import are_consecutive, are_times
from emu.graphs.read.tables.table import Interpretation, Table
from emu.graphs.weights import is_number

_OFTEN = 0.3
_DATE = re.compile(r"\d+[-/:]\d+")
_FEW = 4


def keyed(table: Table) -> Iterator[Interpretation]:
    """Interpret rows as `time u v`, `id u v` or `weight u v`, where only columns 2 and 3 mix."""
    if not table.usual:
        return
    body, header, _ = take_header(table)
    rows = [row[:_FEW] for row in body.sample]
    if min(map(len, rows), default=0) < 3:
        return
    keys = [row[0] for row in rows]
    # A header that names the ends, or leaves column 1 out of them, has settled it.
    is_settled = find_ends(header, loosely=True) or EdgeLayout.of(table).columns.source
    confidence = UNLIKELY if is_settled else _rate_keys(rows)
    are_weights = len(rows[0]) == 3 and not (are_times(keys) or _are_in_order(keys))
    are_weights = are_weights and all(map(is_number, set(keys)))
    layout = EdgeLayout.of(table, Columns(1, 2, 0 if are_weights else 3))
    what = "weights" if layout.columns.weight == 0 else "times or ids"
    note = f"took column 1 for the {what} of the edges, and the next two for their ends"
    yield Interpretation("keyed", confidence, partial(edges.fill, layout), notes=[note])


def triples(table: Table) -> Iterator[Interpretation]:
    """Interpret rows as `a knows b` or `a 5 b`, where only columns 1 and 3 share names."""
    rows = table.top
    if not table.usual or set(map(len, rows)) != {3}:
        return
    sources, middles, targets = ({row[i] for row in rows} for i in range(3))
    are_weights = all(map(is_number, middles))
    is_unlike = not middles & (sources | targets) and (are_weights or len(middles) < len(rows))
    # With numbers in column 3, or in both of the others, these are plain edges.
    is_plain = all(map(is_number, targets)) or (are_weights and any(map(is_number, sources)))
    # A word in the middle may be part of a name, as in `San Jose Denver`.
    fits = is_unlike and (are_weights or sources & targets) and not is_plain
    confidence = GOOD if fits and not (table.options.weight or take_header(table)[1]) else UNLIKELY
    layout = EdgeLayout.of(table, Columns(0, 2, 1 if are_weights else None))
    note = "took columns 1 and 3 for the ends of the edges"
    yield Interpretation("triples", confidence, partial(edges.fill, layout), notes=[note])


def transposed(table: Table) -> Iterator[Interpretation]:
    """Interpret the rows as sources, targets and perhaps weights, as in an `edge_index`."""
    rows = table.top
    if not table.usual or len(rows) not in (2, 3) or len(set(map(len, rows))) > 1:
        return
    line = table.opening[0][0]
    turned = table.with_rows(lambda: ((line, list(edge)) for edge in zip(*rows, strict=True)))
    names = rows[0] + rows[1]
    arcs = set(zip(rows[0], rows[1], strict=True))
    is_simple = sum(u != v for u, v in arcs) >= 0.8 * len(rows[0])
    confidence = UNLIKELY
    if is_simple and len(set(names)) < len(names) and len(set(map(is_number, names))) == 1:
        is_wide = len(rows[0]) > len(rows) + 1 and are_consecutive(names)
        confidence = GOOD if len(rows[0]) > _FEW else FAIR if is_wide else WEAK
    note = "transposed the table: its first two rows are the ends of the edges"
    fill = partial(edges.fill, EdgeLayout.of(turned))
    yield Interpretation("transposed", confidence, fill, notes=[note])


def _rate_keys(rows: list[list[str]]) -> Confidence:
    """Rate the first column as times, ids or weights rather than as nodes."""
    keys, sources, targets = ([row[i] for row in rows] for i in range(3))
    if are_times(keys) and not are_times(sources):
        return STRONG if keys == sorted(keys) else FAIR
    loops = sum(u == v for u, v in zip(sources, targets, strict=True))
    if loops > len(rows) // 20:
        return UNLIKELY
    names = {*sources, *targets}
    recurring = len(set(sources) & set(targets)) / max(len(set(sources)), len(set(targets)))
    if not all(map(is_number, set(keys))):
        return _rate_words(keys, sources, targets) if recurring >= _OFTEN else UNLIKELY
    if not any(map(is_number, names)):
        return GOOD if recurring else WEAK
    are_not_nodes = 2 * len(set(keys) - names) >= len(set(keys))
    is_numbered_as_edges = are_consecutive({*keys, *sources})
    if _are_in_order(keys) and are_not_nodes and recurring >= _OFTEN and not is_numbered_as_edges:
        by_size = STRONG if len(rows) > 2 * _FEW else GOOD
        return WEAK if len(rows) < _FEW else FAIR if recurring < 0.5 else by_size
    # Among nodes 1 to n, small weights are names of nodes too, so there it takes more to tell.
    are_ids = _are_in_order(keys) and are_consecutive(keys) and len(set(keys)) == len(rows) > _FEW
    # Nodes and weights together are seldom connected and numbered without a gap.
    is_whole = len(rows) > _FEW and not loops and are_consecutive(names)
    is_whole = is_whole and nx.is_connected(nx.Graph(zip(sources, targets, strict=True)))
    if are_ids and len(rows[0]) > 3:
        return GOOD if is_whole else FAIR
    if are_ids and is_whole and any(row[0] == row[1] for row in rows):
        return STRONG
    is_odd_as_edges = not is_numbered_as_edges or (_are_in_order(keys) and len(rows) > len(names))
    return FAIR if is_whole and is_odd_as_edges and (are_ids or are_not_nodes) else UNLIKELY


def _rate_words(keys: list[str], sources: list[str], targets: list[str]) -> Confidence:
    """Rate a first column of words as keys: dates, one keyword, or ids that never repeat."""
    if all(map(_DATE.match, keys)):
        return GOOD
    if set(keys) & set(sources):
        return UNLIKELY
    if len(set(keys)) == 1:  # Or else it is the centre of a star.
        return GOOD if len(set(sources)) < len(sources) else UNLIKELY
    are_numbered = len({key.rstrip(string.digits) for key in keys}) == 1  # As e1, e2, e3 are.
    may_be_weights = all(map(is_number, targets)) and not are_numbered
    return GOOD if len(set(keys)) == len(keys) and not may_be_weights else UNLIKELY


def _are_in_order(keys: list[str]) -> bool:
    """Return whether the keys are numbers that never fall, and are not all the same."""
    distinct = [key for key, _ in groupby(keys)]
    numbers = [float(key.replace(",", ".")) for key in distinct if is_number(key)]
    return len(numbers) == len(distinct) and numbers == sorted(numbers) and numbers[0] < numbers[-1]
