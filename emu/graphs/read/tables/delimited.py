"""The rows of a table whose cells are set apart by commas, semicolons, bars or single tabs."""

import csv
import re
from collections.abc import Iterator
from itertools import chain

from emu.graphs.read.document import COMMENT_MARKS, Document
from emu.graphs.read.tables.columns import names_the_ends
from emu.graphs.read.tables.table import Row

_DELIMITERS = "\t;,|"  # Where two fit, the later is more likely part of a name or a number.
_EXCEL_HINT = re.compile(r'\s*"?sep=(.)"?[,; ]*\n', re.IGNORECASE)
_QUOTED = re.compile(r'"[^"]*"')
_SPACED_COMMENT = re.compile(r"\s*(#+|%+|//)\s")
# Where an edge list may hold a comma: quotes, brackets, a closing comment, a decimal weight.
_INNOCENT_COMMAS = re.compile(r'"[^"]*"|\([^()]*\)|\{.*|\s[#%].*')
_DECIMAL_COMMA_ROW = re.compile(r"[^\s,;]+\s+[^\s,;]+\s+[-+]?\d+,\d+")
_BARRED_ROW = re.compile(r"\d+\|\d+(\|\S*)?")
_GRID_POINTS_ROW = re.compile(r"\d+,\d+\s+\d+,\d+(\s+\S+)?")


def looks_delimited(document: Document) -> bool:
    """Whether commas, semicolons or bars separate the fields on at least half of the lines."""

    def is_delimited(line: str) -> bool:
        line = _INNOCENT_COMMAS.sub("x", line)
        is_spaced = _DECIMAL_COMMA_ROW.fullmatch(line) or _GRID_POINTS_ROW.fullmatch(line)
        if is_spaced or re.search(r"[^,;\s] *\t\s*[^,;\s]", line):
            return False
        # A bar may also be part of a name, as in gi|1234, or of a line of graph6.
        has_bars = "|" in line if document.suffix == ".csv" else bool(_BARRED_ROW.fullmatch(line))
        return "," in line or ";" in line or has_bars

    if document.sample and document.sample[0].lower().startswith("sep="):
        return True
    return 2 * sum(map(is_delimited, document.sample)) >= len(document.sample) > 0


def find_delimiter(document: Document) -> str:
    if (hint := _EXCEL_HINT.match(document.text)) and hint[1] in _DELIMITERS:
        return hint[1]

    def fit(delimiter: str) -> tuple[bool, int]:
        has_header = any(names_the_ends(line.split(delimiter)) for line in document.sample)
        rows = (_QUOTED.sub("x", line).split(delimiter) for line in document.sample)
        return has_header, sum(sum(map(bool, row)) > 1 for row in rows)

    return max(_DELIMITERS, key=fit)


def rows(document: Document, delimiter: str, is_padded: bool = False) -> Iterator[Row]:
    """The rows that hold something. Unless `is_padded`, without their empty cells at the end."""
    lines = enumerate(document.lines(), start=1)
    if _EXCEL_HINT.match(document.text):
        next(line for _, line in lines if line.strip())
    for number, line in lines:
        # A cell may well start with #, so a comment needs a space after its mark, or no cells.
        if line.lstrip().startswith(COMMENT_MARKS) and (
            _SPACED_COMMENT.match(line) or delimiter not in line
        ):
            continue
        cells = line.split(delimiter)
        if '"' in line:
            try:
                cells = _quoted_cells(line, (below for _, below in lines), delimiter)
            except csv.Error:
                raise document.error(number, "a quote opens here and does not close") from None
        cells = list(map(str.strip, cells))
        while cells and not cells[-1] and not is_padded:
            cells.pop()
        if cells and (len(cells) > 1 or line.strip()):
            yield number, cells


def _quoted_cells(line: str, below: Iterator[str], delimiter: str) -> list[str]:
    """A cell may run on into the lines below, but only if its quotes are by the book."""
    runs_on = line.count('"') % 2 == 1
    lines = (f"{each}\n" for each in chain([line], below if runs_on else ()))
    return next(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=runs_on))
