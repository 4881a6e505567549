"""Parses the cells that hold weights, in a column of an edge list or in an adjacency matrix."""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from typing import Self

import attrs

from emu.engine.errors import InputError
from emu.graphs.options import ReadOptions
from emu.graphs.read.tables.table import Row, Table
from emu.graphs.weights import GROUPED, WEIGHT_NAMES, Weight, grouping_mark, is_number, parse_weight

_THOUSANDS_POINT = re.compile(r"[-+]?[1-9][0-9]{0,2}\.[0-9]{3}")
MISSING = frozenset(["NA", "N/A", "n/a", "NULL", "null", "None"])  # As R and databases write it.
_INFINITE = re.compile(r"[-+]?((math\.|np\.)?inf(ty|inity)?|∞|oo|(int_)?max)", re.IGNORECASE)
_NOTHING = re.compile(r"[-_.*\N{EN DASH}\N{EM DASH}]*|nan|na|n/a|null|none|nil", re.IGNORECASE)
_TRUTHS = {"true": 1, "false": 0, "yes": 1, "no": 0, "x": 1}
# What programs write for infinity where they have only whole numbers.
_STAND_IN = re.compile(r"9{2,}|10{2,}|32767|65535|2147483647|4294967295|9223372036854775807")


@attrs.define
class DecimalMarks:
    """Refuses an ambiguous weight such as 1.200 in a table that also has one such as 2,5."""

    _with_comma: str | None = None
    _with_doubtful_point: str | None = None

    def check(self, cell: str) -> None:
        if ("," in cell and is_number(cell)) or grouping_mark(cell) == ".":
            self._with_comma = cell
        elif _THOUSANDS_POINT.fullmatch(cell):
            self._with_doubtful_point = cell
        if self._with_comma and (doubtful := self._with_doubtful_point):
            raise InputError(
                f"the weight {self._with_comma!r} has no decimal point, so {doubtful!r} may mean"
                f" {doubtful.replace('.', '')}. Use one decimal mark, and none for thousands."
            )


@attrs.frozen
class WeightCells:
    """Parses the cells of one column of weights. `grouping` is its mark for thousands, if known."""

    options: ReadOptions
    delimiter: str | None
    grouping: str | None = None
    _marks: DecimalMarks = attrs.Factory(DecimalMarks)

    def parse(self, cell: str) -> Weight | None:
        if cell in MISSING:
            return None
        if cell.startswith("{") and cell.endswith("}"):
            return self._entry(cell)
        if (grouped := GROUPED.fullmatch(cell)) and grouped["mark"] == self.grouping:
            return parse_weight(cell.replace(grouped["mark"], ""))
        # Beside semicolons, even the comma of 1,500 is decimal.
        is_decimal = self.delimiter == ";" and "," in cell and is_number(cell)
        weight = parse_weight(cell.replace(",", ".") if is_decimal else cell)
        self._marks.check(cell)
        return weight

    def _entry(self, cell: str) -> Weight | None:
        """Parse the weight in a dict such as {'weight': 3}, which networkx writes by default."""
        for name in [self.options.weight] if self.options.weight else WEIGHT_NAMES:
            pattern = rf"""['"]{re.escape(name)}['"]: *(np\.\w+\()?([^,)}}]*)"""
            if entry := re.search(pattern, cell):
                return parse_weight(entry[2].strip("'\" "))
        return None


def find_grouping(cells: Collection[str], delimiter: str | None) -> str | None:
    """Tell from cells such as 7,700.50 or 2.5 whether a comma or a point marks the thousands."""
    marks = set(map(grouping_mark, cells)) & {",", "."}
    if delimiter != ";" and any("." in cell and not GROUPED.fullmatch(cell) for cell in cells):
        marks.add(",")
    return marks.pop() if len(marks) == 1 else None


def value_of(cell: str, delimiter: str | None) -> Weight | None:
    """Parse a cell of a matrix. A mark for "no edge", such as `-` or `inf`, gives None."""
    if cell.lower() in _TRUTHS:
        return _TRUTHS[cell.lower()]
    if _NOTHING.fullmatch(cell) or _INFINITE.fullmatch(cell):
        return None
    return parse_weight(cell.replace(",", ".") if delimiter == ";" else cell)


def is_a_value(cell: str) -> bool:
    """Return whether a cell could be an entry of a matrix rather than a name."""
    is_truth = cell.lower() in ("true", "false")
    return (
        is_truth or is_number(cell) or bool(_NOTHING.fullmatch(cell) or _INFINITE.fullmatch(cell))
    )


def means_infinity(value: Weight | None) -> bool:
    """Return whether a number such as 9999 stands for infinity."""
    return bool(_STAND_IN.fullmatch(str(value))) and len(str(value)) > 2 and value != 100


@attrs.frozen
class MatrixCells:
    """Says which cells of a matrix are edges, since each author writes "no edge" differently.

    `weights` maps the text of each such cell to its weight, or to None if all weights are 1.
    """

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
    """Choose the number that means "no edge", given those off the diagonal. Usually it is 0."""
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
