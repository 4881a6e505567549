"""Where in a table of edges the header is, and which columns hold the ends and the weight."""

import re
import reprlib
from collections.abc import Callable, Hashable, Iterable, Iterator
from functools import cache, lru_cache
from typing import Self

import attrs

from emu.engine.errors import InputError
from emu.graphs.labels import parse_label
from emu.graphs.options import ReadOptions
from emu.graphs.read.tables.columns import (
    Columns,
    choose_columns,
    find_header,
    may_name_the_ends,
    names_the_ends,
    numbers_the_columns,
    starts_with_names,
)
from emu.graphs.read.tables.preamble import Preamble
from emu.graphs.read.tables.table import Row, Table
from emu.graphs.read.tables.weight_cells import WeightCells
from emu.graphs.weights import Weight, is_number

_ROW_NAME = re.compile(r'"(\d+)"\s')
_WEIGHTS_CACHED = 4096

AddEdge = Callable[[Hashable, Hashable, Weight | None], object]


@attrs.frozen
class Layout:
    """`body` has the edges alone. `notes` says what was guessed on the way there."""

    body: Table
    header: list[str] | None
    columns: Columns
    preamble: Preamble
    options: ReadOptions
    notes: list[str]

    @classmethod
    def of(cls, table: Table, options: ReadOptions, unnamed: Columns | None = None) -> Self:
        """`unnamed` is for a reading that finds the ends elsewhere than in the first columns."""
        preamble = Preamble.of(table.document)
        body, header, notes = take_header(table)
        if not header and len(preamble.column_names or ()) == _width(body):
            header = preamble.column_names
        columns = _choose_columns(table, header, preamble, options, unnamed)
        if header and len(header) > 2 and not unnamed and not may_name_the_ends(header):
            source, target = header[columns.source], header[columns.target]
            notes.append(f"took the columns {source} and {target} for the ends of the edges")
        return cls(body, header, columns, preamble, options, notes)

    @property
    def most_fields(self) -> int:
        usual = 4 if self.preamble.konect else 3
        return len(self.header) if self.header else max(_width(self.body), usual)

    def ends(self) -> Iterator[tuple[str, str]]:
        source, target = self.columns.source, self.columns.target
        rows = (row for row in self.body.fields() if len(row) > max(source, target))
        return ((row[source], row[target]) for row in rows)

    def unused_columns(self) -> dict[int, str]:
        names = self.header or [str(i + 1) for i in range(_width(self.body))]
        used = attrs.astuple(self.columns) + (() if self.header else (0,))
        return {i: name for i, name in enumerate(names) if name and i not in used}

    def scan(self, rows: Iterable[Row], add_edge: AddEdge) -> None:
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
        delimiter = self.body.delimiter
        found = reprlib.repr((delimiter or " ").join(fields).strip())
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


def take_header(table: Table) -> tuple[Table, list[str] | None, list[str]]:
    """The rows below the header, the header, and a note if it is a guess."""
    has_row_names = _has_row_names(table)
    at = 0 if has_row_names else _find_header(table)
    if at is None:
        return table, None, []
    number, names = table.opening[at]
    below = table.part(at + 1)
    # Files that were joined have the header again.
    body = table.with_rows(lambda: (row for row in below.rows() if row[1] != names))
    title = ", and what is above it for a title" if at else ""
    is_evident = not at and table.delimiter and names_the_ends(names)
    notes = [] if is_evident else [f"took line {number} for the names of the columns{title}"]
    return body, ["", *names] if has_row_names else names, notes


def _find_header(table: Table) -> int | None:
    rows = table.top
    at = 0 if numbers_the_columns(rows) else find_header(rows)
    if at is None and table.delimiter:
        titles = next((i for i, row in enumerate(rows) if len(row) > 1), 0)
        if find_header(rows[titles:]) == 0 or starts_with_names(rows[titles:]):
            return titles
    return at


def _has_row_names(table: Table) -> bool:
    """R's write.table and pandas's print number the rows, and have no name for that column."""
    if len(table.top) < 3:
        return False
    top, *below = table.top
    if len(top) < 2 or any(map(is_number, top)) or any(len(row) != len(top) + 1 for row in below):
        return False
    lines = table.document.sample
    quoted = {match[1] for line in lines[1:] if (match := _ROW_NAME.match(line))}
    count_from_0 = all(row[0] == str(i) for i, row in enumerate(below))
    is_a_path = all(row[1] == str(i + 1) for i, row in enumerate(below))
    return len(quoted) == len(lines) - 1 or (count_from_0 and names_the_ends(top) and not is_a_path)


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


def _width(table: Table) -> int:
    return max(map(len, table.top), default=0)
