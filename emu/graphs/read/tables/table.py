"""A text as rows of fields. The rows are split anew for each pass, so they are never all held."""

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import islice
from typing import Self

import attrs

from emu.graphs.read.document import Document

Row = tuple[int, list[str]]  # The number of a line, and its fields.

OPENING_ROWS = 50
_SAMPLE_FIELDS = 20_000


@attrs.frozen
class Table:
    """`edge_format` is what an edge list that is split this way is called, if there is one.

    The `usual` split is the one that the look of the text suggests. Any other has to show more.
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
        """The fields of the opening rows."""
        return [fields for _, fields in self.opening]

    @cached_property
    def sample(self) -> list[list[str]]:
        """Enough rows to weigh a reading by, at a cost that does not grow with the file."""
        rows, size = [], 0
        for row in self.fields():
            rows.append(row)
            if (size := size + len(row)) >= _SAMPLE_FIELDS:
                break
        return rows

    @property
    def is_padded(self) -> bool:
        """Whether the rows keep their empty cells at the end, as only a matrix needs."""
        return bool(self.delimiter) and not self.edge_format

    @property
    def is_all_sampled(self) -> bool:
        return sum(map(len, self.sample)) < _SAMPLE_FIELDS

    def fields(self) -> Iterator[list[str]]:
        return (fields for _, fields in self.rows())

    def part(self, start: int, stop: int | None = None) -> Self:
        return self.with_rows(lambda: islice(self.rows(), start, stop))

    def with_rows(self, rows: Callable[[], Iterator[Row]]) -> Self:
        return attrs.evolve(self, rows=rows)
