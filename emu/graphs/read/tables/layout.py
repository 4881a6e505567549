"""Describes a table of edges by its header and columns, and turns its rows into edges."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import cache, lru_cache
from typing import Self

import attrs

from emu.engine.errors import InputError
from emu.graphs.labels import parse_label
from emu.graphs.options import ReadOptions
from emu.graphs.read.tables.cells import WeightCells
from emu.graphs.read.tables.columns import Columns, choose_columns, may_name_the_ends, take_header
from emu.graphs.read.tables.preamble import Preamble
from emu.graphs.read.tables.table import Row, Table
from emu.graphs.weights import Weight
from emu.support.text.formatting import brief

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
        body, header, notes = take_header(table)
        if not header and len(preamble.column_names or ()) == body.width:
            header = preamble.column_names
        columns = _choose_columns(table, header, preamble, options, unnamed)
        if header and len(header) > 2 and not unnamed and not may_name_the_ends(header):
            source, target = header[columns.source], header[columns.target]
            notes.append(f"took the columns {source} and {target} for the ends of the edges")
        return cls(body, header, columns, preamble, options, notes)

    @property
    def most_fields(self) -> int:
        usual = 4 if self.preamble.konect else 3
        return len(self.header) if self.header else max(self.body.width, usual)

    def ends(self) -> Iterator[tuple[str, str]]:
        source, target = self.columns.source, self.columns.target
        rows = (row for row in self.body.fields() if len(row) > max(source, target))
        return ((row[source], row[target]) for row in rows)

    def unused_columns(self) -> dict[int, str]:
        names = self.header or [str(i + 1) for i in range(self.body.width)]
        used = attrs.astuple(self.columns) + (() if self.header else (0,))
        return {i: name for i, name in enumerate(names) if name and i not in used}

    def scan(self, rows: Iterable[Row], add_edge: AddEdge) -> None:
        """Parse each row and pass it to `add_edge`. A row that is not an edge raises an error."""
        # Speed: a name is parsed once, and all of its edges share one label object.
        source_label = target_label = cache(parse_label)
        if self.preamble.bipartite:
            source_label, target_label = cache("L{}".format), cache("R{}".format)
        source, target, weight_column = attrs.astuple(self.columns)
        weight_of = lru_cache(_WEIGHTS_CACHED)(WeightCells(self.options, self.body.delimiter).parse)
        widths = range(max(source, target) + 1, self.most_fields + 1)

        for number, fields in rows:
            if len(fields) not in widths or not (fields[source] and fields[target]):
                raise self.body.document.error(number, self._misshapen(fields))
            weight = None
            if weight_column is not None and weight_column < len(fields) and fields[weight_column]:
                try:
                    weight = weight_of(fields[weight_column])
                except InputError as error:
                    raise self.body.document.error(number, error) from None
            add_edge(source_label(fields[source]), target_label(fields[target]), weight)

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


def _choose_columns(
    table: Table,
    header: list[str] | None,
    preamble: Preamble,
    options: ReadOptions,
    unnamed: Columns | None,
) -> Columns:
    if (preamble.unweighted or preamble.dynamic) and options.weight is None:
        # KONECT writes 1 there when a timestamp follows, and -1 when the edge is removed.
        return Columns(weight=None)
    has_dicts = not header and any(line.endswith("}") for line in table.document.sample)
    if has_dicts and not options.ignores_weights:
        return unnamed or Columns()  # The weight is named inside networkx's dict of attributes.
    try:
        return choose_columns(header, options, unnamed)
    except InputError as error:
        raise InputError(f"{table.document.name}: {error}") from None
