"""The cells of an edge list's column of weights."""

import re

import attrs

from emu.engine.errors import InputError
from emu.graphs.options import ReadOptions
from emu.graphs.weights import WEIGHT_NAMES, Weight, is_number, parse_weight

_THOUSANDS_POINT = re.compile(r"[-+]?[1-9][0-9]{0,2}\.[0-9]{3}")
_MISSING = frozenset(["NA", "N/A", "n/a", "NULL", "null", "None"])  # As R and databases write it.


@attrs.define
class DecimalMarks:
    """Refuses 1.200 in a table that also has 2,5."""

    _with_comma: str | None = None
    _with_doubtful_point: str | None = None

    def check(self, cell: str) -> None:
        if "," in cell and is_number(cell):
            self._with_comma = cell
        elif _THOUSANDS_POINT.fullmatch(cell):
            self._with_doubtful_point = cell
        if self._with_comma and (doubtful := self._with_doubtful_point):
            raise InputError(
                f"the weight {self._with_comma!r} has a decimal comma, so {doubtful!r} may mean"
                f" {doubtful.replace('.', '')}. Use one decimal mark, and none for thousands."
            )


@attrs.frozen
class WeightCells:
    options: ReadOptions
    delimiter: str | None
    _marks: DecimalMarks = attrs.Factory(DecimalMarks)

    def parse(self, cell: str) -> Weight | None:
        if cell in _MISSING:
            return None
        if cell.startswith("{") and cell.endswith("}"):
            return self._entry(cell)
        # Beside semicolons, even the comma of 1,500 is decimal.
        is_decimal = self.delimiter == ";" and "," in cell and is_number(cell)
        weight = parse_weight(cell.replace(",", ".") if is_decimal else cell)
        self._marks.check(cell)
        return weight

    def _entry(self, cell: str) -> Weight | None:
        """The weight in a dict such as {'weight': 3}, which networkx writes by default."""
        for name in [self.options.weight] if self.options.weight else WEIGHT_NAMES:
            pattern = rf"""['"]{re.escape(name)}['"]: *(np\.\w+\()?([^,)}}]*)"""
            if entry := re.search(pattern, cell):
                return parse_weight(entry[2].strip("'\" "))
        return None
