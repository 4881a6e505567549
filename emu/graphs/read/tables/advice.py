"""Helps a user to state the layout of a table that was refused or doubted."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations, groupby, islice

from emu.engine.errors import InputError
from emu.graphs.read.tables.columns import find_ends
from emu.graphs.read.tables.punctuation import split_words
from emu.graphs.read.tables.table import OPENING_ROWS, Table
from emu.graphs.weights import is_number

Flags = dict[str, str]

_ROWS_SHOWN = 3
_COLUMNS_SHOWN = 8
_CHARACTERS_SHOWN = 30
_MOST_RANGES = 3
_LONGEST_SEARCHED = 500_000  # Each trial reads the whole text.


def show_split(table: Table) -> Iterator[str]:
    """Yield a line of text for each of the first rows, with its fields set apart."""
    with suppress(InputError):  # The user is told already if the rows cannot be split.
        for number, row in islice(table.rows(), _ROWS_SHOWN):
            fields = [field[:_CHARACTERS_SHOWN] for field in row[:_COLUMNS_SHOWN]]
            more = " | ..." if len(row) > _COLUMNS_SHOWN else ""
            yield f"line {number} was split into: {' | '.join(fields)}{more}"


def possible_layouts(table: Table) -> Iterator[Flags]:
    """Yield flags worth trying, for all rows and then for the rows of each common shape."""
    rows = []
    with suppress(InputError):
        rows = list(table.rows()) if len(table.document.text) <= _LONGEST_SEARCHED else []
    headers = [row for _, row in rows[:OPENING_ROWS] if find_ends(row, loosely=True)]
    shapes = {i: tuple(is_number(cell) if cell else None for cell in row) for i, row in rows}
    common = [shape for shape, n in Counter(shapes.values()).most_common(2) if 1 < n < len(rows)]
    for shape in [None, *common]:
        kept = {i: row for i, row in rows if shape in (None, shapes[i]) or row in headers}
        runs = [list(run) for is_kept, run in groupby(shapes, kept.__contains__) if is_kept]
        flags = {"lines": ",".join(f"{run[0]}..{run[-1]}" for run in runs)} if shape else {}
        if runs and len(runs) <= _MOST_RANGES:
            if not headers and (columns := _likely_columns([*kept.values()])):
                yield flags | {"columns": columns}
            yield flags
    listed = {word for _, row in rows[1:] for word in split_words("".join(row[1:2]))}
    if listed and listed <= {row[0] for _, row in rows}:
        yield {"format": "adjlist", "columns": "1,2"}


def _likely_columns(rows: list[list[str]]) -> str | None:
    """Number the two columns that share the most names, and then a column that may be weights."""
    columns = dict(enumerate(map(set, islice(zip(*rows, strict=False), _COLUMNS_SHOWN)), start=1))
    pairs = combinations(columns.items(), 2)
    shared = {(i, j): len(a & b) / len(a | b) for (i, a), (j, b) in pairs}
    if not any(shared.values()):
        return None
    ends = max(shared, key=shared.__getitem__)
    below = rows[1:]  # The first may be a header.
    numeric = [i for i in columns if i not in ends and all(is_number(row[i - 1]) for row in below)]
    weights = [i for i in numeric if i > ends[1] or "." in "".join(columns[i])]
    return ",".join(map(str, [*ends, *weights[-1:]]))
