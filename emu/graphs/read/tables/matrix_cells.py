"""Which cells of an adjacency matrix are edges. Each author has a way to write "no edge"."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import Self

import attrs

from emu.engine.errors import InputError
from emu.graphs.read.tables.table import Row, Table
from emu.graphs.read.tables.weight_cells import DecimalMarks
from emu.graphs.weights import Weight, is_number, parse_weight

_INFINITE = re.compile(r"[-+]?((math\.|np\.)?inf(ty|inity)?|∞|oo|(int_)?max)", re.IGNORECASE)
_NOTHING = re.compile(r"[-_.*\N{EN DASH}\N{EM DASH}]*|nan|na|n/a|null|none|nil", re.IGNORECASE)
_TRUTHS = {"true": 1, "false": 0, "yes": 1, "no": 0, "x": 1}
# What programs write for infinity where they have only whole numbers.
_STAND_IN = re.compile(r"9{2,}|10{2,}|32767|65535|2147483647|4294967295|9223372036854775807")


def value_of(cell: str, delimiter: str | None) -> Weight | None:
    """None for a mark such as `-` or `inf`."""
    if cell.lower() in _TRUTHS:
        return _TRUTHS[cell.lower()]
    if _NOTHING.fullmatch(cell) or _INFINITE.fullmatch(cell):
        return None
    return parse_weight(cell.replace(",", ".") if delimiter == ";" else cell)


def is_a_value(cell: str) -> bool:
    is_truth = cell.lower() in ("true", "false")
    return (
        is_truth or is_number(cell) or bool(_NOTHING.fullmatch(cell) or _INFINITE.fullmatch(cell))
    )


def means_infinity(value: Weight | None) -> bool:
    return bool(_STAND_IN.fullmatch(str(value))) and len(str(value)) > 2 and value != 100


@attrs.frozen
class Cells:
    """`weights` has the cells that are edges, with None for each if they are all 1."""

    weights: dict[str, Weight | None]
    has_loops: bool
    description: str

    @classmethod
    def of(cls, table: Table, rows: Iterable[Row], diagonal_columns: list[int]) -> Self:
        values: dict[str, Weight | None] = {}
        on_diagonal: set[str] = set()
        elsewhere: Counter[str] = Counter()
        marks_used = DecimalMarks()
        for (line, row), j in zip(rows, diagonal_columns, strict=True):
            try:
                for cell in sorted({*row} - values.keys()):
                    values[cell] = value_of(cell, table.delimiter)
                    marks_used.check(cell)
            except InputError as error:
                raise table.document.error(line, error) from None
            on_diagonal.add(row[j])
            elsewhere.update(row[:j] + row[j + 1 :])

        if any(value and is_number(cell) for cell, value in values.items()):
            values |= dict.fromkeys({"x", "X"} & values.keys())  # Among weights, it crosses out.
        diagonal = {values[cell] for cell in on_diagonal}
        numbers: Counter[Weight] = Counter()
        for cell, count in elsewhere.items():
            if (value := values[cell]) is not None:
                numbers[value] += count
        # Beside infinity, 0 is a weight, unless it fills the unused half of the matrix.
        has_infinity = any(map(_INFINITE.fullmatch, elsewhere))
        has_infinity &= 2 * numbers[0] < elsewhere.total()
        no_edge = None if has_infinity else _number_for_no_edge(numbers, diagonal)
        weights = {c: value for c, value in values.items() if value not in (None, no_edge)}
        is_plain = {weights[cell] for cell in elsewhere if cell in weights} <= {1}
        marks = dict.fromkeys(
            (cell or "a blank") if values[cell] is None else str(no_edge)
            for cell in elsewhere
            if cell not in weights and (cell or table.delimiter)
        )
        description = f"and took {' and '.join(marks)} for no edge"
        return cls(
            {cell: None if is_plain else weight for cell, weight in weights.items()},
            has_loops=len(diagonal) > 1,
            description=description if marks else "in which every pair of nodes has an edge",
        )


def _number_for_no_edge(numbers: Counter[Weight], diagonal: set[Weight | None]) -> Weight:
    """Given the numbers off the diagonal. It is 0, unless another stands out."""
    if not numbers:
        return 0
    *others, largest = sorted(numbers)
    is_0_unused = 0 not in numbers and diagonal <= {0, None}
    if min(numbers) == -1 and (diagonal == {-1} or is_0_unused):
        return -1
    if diagonal == {largest} and largest > 1:
        return largest
    if 0 in numbers or not others or not _STAND_IN.fullmatch(str(largest)):
        return 0
    # 99 or 100 may well be a weight, unless it recurs and stands far above the rest.
    stands_out = numbers[largest] > 2 and largest >= 2 * others[-1]
    return largest if means_infinity(largest) or stands_out else 0
