"""Reads a table as edges: each row has two names, and perhaps a weight.

The evidence is that names recur across both columns.
"""

import re
from collections.abc import Iterator
from functools import partial
from itertools import chain, islice

from emu.engine.errors import InputError
from emu.graphs.builder import Graph, GraphBuilder
from emu.graphs.labels import parse_label
from emu.graphs.read.document import COMMENT_MARKS
from emu.graphs.read.tables.columns import find_ends
from emu.graphs.read.tables.confidence import FAIR, GOOD, SURE, UNLIKELY, Confidence
from emu.graphs.read.tables.layout import EdgeLayout
from emu.graphs.read.tables.punctuation import are_bracketed, split_words
from emu.graphs.read.tables.sanity_checks import are_times, check_disjoint_columns, other_meaning
from emu.graphs.read.tables.table import OPENING_ROWS, Interpretation, Row, Table, address_rows
from emu.graphs.weights import advise, is_number
from emu.support.text.formatting import brief, counted

_MOST_UNNAMED_NUMBERS = 10
_MOST_IN_A_LONE_ROW = 5
_KONECT_NOTES = {
    "bip": "bipartite: the two sides are named L1, L2, ... and R1, R2, ...",
    "dynamic": "the graph changes over time; read every edge that it ever has",
}
_KEYWORD = re.compile(r"(?i)(add)?_?(edge|link|arc|connect)s?:?")
_FRACTION = re.compile(r"-?\d+\.\d*[1-9]\d*")
_ARC = re.compile(r"[^<]*[^<-](-+>|→)")
_MARKED_PAIR = re.compile(r"^[(\[{<]|[>→↔]|--| - ")
_END_MARK = re.compile(r"(0|-1)[ ,\t]+\1([ ,\t]+\1)?")
_HASHTAG_EDGE = re.compile(r"^#[^\s#]+[ \t]+\S+([ \t]+[-+.0-9]+)?[ \t]*$", re.MULTILINE)


def interpretations(table: Table) -> Iterator[Interpretation]:
    # Any other split would take the brackets of `(a, b) 5` for a part of the names.
    is_misled = table.edge_format != "pairs" and are_bracketed(table.document.sample)
    if table.edge_format and not is_misled:
        layout = EdgeLayout.of(table)
        yield Interpretation(table.edge_format, _confidence(layout), partial(fill, layout))


def _confidence(layout: EdgeLayout) -> Confidence:
    """Rate the first rows as edges. An `InputError` names the first row that is not one."""
    body = layout.body
    is_declared = find_ends(layout.header)
    if not (is_declared or layout.body.options.columns):
        _check_shape(layout)
    layout.scan(body.opening, lambda *_: None)
    if is_declared:
        return SURE
    widths = set(map(len, body.top))
    is_plain = bool(layout.header or layout.body.options.columns) or widths in ({2}, {3})
    if body.edge_format == "pairs" and max(widths, default=0) <= 3:
        # Brackets and arrows are evidence enough, but a hyphen or a colon may be part of a name.
        is_marked = _MARKED_PAIR.search(body.document.sample[-1])
        return GOOD if is_marked or _share_a_name(layout) else FAIR
    if is_plain and _share_a_name(layout):
        return GOOD
    return FAIR if body.usual else UNLIKELY


def _share_a_name(layout: EdgeLayout) -> bool:
    """Return whether some name occurs both as a source and as a target."""
    side_of: dict[str, int] = {}
    ends = chain.from_iterable(map(enumerate, layout.ends()))
    return any(side_of.setdefault(name, side) != side for side, name in ends)


