"""Reads a table as edges: each row has two names, and perhaps a weight.

The evidence is that names recur across both columns.
"""

import re
from collections.abc import Iterator
from functools import partial
from itertools import islice

from emu.engine.errors import InputError
from emu.graphs.builder import Graph, GraphBuilder
from emu.graphs.labels import parse_label
from emu.graphs.options import ReadOptions
from emu.graphs.read.document import COMMENT_MARKS
from emu.graphs.read.tables import sanity_checks
from emu.graphs.read.tables.columns import may_name_the_ends, names_the_ends
from emu.graphs.read.tables.confidence import FAIR, GOOD, SURE, UNLIKELY, Confidence
from emu.graphs.read.tables.layout import EdgeLayout
from emu.graphs.read.tables.punctuation import split_words
from emu.graphs.read.tables.table import OPENING_ROWS, Interpretation, Row, Table, address_rows
from emu.graphs.weights import advise, is_number
from emu.support.text.formatting import brief, counted

_ROWS_EXAMINED = 50_000
_MOST_UNNAMED_NUMBERS = 10
_MOST_IN_A_LONE_ROW = 5
_KEYWORD = re.compile(r"(?i)(add)?_?(edge|link|arc|connect)s?:?")
_FRACTION = re.compile(r"-?\d+[.,]\d*[1-9]\d*")
_ARC = re.compile(r"[^<]*[^<-](-+>|→)")
_MARKED_PAIR = re.compile(r"^[(\[{<]|[>→↔]|--| - ")
_END_MARK = re.compile(r"\n(0|-1)[ ,\t]+\1([ ,\t]+\1)?\s*\Z")
_HASHTAG_EDGE = re.compile(r"^#[^\s#]+[ \t]+\S+([ \t]+[-+.0-9]+)?[ \t]*$", re.MULTILINE)


def interpretations(table: Table, options: ReadOptions) -> Iterator[Interpretation]:
    if table.edge_format:
        layout = EdgeLayout.of(table, options)
        yield Interpretation(table.edge_format, _confidence(layout), partial(fill, layout))


def _confidence(layout: EdgeLayout) -> Confidence:
    """Rate the first rows as edges. An `InputError` names the first row that is not one."""
    body = layout.body
    is_declared = layout.preamble.konect or names_the_ends(layout.header or ())
    if not (is_declared or layout.options.columns):
        _check_shape(layout)
    layout.scan(body.opening, lambda *_: None)
    if is_declared and body.usual:
        return SURE
    widths = set(map(len, body.top))
    is_plain = bool(layout.header or layout.options.columns) or widths in ({2}, {3})
    if body.edge_format == "pairs" and max(widths, default=0) <= 3:
        # Brackets and arrows are evidence enough, but a hyphen or a colon may be part of a name.
        is_marked = _MARKED_PAIR.search(body.document.sample[-1])
        return GOOD if is_marked or _share_a_name(layout) else FAIR
    if is_plain and _share_a_name(layout):
        return GOOD
    return FAIR if body.usual else UNLIKELY


def _share_a_name(layout: EdgeLayout) -> bool:
    """Return whether some name occurs both as a source and as a target."""
    sources: set[str] = set()
    targets: set[str] = set()
    for source, target in islice(layout.ends(), _ROWS_EXAMINED):
        sources.add(source)
        targets.add(target)
        if source in targets or target in sources:
            return True
    return False


def fill(layout: EdgeLayout, builder: GraphBuilder) -> None:
    """Add every row as an edge, and note what was guessed or ignored."""
    preamble = layout.preamble
    if skipped := layout.scan(layout.body.rows(), builder.add_edge):
        others = f", and {len(skipped) - 1:,} more like it" if skipped[1:] else ""
        builder.notes.append(f"skipped line {skipped[0]}, which names no node{others}")
    builder.is_directed = _has_arcs(layout)

    if preamble.bipartite:
        builder.notes.append("bipartite: the two sides are named L1, L2, ... and R1, R2, ...")
    if not builder.options.format and builder.graph:
        builder.notes += _doubtful_lines(layout, builder.graph)
    builder.notes += layout.notes
    if not (preamble.konect or builder.options.weight or builder.options.columns):
        leaves_much = not layout.header and len(layout.unused_columns()) > 1
        (builder.doubts if leaves_much else builder.notes).extend(_unused_columns(layout, builder))
    if preamble.dynamic:
        builder.notes.append("the graph changes over time; read every edge that it ever has")
    builder.compare_with_header(preamble.nodes, preamble.edges)
    if not preamble.konect:
        builder.contradictions += _contradictions(layout)
        builder.doubts += _doubtful_columns(layout, builder)
        builder.notes += _doubtful_weights(layout, builder)


def _check_shape(layout: EdgeLayout) -> None:
    """Refuse a table that does not name its ends and whose rows do not look like edges."""
    body = layout.body
    if not body.opening:
        return
    first_line, first = body.opening[0]
    names = [name.lower() for name in layout.header or first]
    if names[:2] in (["id", "label"], ["id", "name"]):
        raise InputError(f"{body.document.name} looks like a table of nodes, not of edges")
    if "shared name" in names and not may_name_the_ends(names):
        raise InputError(
            f"{body.document.name} is one of Cytoscape's tables, which have no columns for the ends"
            " of the edges. Export the network instead, as GraphML or as Cytoscape.js JSON."
        )
    if len(body.top) > 2 and all(map(_are_bits, body.top)):
        odd = next((i for i, row in body.opening if len(row) != len(first)), first_line)
        raise body.document.error(odd, "this is a matrix of 0s and 1s, but no square one")
    if layout.header:
        return
    for number, row in body.opening:
        if len(row) != len(first) and max(len(row), len(first)) > 3:
            problem = f"{counted(len(row), 'field')}, where line {first_line} has {len(first)}."
            if not (body.delimiter or all(map(is_number, row + first))):
                problem += " Names with spaces need quotes or tabs."
            raise body.document.error(number, problem)
    most = _MOST_UNNAMED_NUMBERS if len(body.top) > 1 else _MOST_IN_A_LONE_ROW
    if len(first) > most and all(map(is_number, body.sample[0])):
        raise body.document.error(first_line, f"{len(first):,} numbers are too many for an edge")


