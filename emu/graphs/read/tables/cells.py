"""Parses the cells that hold weights, in a column of an edge list or in an adjacency matrix."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping

from emu.engine.errors import InputError
from emu.graphs.read.tables.table import Row, Table
from emu.graphs.weights import GROUPED, WEIGHT_NAMES, Weight, grouping_mark, is_number, parse_weight

# The weight of each cell that is an edge, whether the diagonal has loops, and words for a note.
_EdgeCells = tuple[Mapping[str, Weight | None], bool, str]

_THOUSANDS_POINT = re.compile(r"[-+]?[1-9][0-9]{0,2}\.[0-9]{3}")
MISSING = frozenset(["NA", "N/A", "n/a", "NULL", "null", "None"])  # As R and databases write it.
_INFINITE = re.compile(r"[-+]?((math\.|np\.)?inf(ty|inity)?|∞|oo|(int_)?max)", re.IGNORECASE)
_NOTHING = re.compile(r"[-_.*\N{EN DASH}\N{EM DASH}]*|nan|na|n/a|null|none|nil", re.IGNORECASE)
_TRUTHS = {"true": 1, "false": 0, "yes": 1, "no": 0, "x": 1}
# What programs write for infinity where they have only whole numbers.
_STAND_IN = re.compile(r"9{2,}|10{2,}|32767|65535|2147483647|4294967295|9223372036854775807")


class WeightCells:
    """Parses the weights of a table. A `sample` of them may show which mark groups thousands."""

    def __init__(self, table: Table, sample: Iterable[str] = ()) -> None:
        self._table = table
        self._without_point = self._with_doubtful_point = ""
        cells = set(sample)
        self._grouping = set(map(grouping_mark, cells)) & {",", "."}
        if table.delimiter != ";" and any("." in c and not GROUPED.fullmatch(c) for c in cells):
            self._grouping.add(",")  # Beside 2.5, the comma of 1,500 is not decimal.

    def parse(self, cell: str) -> Weight | None:
        if cell in MISSING:
            return None
        if cell.startswith("{") and cell.endswith("}"):
            return self._entry(cell)
        if (grouped := GROUPED.fullmatch(cell)) and {grouped["mark"]} == self._grouping:
            return parse_weight(cell.replace(grouped["mark"], ""))
        self.check_marks(cell)
        return _number(cell, self._table.delimiter)

    def check_marks(self, cell: str) -> None:
        """Refuse an ambiguous weight such as 1.200 in a table that also has one such as 2,5."""
        if ("," in cell and is_number(cell)) or grouping_mark(cell) == ".":
            self._without_point = cell
        elif _THOUSANDS_POINT.fullmatch(cell):
            self._with_doubtful_point = cell
        if self._without_point and (doubtful := self._with_doubtful_point):
            raise InputError(
                f"the weight {self._without_point!r} has no decimal point, so {doubtful!r} may mean"
                f" {doubtful.replace('.', '')}. Use one decimal mark, and none for thousands."
            )

    def _entry(self, cell: str) -> Weight | None:
        """Parse the weight in a dict such as {'weight': 3}, which networkx writes by default."""
        for name in [self._table.options.weight] if self._table.options.weight else WEIGHT_NAMES:
            pattern = rf"""['"]{re.escape(name)}['"]: *(np\.\w+\()?([^,)}}]*)"""
            if entry := re.search(pattern, cell):
                return parse_weight(entry[2].strip("'\" "))
        return None


def _number(cell: str, delimiter: str | None) -> Weight:
    """Parse a weight. Beside semicolons, even the comma of 1,500 is decimal."""
    return parse_weight(cell.replace(",", ".") if delimiter == ";" and is_number(cell) else cell)


def value_of(cell: str, delimiter: str | None) -> Weight | None:
    """Parse a cell of a matrix. A mark for "no edge", such as `-` or `inf`, gives None."""
    if cell.lower() in _TRUTHS:
        return _TRUTHS[cell.lower()]
    if _NOTHING.fullmatch(cell) or _INFINITE.fullmatch(cell):
        return None
    return _number(cell, delimiter)


def is_a_value(cell: str) -> bool:
    """Return whether a cell could be an entry of a matrix rather than a name."""
    is_mark = _NOTHING.fullmatch(cell) or _INFINITE.fullmatch(cell)
    return bool(is_mark) or is_number(cell) or cell.lower() in ("true", "false")


def means_infinity(value: Weight | None) -> bool:
    """Return whether a number such as 9999 stands for infinity."""
    return bool(_STAND_IN.fullmatch(str(value))) and len(str(value)) > 2 and value != 100


def edge_cells(table: Table, rows: Iterable[Row], diagonal_columns: list[int]) -> _EdgeCells:
    """Decide which cells of a matrix are edges, since each author writes "no edge" differently."""
    values: dict[str, Weight | None] = {}
    on_diagonal: set[str] = set()
    elsewhere: Counter[str] = Counter()
    marks_used = WeightCells(table)
    for (line, row), j in zip(rows, diagonal_columns, strict=True):
        try:
            for cell in sorted({*row} - values.keys()):
                values[cell] = value_of(cell, table.delimiter)
                marks_used.check_marks(cell)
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
    description = description if marks else "in which every pair of nodes has an edge"
    return dict.fromkeys(weights) if is_plain else weights, len(diagonal) > 1, description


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
