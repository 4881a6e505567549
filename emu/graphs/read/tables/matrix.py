"""Reads a table as an adjacency matrix: bare or with names, and perhaps below a count or a title.

The evidence is that the rows make a square, that it is symmetric or has a constant diagonal, and
that the names along the top come again down the side.
"""

import re
from collections.abc import Iterator
from functools import partial
from itertools import chain, islice, product, takewhile
from math import isqrt
from typing import NamedTuple

from emu.engine.errors import InputError
from emu.graphs.builder import GraphBuilder
from emu.graphs.labels import parse_label
from emu.graphs.read.tables.cells import edge_cells, is_a_value, means_infinity, value_of
from emu.graphs.read.tables.confidence import FAIR, GOOD, STRONG, SURE, UNLIKELY, Confidence
from emu.graphs.read.tables.counted import counts_in
from emu.graphs.read.tables.sanity_checks import are_consecutive
from emu.graphs.read.tables.table import Interpretation, Row, Table, address_rows
from emu.graphs.weights import is_number
from emu.support.text.formatting import counted

_MOST_ABOVE = 5
_MOST_BELOW = 2
_CORNER = 100  # The rows and columns that are weighed.
_TOTAL = re.compile(r"(grand )?total|sum|all|degree", re.IGNORECASE)
_NO_NAME = re.compile(r"-?|\[.*|.*:|-?\d*[.,]\d*[1-9]\d*")  # Nor is a fraction.


class _Square(NamedTuple):
    """A square of `size` rows from row `start` on, with any names along its `top` and `side`."""

    table: Table
    start: int
    size: int
    top: list[str]
    side: list[str]
    is_counted: bool
    has_margins: bool

    def rows(self) -> Iterator[Row]:
        skip = bool(self.side)
        for line, row in self.table.part(self.start, self.start + self.size).rows():
            yield line, row[skip : skip + self.size] + [""] * (self.size + skip - len(row))

    def names(self) -> tuple[list[str], list[str]]:
        """Return the names of the rows and of the columns, ignoring a mere numbering of one."""
        if set(self.top) == set(self.side) != set():
            return self.side, self.top
        are_automatic = all(name[1:].isdecimal() and name[0] in "VX" for name in self.top)
        takes_top = not self.side or (are_consecutive(self.side) and not are_automatic)
        names = (self.top if takes_top else self.side) or [str(i) for i in range(self.size)]
        return names, names


def interpretations(table: Table) -> Iterator[Interpretation]:
    if section := address_rows(table):  # One row of names replaces the section of nodes.
        names = table.opening[section.start][0], [table.sample[i][0] for i in section]
        above, below = table.part(0, section.start), table.part(section.stop)
        table = table.with_rows(lambda: chain(above.rows(), [names], below.rows()))
    # A square of n rows takes n * n characters, so a long list of edges is soon ruled out.
    most = isqrt(2 * len(table.document.text)) + _MOST_ABOVE + _MOST_BELOW
    shape = [(len(row), row[0] if row else "") for row in islice(table.fields(), most + 1)]
    if len(shape) <= most:
        for square in list(_within_margins(table, shape)) or _squares(table, shape):
            if (confidence := _confidence(square)) is not None:
                yield Interpretation("matrix", confidence, partial(_fill, square))
    if table.options.format and shape:
        size = f"{'over ' if len(shape) > most else ''}{len(shape)} rows of up to {max(shape)[0]}"
        raise InputError(f"{table.document.name} is no square of numbers: it has {size} cells")


def _within_margins(table: Table, shape: list[tuple[int, str]]) -> Iterator[_Square]:
    """Yield each square with names that has totals or remarks below it or beside it."""
    for start, header in enumerate(table.top[:_MOST_ABOVE], start=1):
        side = (first for _, first in shape[start:])
        shared = takewhile(lambda names: names[0] == names[1], zip(header[1:], side, strict=False))
        names = [name for name, _ in shared if not _TOTAL.fullmatch(name)]
        beside, below = len(header) - 1 - len(names), len(shape) - start - len(names)
        is_named = len(names) > 1 and _are_names(names) and not any(map(is_number, names))
        is_full = all(width > len(names) for width, _ in shape[start : start + len(names)])
        if is_named and is_full and 0 < max(beside, below) <= _MOST_BELOW:
            yield _Square(table, start, len(names), names, names, False, has_margins=True)


def _squares(table: Table, shape: list[tuple[int, str]]) -> Iterator[_Square]:
    """Yield each square that leaves only a few rows above and below. `shape` has row widths."""
    starts = range(_MOST_ABOVE, -1, -1)
    for below, start, has_side in product(range(_MOST_BELOW + 1), starts, (True, False)):
        size = len(shape) - start - below
        widths = [width - has_side for width, _ in shape[start : start + size]]
        is_wide_below = any(width > 2 for width, _ in shape[start + size :])
        if size < 1 + has_side or max(widths) > size or is_wide_below:
            continue
        is_full = set(widths) == {size}
        is_lower_half = size > 2 and widths == list(range(1, size + 1))
        side = [first for _, first in shape[start : start + size]] if has_side else []
        above = _read_rows_above(table.top[:start], size)
        if above is None or not _are_names(side):
            continue
        top, is_counted = above
        # Empty cells at the end of a row leave no trace, so names have to vouch for the size.
        is_vouched_for = table.delimiter and top and set(top) == set(side)
        if is_vouched_for and max(widths) < size:
            is_vouched_for = len(header := table.top[start - 1]) > size and not is_number(header[0])
        if (is_full or is_lower_half or is_vouched_for) and (not below or size > 2):
            yield _Square(table, start, size, top, side, is_counted, below > 0)


