"""A text as rows of fields, and an interpretation of it as a graph."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import islice, takewhile
from typing import Self

import attrs

from emu.engine.errors import InputError
from emu.graphs.builder import GraphBuilder
from emu.graphs.options import ReadOptions
from emu.graphs.read.document import Document
from emu.graphs.read.tables.confidence import Confidence
from emu.graphs.read.tables.sanity_checks import check_table

Row = tuple[int, list[str]]  # The number of a line, and its fields.

OPENING_ROWS = 50
MOST_COUNT_LINES = 2  # Above the data, as in `n`, then `m`.
_SAMPLE_FIELDS = 20_000
_HOST = re.compile(r"([a-zA-Z][\w.-]*|\d+(\.\d+){3})(?P<port>:\d{2,5})?")
_PORT = re.compile(r"\d{4,5}")


@attrs.frozen
class Table:
    """A text that is split into rows in one way. Each pass splits anew, so no rows are held.

    `edge_format` is the name of an edge list that is split this way, if there is one. The `usual`
    split is the one that the look of the text suggests, and any other needs more evidence.
    `has_heads` is for `a: b c` and for dictionaries, which set a row's first field apart.
    """

    document: Document
    rows: Callable[[], Iterator[Row]]
    edge_format: str | None = None
    delimiter: str | None = None
    usual: bool = False
    has_heads: bool = False

    @cached_property
    def opening(self) -> list[Row]:
        return list(islice(self.rows(), OPENING_ROWS))

    @cached_property
    def top(self) -> list[list[str]]:
        """Return the fields of the opening rows."""
        return [fields for _, fields in self.opening]

    @cached_property
    def sample(self) -> list[list[str]]:
        """Return enough rows to rate an interpretation, however large the file is."""
        rows, size = [], 0
        for row in self.fields():
            rows.append(row[:_SAMPLE_FIELDS])
            if (size := size + len(row)) >= _SAMPLE_FIELDS:
                break
        return rows

    @property
    def options(self) -> ReadOptions:
        return self.document.options

    @property
    def width(self) -> int:
        return max(map(len, self.top), default=0)

    @property
    def is_all_sampled(self) -> bool:
        return sum(map(len, self.sample)) < _SAMPLE_FIELDS

    def fields(self) -> Iterator[list[str]]:
        return (fields for _, fields in self.rows())

    def part(self, start: int, stop: int | None = None) -> Self:
        return self.with_rows(lambda: islice(self.rows(), start, stop))

    def with_rows(self, rows: Callable[[], Iterator[Row]]) -> Self:
        return attrs.evolve(self, rows=rows)


@attrs.frozen
class Interpretation:
    """One way to read a file as a graph. `format` is the value of `--format` that selects it.

    `fill` adds the graph to a builder, and may still fail on a row that was not examined. With an
    error in its place, the file is refused unless a better interpretation wins.
    """

    format: str
    confidence: Confidence
    fill: Callable[[GraphBuilder], None] | InputError
    table: Table | None = None
    notes: Sequence[str] = ()

    def run(self, builder: GraphBuilder) -> None:
        """Fill the builder, and then run the sanity checks if the graph comes from a table."""
        if isinstance(self.fill, InputError):
            raise self.fill
        self.fill(builder)
        builder.notes += self.notes
        if self.table:
            check_table(builder)


def address_fields(row: list[str]) -> int:
    """Count the fields of `host port` or `host:port` that follow a node's number in a row."""
    if len(row) < 2 or not row[0].isdecimal() or not (host := _HOST.fullmatch(row[1])):
        return 0
    return 1 if host["port"] else 2 if row[2:] and _PORT.fullmatch(row[2]) else 0


def address_rows(table: Table) -> range:
    """Find the rows near the top that give each node's host and port, as course files do."""
    for start in range(MOST_COUNT_LINES + 1):
        if (count := len(list(takewhile(address_fields, table.sample[start:])))) > 1:
            return range(start, start + count)
    return range(0)