def fill(layout: EdgeLayout, builder: GraphBuilder) -> None:
    """Add every row as an edge, and note what was guessed or ignored."""
    body, konect, options = layout.body, layout.preamble.konect, builder.options
    if skipped := layout.scan(body.rows(), builder.add_edge):
        others = f", and {len(skipped) - 1:,} more like it" if skipped[1:] else ""
        builder.notes.append(f"skipped line {skipped[0]}, which names no node{others}")
    has_arrows = all(map(_ARC.match, body.document.sample[-2:]))
    is_typed = bool(layout.header) and all("Directed" in row for row in body.top)  # By Gephi.
    builder.is_directed = layout.preamble.directed or has_arrows or is_typed

    builder.notes += [note for word, note in _KONECT_NOTES.items() if word in konect]
    if not options.format:
        builder.notes += _doubtful_lines(layout, builder.graph)
    builder.notes += layout.notes
    builder.compare_with_header(*layout.preamble.size)
    if not (konect or options.weight or options.columns):
        _note_other_columns(layout, builder)
    if not (konect or find_ends(layout.header)):
        builder.contradictions += _contradictions(layout)
        if not _share_a_name(layout):
            pairs = list(islice(layout.ends(), OPENING_ROWS))
            builder.doubts += check_disjoint_columns(pairs, builder.graph)
        third = [] if layout.header or 2 in layout.columns else layout.cells(2)
        if names := [cell for cell in third if cell in builder.graph]:
            builder.doubts.append(f"ignored column 3, though it names the node {brief(names[0])}")


def _note_other_columns(layout: EdgeLayout, builder: GraphBuilder) -> None:
    """Note the columns that were ignored, and weights without a name that look like times."""
    if unused := layout.unused_columns():
        usable = [name for i, name in unused.items() if layout.holds_numbers(i)]
        is_advised = usable and not (builder.is_weighted and layout.header)
        advice = f"; {advise(usable[0])}" if is_advised else ""
        notes = builder.doubts if len(unused) > 1 and not layout.header else builder.notes
        notes.append(f"ignored column {', '.join(unused.values())}{advice}")
    is_guessed = layout.columns.weight == 2 and not layout.header
    if is_guessed and (kind := other_meaning([row for row in layout.body.sample if row[2:]])):
        builder.notes.append(f"the weights look like {kind}; --weight none ignores them")


def _check_shape(layout: EdgeLayout) -> None:
    """Refuse a table that does not name its ends and whose rows do not look like edges."""
    body = layout.body
    if not body.opening:
        return
    first_line, first = body.opening[0]
    names = [name.lower() for name in layout.header or first]
    if names[:2] in (["id", "label"], ["id", "name"]):
        raise InputError(f"{body.document.name} looks like a table of nodes, not of edges")
    if "shared name" in names and not find_ends(names, loosely=True):
        raise InputError(
            f"{body.document.name} is one of Cytoscape's tables, which have no columns for the ends"
            " of the edges. Export the network instead, as GraphML or as Cytoscape.js JSON."
        )
    cells = (row[1:] if len(row) > 3 else row for row in body.top)  # A long row may have a name.
    if len(body.top) > 2 and all(len(row) > 2 and set(row) <= {"0", "1"} for row in cells):
        odd = next((i for i, row in body.opening if len(row) != len(first)), first_line)
        raise body.document.error(odd, "this is a matrix of 0s and 1s, but no square one")
    if layout.header:
        return
    for number, row in body.opening:
        if len(row) != len(first) and max(len(row), len(first)) > 3:
            problem = f"{counted(len(row), 'field')}, where line {first_line} has {len(first)}."
            problem += "" if body.delimiter else " Names with spaces need quotes or tabs."
            raise body.document.error(number, problem)
    most = _MOST_UNNAMED_NUMBERS if len(body.top) > 1 else _MOST_IN_A_LONE_ROW
    if len(first) > most and all(map(is_number, body.sample[0])):
        raise body.document.error(first_line, f"{len(first):,} numbers are too many for an edge")


