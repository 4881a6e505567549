"""Helps a user to state the layout of a table that was refused or doubted."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations, groupby, islice
from typing import Any

from emu.engine.errors import InputError
from emu.graphs.read.tables.columns import may_name_the_ends
from emu.graphs.read.tables.table import Table
from emu.graphs.weights import is_number

Flags = dict[str, Any]

_ROWS_SHOWN = 3
_COLUMNS_SHOWN = 8
_MOST_RANGES = 3
_LONGEST_SEARCHED = 500_000  # Each trial reads the whole text.


def show_split(table: Table) -> Iterator[str]:
    """Yield a line of text for each of the first rows, with its fields set apart."""
    with suppress(InputError):  # The user is told already if the rows cannot be split.
        for number, row in islice(table.rows(), _ROWS_SHOWN):
            fields = [field[:30] for field in row[:_COLUMNS_SHOWN]]
            more = " | ..." if len(row) > _COLUMNS_SHOWN else ""
            yield f"line {number} was split into: {' | '.join(fields)}{more}"


def possible_layouts(table: Table) -> Iterator[Flags]:
    """Yield flags worth trying, for all rows and then for the rows of each common shape."""
    rows = []
    with suppress(InputError):
        rows = list(table.rows()) if len(table.document.text) <= _LONGEST_SEARCHED else []
    common = Counter(_shape(row) for _, row in rows).most_common(2)
    headers = (
        [row for _, row in table.opening[: len(rows)] if may_name_the_ends(row)] if rows else []
    )
    for shape in [None, *(shape for shape, count in common if 1 < count < len(rows))]:
        groups = groupby(rows, lambda row: shape in (None, _shape(row[1])) or row[1] in headers)
        runs = [list(run) for is_kept, run in groups if is_kept]
        if not 0 < len(runs) <= _MOST_RANGES:
            continue
        flags = {"lines": ",".join(f"{run[0][0]}..{run[-1][0]}" for run in runs)} if shape else {}
        if not headers:
            yield from (flags | each for each in _columns([row for run in runs for _, row in run]))
        yield flags
    if any(" " in row[1] or "," in row[1] for _, row in rows if row[1:]):
        yield {"format": "adjlist", "columns": "1,2"}


def _shape(row: list[str]) -> tuple[bool | None, ...]:
    return tuple(is_number(field) if field else None for field in row)


def _columns(rows: list[list[str]]) -> Iterator[Flags]:
    """Yield the two columns that share the most names, with the last other one of numbers."""
    columns = [set(column) for column in islice(zip(*rows, strict=False), _COLUMNS_SHOWN)]
    shared = {
        (i, j): len(a & b) / len(a | b) for (i, a), (j, b) in combinations(enumerate(columns), 2)
    }
    if any(shared.values()):
        ends = max(shared, key=shared.__getitem__)
        numeric = [i for i, cells in enumerate(columns) if all(map(is_number, cells))]
        weight = [
            i for i in numeric if i > ends[1] or (i not in ends and "." in "".join(columns[i]))
        ][-1:]
        yield {"columns": ",".join(str(i + 1) for i in (*ends, *weight))}