def _read_rows_above(above: list[list[str]], size: int) -> tuple[list[str], bool] | None:
    """Find the column names in the rows above a square, and whether a row gives its size.

    Returns None if a row is neither names, nor the size, nor a title.
    """
    top: list[str] = []
    is_counted = has_numbers = has_words = False
    for row in filter(None, ([cell for cell in row if cell] for row in above)):
        counts = counts_in(row if is_number(row[0]) or len(row) >= size else row[-1:])  # "n = 5"
        are_words = not any(map(is_a_value, row))
        if counts[:1] == [size] and len(counts) < size and not top:
            is_counted = True
        elif len(row) in (size, size + 1) and _are_names(row[-size:]) and (not top or are_words):
            top = row[-size:]
        elif not (top or all(map(is_number, row))):
            has_words = True
        elif len(row) > 2:
            return None
        else:
            has_numbers = True  # A root, say.
    if size < 3 and (has_numbers or (has_words and all(map(is_number, top)))):
        return None  # So small a square turns up by chance.
    return None if has_numbers and not is_counted else (top, is_counted)


def _are_names(names: list[str]) -> bool:
    return not any(map(_NO_NAME.fullmatch, names)) and len(set(names)) == len(names)


def _confidence(square: _Square) -> Confidence | None:
    """Rate a square as an adjacency matrix, or return None if a cell is not a matrix entry."""
    corner = [row[:_CORNER] for _, row in islice(square.rows(), _CORNER)]
    try:
        cells = [[value_of(cell, square.table.delimiter) for cell in row] for row in corner]
    except InputError:
        is_named = square.size > 2 and square.top and square.top == square.side
        return STRONG if is_named else None  # So that the error names the cell.
    n, values = square.size, {value for row in cells for value in row}
    diagonal = {row[i] for i, row in enumerate(cells)}
    is_symmetric = cells == [list(column) for column in zip(*cells, strict=True)]
    is_hollow = diagonal <= {0, None} or diagonal == {-1} or all(map(means_infinity, diagonal))
    is_binary = values <= {0, 1, None}
    names = [*square.top, *square.side]
    are_numbers = bool(names) and all(map(is_number, names))

    if square.top and set(square.top) == set(square.side):
        # With a number in the corner, the names may be a row and a column of the matrix.
        corner_cell = square.table.top[square.start - 1][:-n]
        if not (any(corner_cell) and all(map(is_a_value, corner_cell + names))):
            return SURE
        has_gaps = sum(not value for row in cells for value in row) > n
        return SURE if n > 2 and is_hollow and has_gaps and are_consecutive(names) else UNLIKELY
    if n < 3:
        if not (is_symmetric and is_hollow):
            return UNLIKELY
        return SURE if square.is_counted or (is_binary and not names) else FAIR
    if is_symmetric and len(diagonal) == 1:
        return SURE if is_hollow or n > 3 else STRONG
    if not (are_consecutive(square.side) or are_consecutive(square.top)):
        return UNLIKELY  # Rows and columns both have names, and those of different things.
    if are_numbers and not (are_consecutive(names) and (is_hollow or is_binary)):
        return UNLIKELY
    has_loops_as_edges = any(row[0] == row[1] for row in cells)
    if is_binary or (is_hollow and (n > 3 or square.is_counted or has_loops_as_edges)):
        return STRONG if is_hollow else GOOD
    if is_hollow or (n > 3 and (is_symmetric or len(diagonal) == 1)):
        return GOOD
    return FAIR if n > 4 and not names else UNLIKELY


def _fill(square: _Square, builder: GraphBuilder) -> None:
    """Add the nodes and edges of an adjacency matrix to the builder."""
    builder.expect(nodes=square.size)
    sources, targets = ([parse_label(name) for name in names] for names in square.names())
    for label in sources:
        builder.add_node(label)
    column_of = {label: j for j, label in enumerate(targets)}
    diagonal = [column_of[label] for label in sources]
    weights, has_loops, description = edge_cells(square.table, square.rows(), diagonal)
    has_upper_half = has_lower_half = False
    for u, (_, row) in zip(sources, square.rows(), strict=True):
        for j, cell in enumerate(row):
            if cell in weights and (u != targets[j] or has_loops):
                weight = None if builder.options.ignores_weights else weights[cell]
                builder.add_edge(u, targets[j], weight)
                has_upper_half |= j > column_of[u]
                has_lower_half |= j < column_of[u]
    # Half a matrix lists each edge once.
    builder.is_directed = builder.expects_both_ways = has_upper_half and has_lower_half
    builder.notes.append(f"read an adjacency matrix, {description}")
    if square.start > bool(square.top) and any(square.table.top[0]):
        what = "the size of the matrix" if square.is_counted else "a title"
        first, *others = (line for line, _ in square.table.opening[: square.start])
        unused = len(others) - bool(square.top)
        rest = f", and passed over {counted(unused, 'more line')} above it" if unused else ""
        builder.notes.append(f"took line {first} for {what}{rest}")
    if square.has_margins:
        builder.notes.append("ignored what is below or beside the matrix")