def _doubtful_lines(layout: EdgeLayout, graph: Graph) -> Iterator[str]:
    """Yield notes on lines that were taken for edges or comments but may be something else."""
    body = layout.body
    has_hashtags = any(isinstance(label, str) and label.startswith("#") for label in graph)
    if has_hashtags and not body.delimiter and (line := _HASHTAG_EDGE.search(body.document.text)):
        raise body.document.error(
            body.document.line_at(line.start()),
            "names in this file start with #, so this may be a comment or an edge."
            " Put a space after a comment's #, or quotes around a name.",
        )
    if layout.header or layout.preamble.konect or not body.opening:
        return
    (number, first), *below = body.opening
    doubt = f"read line {number} as an edge; if it {{}}, pass --lines {number + 1}.. to skip it"
    if len(first) == 2 and "".join(first).isdecimal() and _may_be_counts(first, below, graph):
        yield doubt.format("counts the nodes and edges")
    are_words = below and all(len(name) > 2 for name in first[:2])
    may_be_names = are_words or find_ends(first, loosely=True)
    if may_be_names and all(name in graph and len(graph[name]) == 1 for name in first[:2]):
        yield doubt.format("names the columns")
    if body.delimiter and _may_number_the_columns(first, below, graph):
        yield doubt.format("numbers the columns")
    end = _END_MARK.fullmatch(body.document.text.rstrip().rpartition("\n")[2])
    if end and not graph.adj.get(int(end[1]), True):
        yield f"read the last line as the node {end[1]}; if it marks the end, delete it"
    marked = [i for i, row in body.opening if body.delimiter and row[0].startswith(COMMENT_MARKS)]
    if marked:
        yield f"read line {marked[0]} as an edge; a comment needs a space after its mark"


def _may_be_counts(first: list[str], below: list[Row], graph: Graph) -> bool:
    """Return whether the first row, which was read as an edge, may count nodes and edges."""
    n, m = map(parse_label, first)
    if isinstance(n, int) and isinstance(m, int) and m > n + 1 and len(graph) > max(3, n // 2):
        others_are_within = all(isinstance(v, int) and v <= n for v in graph if v != m)
        if others_are_within and len(graph[m]) == 1:
            return True
    return {len(row) for _, row in below} == {3}


def _may_number_the_columns(first: list[str], below: list[Row], graph: Graph) -> bool:
    """Return whether a first row 0,1,2 is odd as an edge, and so may be a header by pandas."""
    if first not in (["0", "1"], ["0", "1", "2"]) or not graph.has_edge(0, 1):
        return False
    comes_again = any(row[:2] == first[:2] for _, row in below)
    is_apart = len(graph[0]) == len(graph[1]) == 1 and 2 not in graph and len(graph) > 2
    is_a_stray = len(first) == 3 and len(graph[0]) == 1 and graph.number_of_edges() > len(graph)
    return comes_again or is_apart or is_a_stray


def _contradictions(layout: EdgeLayout) -> Iterator[str]:
    """Yield the evidence that the rows are something other than edges in the chosen columns."""
    body, rows = layout.body, layout.body.sample
    first_line = "".join(body.document.sample[:1])
    top = {*layout.header, *split_words(first_line)} if layout.header else set()
    if len({cell for row in rows for cell in row if cell in top and not is_number(cell)}) > 2:
        yield "the names of its columns also name rows, as in a matrix"
    hosts = address_rows(body)
    listed, below = {rows[i][0] for i in hosts}, rows[hosts.stop :]
    if below and all(listed >= set(split_words(" ".join(row))[:2]) for row in below):
        yield "its first rows give the host and port of each node"
    ends = (set(layout.cells(column)) for column in layout.columns[:2])
    sides = [names for names in ends if all(map(is_number, names))]
    if len({any(map(_FRACTION.fullmatch, side)) for side in sides}) > 1 and body.width > 2:
        yield "one of the two columns of nodes holds fractions, as weights do"
    if layout.columns.source or layout.header:
        return
    words, starts = {row[0] for row in rows}, [row[0] for row in rows if len(row) > 2]
    if len(set(starts)) == 1 < len(words) and len(starts) > 2:  # Only one word takes two nodes.
        keyword = starts[0]
    else:
        keyword = next(filter(_KEYWORD.fullmatch, starts), "")
    sources, targets = ({row[i] for row in rows if row[2:] and row[0] == keyword} for i in (1, 2))
    if sources & targets and not (words & (sources | targets) or any(map(is_number, words))):
        yield f"the word {brief(keyword)} recurs in the first column, as a keyword does"
    arcs = {(row[0], row[1]): row[2:] for row in rows if len(row) == 4 and is_number(row[3])}
    pairs = [(cells, arcs.get((v, u), cells)) for (u, v), cells in arcs.items()]
    is_swapped = all(a[0] != b[0] and a[1] == b[1] and not are_times([a[1]]) for a, b in pairs)
    if pairs and is_swapped and layout.columns.weight == 2:
        yield "the two directions of each edge agree in column 4, and not in column 3"
