"""Describes a table of edges by its header and columns, and turns its rows into edges."""

import re
import sys
from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import cache, lru_cache, partial
from itertools import takewhile
from typing import Self

import attrs

from emu.engine.errors import InputError
from emu.graphs.labels import parse_label, whole
from emu.graphs.read.document import COMMENT_MARKS, Document
from emu.graphs.read.tables.cells import MISSING, WeightCells
from emu.graphs.read.tables.columns import Columns, choose_columns, find_ends, take_header
from emu.graphs.read.tables.sanity_checks import is_a_numbering, other_meaning
from emu.graphs.read.tables.table import Row, Table
from emu.graphs.weights import Weight, means_a_number, names_a_key
from emu.support.text.formatting import brief

_KONECT_KIND = re.compile(r"\s*% *(sym|asym|bip)\b[ \t]*(\w*)", re.IGNORECASE)
_KONECT_SIZE = re.compile(r"% *(\d+)\s+(\d+)\s+(\d+)")
_SNAP_SIZE = re.compile(r"# *Nodes: *(\d+)\s+Edges: *(\d+)\b.*", re.IGNORECASE)
_NO_MEASURE = re.compile(r"(?i)time|date|year|(\b|_)(id\d|ts?|day|port|type|kind|class|label|nr)\b")
_count = partial(whole, meaning="a count")

_AddEdge = Callable[[Hashable, Hashable, Weight | None], object]


class Preamble:
    """What SNAP and KONECT state in the comments at the top. `konect` has words such as "bip"."""

    def __init__(self, document: Document) -> None:
        kind = _KONECT_KIND.match(document.text)
        self.konect = {word.lower() for word in kind.groups()} if kind else set()
        self.directed = "asym" in self.konect
        self.size: tuple[int, ...] = ()  # The counts of nodes and edges.
        self.column_names: list[str] = []
        lines = filter(None, (line.strip() for _, line in document.lines()))
        for comment in takewhile(lambda line: line.startswith(COMMENT_MARKS), lines):
            words = re.findall(r"[^\s,;]+", comment.lstrip("#%/"))
            self.directed |= comment.startswith("# Directed")
            if self.konect and (size := _KONECT_SIZE.fullmatch(comment)):
                edges, left, right = map(_count, size.groups())
                self.size = left + right if "bip" in self.konect else max(left, right), edges
            elif size := _SNAP_SIZE.fullmatch(comment):
                self.size = _count(size[1]), _count(size[2])
            # Below "# u v w" the third column is the weight; in a wider table it may be anything.
            elif find_ends(words[:2], loosely=len(words) > 3):
                self.column_names = words


@attrs.frozen
class EdgeLayout:
    """How a table holds edges. `body` has only their rows, and `notes` says what was guessed."""

    body: Table
    header: list[str]
    columns: Columns
    preamble: Preamble
    notes: list[str]

    @classmethod
    def of(cls, table: Table, unnamed: Columns | None = None) -> Self:
        """Find a table's layout. `unnamed` gives the columns if they are not the first three."""
        preamble, options = Preamble(table.document), table.options
        body, header, notes = take_header(table)
        if not header and len(preamble.column_names) == body.width:
            header = preamble.column_names
        is_stated = options.weight or options.columns
        has_dicts = not header and any(line.endswith("}") for line in table.document.sample)
        if preamble.konect & {"unweighted", "dynamic"} and not is_stated:
            # KONECT writes 1 there when a timestamp follows, and -1 when the edge is removed.
            columns = Columns(weight=None)
        elif has_dicts and not (options.ignores_weights or options.columns):
            columns = unnamed or Columns()  # networkx's dict of attributes names the weight.
        else:
            columns = choose_columns(table, header, unnamed)
        layout = cls(body, header, columns, preamble, notes)
        if len(header) < 3 or unnamed or options.columns:
            return layout
        if not find_ends(header, loosely=True):
            source, target = header[columns.source], header[columns.target]
            notes.append(f"took the columns {source} and {target} for the ends of the edges")
        third = max(columns.source, columns.target) + 1
        if is_stated or preamble.konect or columns.weight is not None or not layout.measures(third):
            return layout
        notes.append(f"took the column {header[third]} for the weights; --weight none ignores it")
        return attrs.evolve(layout, columns=columns._replace(weight=third))

    def cells(self, column: int) -> list[str]:
        """Return the cells of a column that have a value, from the sampled rows."""
        cells = (row[column] for row in self.body.sample if column < len(row))
        return [cell for cell in cells if cell and cell not in MISSING]

    def holds_numbers(self, column: int) -> bool:
        """Return whether a column could be the weights: it has numbers and is not named as ids."""
        is_key = self.header and names_a_key("".join(self.header[column : column + 1]))
        return not is_key and set(map(means_a_number, self.cells(column))) == {True}

    def measures(self, column: int) -> bool:
        """Return whether a named column has numbers that look like neither ids nor times."""
        if not self.holds_numbers(column) or _NO_MEASURE.search(self.header[column]):
            return False
        cells = self.cells(column)
        rows = [[*ends, cell] for ends, cell in zip(self.ends(), cells, strict=False)]
        return not (other_meaning(rows) or (len(cells) > 3 and is_a_numbering(cells)))

    def ends(self) -> Iterator[tuple[str, str]]:
        source, target, _ = self.columns
        rows = (row for row in self.body.fields() if len(row) > max(source, target))
        return ((row[source], row[target]) for row in rows)

    def unused_columns(self) -> dict[int, str]:
        names = self.header or ["", *map(str, range(2, self.body.width + 1))]
        return {i: name for i, name in enumerate(names) if name and i not in self.columns}

    def scan(self, rows: Iterable[Row], add_edge: _AddEdge) -> list[int]:
        """Pass each row to `add_edge`, and return the lines that were skipped as naming no node."""
        # Speed: a name is parsed once, and all of its edges share one label object.
        source_label = target_label = cache(parse_label)
        if "bip" in self.preamble.konect:
            source_label, target_label = cache("L{}".format), cache("R{}".format)
        source, target, weight = self.columns
        weight = sys.maxsize if weight is None else weight  # No row is that long.
        weight_of = lru_cache(maxsize=4096)(WeightCells(self.body, self.cells(weight)).parse)
        most = len(self.header) or max(self.body.width, 4 if self.preamble.konect else 3)
        most = most if self.header or not self.body.options.columns else sys.maxsize
        least, skipped = max(source, target) + 1, []
        for number, row in rows:
            try:
                if least <= (width := len(row)) <= most and row[source] and row[target]:
                    value = weight_of(row[weight]) if weight < width and row[weight] else None
                    add_edge(source_label(row[source]), target_label(row[target]), value)
                elif least <= width <= most and not (row[source] or row[target]):
                    skipped.append(number)
                else:
                    raise InputError(_why_no_edge(row, most, self.body.delimiter))
            except InputError as error:
                raise self.body.document.error(number, error) from None
        return skipped


def _why_no_edge(row: list[str], most: int, delimiter: str | None) -> str:
    found = brief((delimiter or " ").join(row).strip())
    if len(row) > most:
        advice = f"A name or a number that holds {delimiter or ' '!r} needs quotes."
        return f"{found} has {len(row)} fields, where an edge has at most {most}. {advice}"
    if len(row) > 1:
        return "an edge needs two nodes, but the cell for one of them is empty"
    advice = "Is the file cut off? For a node without edges, write its name twice."
    return f"an edge needs two nodes, but the line has only {found}. {advice}"
