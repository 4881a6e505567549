"""Describes a table of edges by its header and columns, and turns its rows into edges."""

import re
import sys
from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import cache, lru_cache
from typing import Self

import attrs

from emu.engine.errors import InputError
from emu.graphs.labels import parse_label
from emu.graphs.options import ReadOptions
from emu.graphs.read.tables.cells import MISSING, WeightCells, find_grouping
from emu.graphs.read.tables.columns import Columns, choose_columns, may_name_the_ends, take_header
from emu.graphs.read.tables.preamble import Preamble
from emu.graphs.read.tables.sanity_checks import is_a_numbering, other_meaning
from emu.graphs.read.tables.table import Row, Table
from emu.graphs.weights import Weight, means_a_number, names_a_key
from emu.support.text.formatting import brief, counted

_NO_MEASURE = re.compile(
    r"(?i)time|date|year|(\b|_)(id\d|t|ts|day|port|type|kind|class|label|no|nr)\b"
)
_WEIGHTS_CACHED = 4096

AddEdge = Callable[[Hashable, Hashable, Weight | None], object]


@attrs.frozen
class EdgeLayout:
    """How a table holds edges. `body` has only their rows, and `notes` says what was guessed."""

    body: Table
    header: list[str] | None
    columns: Columns
    preamble: Preamble
    options: ReadOptions
    notes: list[str]

    @classmethod
    def of(cls, table: Table, options: ReadOptions, unnamed: Columns | None = None) -> Self:
        """Find a table's layout. `unnamed` gives the columns if they are not the first three."""
        preamble = Preamble.of(table.document)
        body, header, notes = take_header(table, options.columns)
        if not header and len(preamble.column_names or ()) == body.width:
            header = preamble.column_names
        is_stated = options.weight or options.columns
        has_dicts = not header and any(line.endswith("}") for line in table.document.sample)
        if (preamble.unweighted or preamble.dynamic) and not is_stated:
            # KONECT writes 1 there when a timestamp follows, and -1 when the edge is removed.
            columns = Columns(weight=None)
        elif has_dicts and not (options.ignores_weights or options.columns):
            columns = unnamed or Columns()  # networkx's dict of attributes names the weight.
        else:
            try:
                columns = choose_columns(header, options, unnamed)
            except InputError as error:
                raise InputError(f"{table.document.name}: {error}") from None
        layout = cls(body, header, columns, preamble, options, notes)
        if (
            options.columns
            and max(columns.source, columns.target, columns.weight or 0) >= table.width
        ):
            raise InputError(f"{table.document.name} has only {counted(table.width, 'column')}")
        if not header or len(header) < 3 or unnamed or options.columns:
            return layout
        if not may_name_the_ends(header):
            source, target = header[columns.source], header[columns.target]
            notes.append(f"took the columns {source} and {target} for the ends of the edges")
        third = max(columns.source, columns.target) + 1
        if (
            columns.weight is None
            and not (is_stated or preamble.konect)
            and layout._measures(third)
        ):
            notes.append(
                f"took the column {header[third]} for the weights; --weight none ignores it"
            )
            return attrs.evolve(layout, columns=attrs.evolve(columns, weight=third))
        return layout

    def cells(self, column: int | None) -> list[str]:
        """Return the cells of a column that are not empty, from the sampled rows."""
        rows = [] if column is None else self.body.sample
        return [cell for row in rows for cell in row[column:][:1] if cell and cell not in MISSING]

    def holds_numbers(self, column: int) -> bool:
        """Return whether a column could be the weights: it has numbers and is not named as ids."""
        cells, name = self.cells(column), self.header[column] if self.header else "?"
        return bool(cells) and all(map(means_a_number, cells)) and not names_a_key(name)

    def _measures(self, column: int) -> bool:
        """Return whether a column of a header has numbers that look like neither ids nor times."""
        if not self.header or column >= len(self.header) or not self.holds_numbers(column):
            return False
        cells = self.cells(column)
        counts_rows = len(cells) > 3 and is_a_numbering(cells)
        rows = [[*ends, cell] for ends, cell in zip(self.ends(), cells, strict=False)]
        return not (_NO_MEASURE.search(self.header[column]) or counts_rows or other_meaning(rows))

    @property
    def most_fields(self) -> int:
        usual = sys.maxsize - 1 if self.options.columns else 4 if self.preamble.konect else 3
        return len(self.header) if self.header else max(self.body.width, usual)

    def ends(self) -> Iterator[tuple[str, str]]:
        source, target = self.columns.source, self.columns.target
        rows = (row for row in self.body.fields() if len(row) > max(source, target))
        return ((row[source], row[target]) for row in rows)

    def unused_columns(self) -> dict[int, str]:
        names = self.header or [str(i + 1) for i in range(self.body.width)]
        used = attrs.astuple(self.columns) + (() if self.header else (0,))
        return {i: name for i, name in enumerate(names) if name and i not in used}

    def scan(self, rows: Iterable[Row], add_edge: AddEdge) -> list[int]:
        """Pass each row to `add_edge`, and return the lines that were skipped as naming no node."""
        # Speed: a name is parsed once, and all of its edges share one label object.
        source_label = target_label = cache(parse_label)
        if self.preamble.bipartite:
            source_label, target_label = cache("L{}".format), cache("R{}".format)
        source, target, weight_column = attrs.astuple(self.columns)
        grouping = find_grouping(set(self.cells(weight_column)), self.body.delimiter)
        weights = WeightCells(self.options, self.body.delimiter, grouping)
        weight_of, skipped = lru_cache(_WEIGHTS_CACHED)(weights.parse), []
        widths = range(max(source, target) + 1, self.most_fields + 1)

        for number, fields in rows:
            if len(fields) not in widths or not (fields[source] and fields[target]):
                if len(fields) not in widths or fields[source] or fields[target]:
                    raise self.body.document.error(number, self._misshapen(fields))
                skipped.append(number)
                continue
            weight = None
            if weight_column is not None and weight_column < len(fields) and fields[weight_column]:
                try:
                    weight = weight_of(fields[weight_column])
                except InputError as error:
                    raise self.body.document.error(number, error) from None
            add_edge(source_label(fields[source]), target_label(fields[target]), weight)
        return skipped

    def _misshapen(self, fields: list[str]) -> str:
        """Explain why a row is not an edge."""
        delimiter = self.body.delimiter
        found = brief((delimiter or " ").join(fields).strip())
        if len(fields) > self.most_fields:
            advice = "If names have spaces, quote them or put tabs between them."
            if delimiter:
                advice = f"A name or a number that holds {delimiter!r} needs quotes."
            return (
                f"{found} has {len(fields)} fields, where an edge has at most {self.most_fields}."
                f" {advice}"
            )
        if len(fields) > 1:
            return "an edge needs two nodes, but the cell for one of them is empty"
        return (
            f"an edge needs two nodes, but the line has only {found}."
            " Is the file cut off? For a node without edges, write its name twice."
        )