def _are_bits(row: list[str]) -> bool:
    """Return whether a row holds only 0s and 1s. A long row may start with a name."""
    return len(row) > 2 and set(row[1:] if len(row) > 3 else row) <= {"0", "1"}


def _has_arcs(layout: EdgeLayout) -> bool:
    """Return whether a comment, arrows or Gephi's column `Type` say that edges are directed."""
    has_arrows = all(map(_ARC.match, layout.body.document.sample[-2:]))
    is_typed = bool(layout.header) and all("Directed" in row for row in layout.body.top)
    return layout.preamble.directed or has_arrows or is_typed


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
    may_be_names = may_name_the_ends(first) or (below and all(len(name) > 2 for name in first[:2]))
    if may_be_names and all(name in graph and len(graph[name]) == 1 for name in first[:2]):
        yield doubt.format("names the columns")
    if body.delimiter and _may_number_the_columns(first, below, graph):
        yield doubt.format("numbers the columns")
    end = _END_MARK.search(body.document.text[-99:])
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
    if first not in (["0", "1"], ["0", "1", "2"]) or not (0 in graph and 1 in graph):
        return False
    comes_again = any(row[:2] == first[:2] for _, row in below)
    is_apart = len(graph[0]) == len(graph[1]) == 1 and 2 not in graph and len(graph) > 2
    is_a_stray = len(first) == 3 and len(graph[0]) == 1 and graph.number_of_edges() > len(graph)
    return comes_again or is_apart or is_a_stray


def _contradictions(layout: EdgeLayout) -> Iterator[str]:
    """Yield the evidence that the rows are something other than edges in the chosen columns."""
    rows, header = layout.body.sample, layout.header or []
    if names_the_ends(header) or layout.options.columns:
        return
    top = {*header, *split_words(layout.body.document.sample[0])} if header else set()
    if len({cell for row in rows for cell in row if cell in top and not is_number(cell)}) > 2:
        yield "the names of its columns also name rows, as in a matrix"
    hosts = address_rows(layout.body)
    listed, below = {rows[i][0] for i in hosts}, rows[hosts.stop :]
    if listed and below and all(listed >= set(split_words(" ".join(row))[:2]) for row in below):
        yield "its first rows give the host and port of each node"
    sides = zip(*islice(layout.ends(), len(rows)), strict=True)
    kinds = {any(map(_FRACTION.fullmatch, side)) for side in sides if all(map(is_number, side))}
    if len(kinds) > 1 and layout.body.width > 2:
        yield "one of the two columns of nodes holds fractions, as weights do"
    if layout.columns.source or header:
        return
    long = [row for row in rows if len(row) > 2]
    words, ends = {row[0] for row in rows}, {cell for row in long for cell in row[1:3]}
    is_keyword = len({row[0] for row in long}) == 1 and (
        (len(words) > 1 and len(long) > len(words)) or _KEYWORD.fullmatch(long[0][0])
    )
    do_ends_meet = {row[1] for row in long} & {row[2] for row in long}
    if is_keyword and do_ends_meet and not (words & ends or any(map(is_number, words))):
        yield f"the word {brief(long[0][0])} recurs in the first column, as a keyword does"
    arcs = {(row[0], row[1]): row[2:] for row in rows if len(row) == 4 and is_number(row[3])}
    both = [(cells, arcs.get((v, u), ["", ""])) for (u, v), cells in arcs.items()]
    differ = both and all(a[0] != b[0] and a[1] == b[1] for a, b in both)
    if (
        differ
        and layout.columns.weight == 2
        and not sanity_checks.are_times([a[1] for a, _ in both])
    ):
        yield "the two directions of each edge agree in column 4, and not in column 3"


def _doubtful_columns(layout: EdgeLayout, builder: GraphBuilder) -> Iterator[str]:
    """Yield the signs that the wrong columns were taken for the ends."""
    if not (names_the_ends(layout.header or ()) or _share_a_name(layout)):
        yield from sanity_checks.check_disjoint_columns(
            list(islice(layout.ends(), OPENING_ROWS)), builder.graph
        )
    if not layout.header and 2 in layout.unused_columns():
        words = [row[2] for row in layout.body.top if len(row) > 2 and not is_number(row[2])]
        if name := next((word for word in words if word in builder.graph), None):
            yield f"ignored column 3, though it names nodes such as {brief(name)}"


def _doubtful_weights(layout: EdgeLayout, builder: GraphBuilder) -> Iterator[str]:
    """Yield a note if an unnamed third column looks like times or codes rather than weights."""
    is_third = builder.is_weighted and layout.columns.weight == 2
    if is_third and not (layout.header or builder.options.weight or builder.options.columns):
        rows = [row for row in layout.body.sample if len(row) > 2]
        if kind := sanity_checks.other_meaning(rows):
            yield f"the weights look like {kind}; --weight none ignores them"


def _unused_columns(layout: EdgeLayout, builder: GraphBuilder) -> Iterator[str]:
    if unused := layout.unused_columns():
        usable = (name for i, name in unused.items() if layout.holds_numbers(i))
        name = None if builder.is_weighted and layout.header else next(usable, None)
        yield f"ignored column {', '.join(unused.values())}{f'; {advise(name)}' if name else ''}"
