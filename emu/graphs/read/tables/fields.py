"""Splits lines into fields: at spaces, or at a delimiter as in CSV."""

import csv
import re
from collections.abc import Iterator
from itertools import chain

from emu.graphs.read.document import COMMENT_MARKS, Document
from emu.graphs.read.tables.columns import find_ends
from emu.graphs.read.tables.punctuation import unquoted
from emu.graphs.read.tables.table import Row
from emu.graphs.weights import is_number

_ARROWS = frozenset(["-", "--", "->", "-->", "<->", "=>", "→"])
_NEEDS_CARE = re.compile(r'["({#%>→]|- |-\t|//')
_PAIR_AND_WORD = re.compile(r'[^\s"(]\S* +\S+ *\t\s*(\S+)')
# A quoted name; a tuple or an attribute dict, as networkx writes them; a plain word.
_FIELD = re.compile(r'"([^"]*)"(?!\S)|(\([^()]*\)(?!\S)|\{[^{}]*\}$|\S+)')
_DELIMITERS = "\t;,|"  # Where two fit, the later is more likely part of a name or a number.
_EXCEL_HINT = re.compile(r'\s*"?sep=(.)"?[,; ]*\n', re.IGNORECASE)
_QUOTED = re.compile(r'"[^"]*"')
_NEEDS_CLEANING = re.compile(r'[\s"#%/]')
_SPACED_COMMENT = re.compile(r"\s*(#+|%+|//)\s")
# Where an edge list may hold a comma: quotes, brackets, a closing comment, a decimal weight.
_COMMAS_IN_A_FIELD = re.compile(r'"[^"]*"|\([^()]*\)|\{.*|\s[#%].*')
_DECIMAL_COMMA_ROW = re.compile(r"[^\s,;]+\s+[^\s,;]+\s+[-+]?\d+,\d+")
_BARRED_ROW = re.compile(r"\d+\|\d+(\|\S*)?")
_GRID_POINTS_ROW = re.compile(r"\d+,\d+\s+\d+,\d+(\s+\S+)?")


def split_fields(line: str) -> list[str]:
    """Split a line at spaces or tabs, and drop an arrow between fields or a comment after them."""
    line = line.strip()
    fields = line.split()
    has_spaces_too = "\t" in line and len(fields) != line.count("\t") + 1
    if has_spaces_too and not all(map(is_number, _without_comment(fields))):
        fields = [cell for cell in split_cells(line) if cell]  # The spaces belong to names.
    elif _NEEDS_CARE.search(line):
        fields = [quoted or word for quoted, word in _FIELD.findall(line)]
    else:
        return fields

    if len(fields) > 2 and fields[1] in _ARROWS:
        del fields[1]
    return _without_comment(fields)


def split_weighted(line: str) -> list[str]:
    """Split a line that should have three fields, but may have an empty cell or a missing tab."""
    fields = split_fields(line)
    if len(fields) != 2 or "\t" not in line:
        return fields
    return line.split() if is_pair_and_number(line) else _without_comment(split_cells(line))


def is_pair_and_number(line: str) -> bool:
    """Return whether a line is two words, a tab and a number, which can be read in two ways."""
    match = _PAIR_AND_WORD.fullmatch(line.strip())
    return match is not None and is_number(match[1])


def split_cells(line: str) -> list[str]:
    """Split a line at each tab, so that an empty cell keeps its place."""
    return [unquoted(cell.strip(), '"') for cell in line.rstrip().split("\t")]


def _without_comment(fields: list[str]) -> list[str]:
    """Drop a comment after the first two fields. Those two may be names that start with #."""
    for i in range(2, len(fields)):
        if fields[i].startswith(("#", "%", "//")):
            return fields[:i]
    return fields


def looks_delimited(document: Document) -> bool:
    """Return whether commas, semicolons or bars separate the fields on at least half the lines."""

    def is_delimited(line: str) -> bool:
        line = _COMMAS_IN_A_FIELD.sub("x", line)
        is_spaced = _DECIMAL_COMMA_ROW.fullmatch(line) or _GRID_POINTS_ROW.fullmatch(line)
        if is_spaced or re.search(r"[^,;\s] *\t\s*[^,;\s]", line):
            return False
        # A bar may also be part of a name, as in gi|1234, or of a line of graph6.
        has_bars = "|" in line if document.suffix == ".csv" else bool(_BARRED_ROW.fullmatch(line))
        return "," in line or ";" in line or has_bars

    has_hint = _EXCEL_HINT.match(document.text) is not None
    return has_hint or 2 * sum(map(is_delimited, document.sample)) >= len(document.sample)


def find_delimiter(document: Document) -> str:
    """Choose the delimiter that reveals a header, or else splits the most lines."""
    if (hint := _EXCEL_HINT.match(document.text)) and hint[1] in _DELIMITERS:
        return hint[1]

    def fit(delimiter: str) -> tuple[bool, int]:
        has_header = any(find_ends(line.split(delimiter)) for line in document.sample)
        rows = (_QUOTED.sub("x", line).split(delimiter) for line in document.sample)
        return has_header, sum(sum(map(bool, row)) > 1 for row in rows)

    return max(_DELIMITERS, key=fit)


def delimited_rows(document: Document, delimiter: str, is_padded: bool = False) -> Iterator[Row]:
    """Yield the non-empty rows of a CSV text. Empty cells at the end stay only if `is_padded`."""
    lines = document.lines()
    if _EXCEL_HINT.match(document.text):
        next(line for _, line in lines if line.strip())
    is_clean = document.text.isascii() and not any(mark in document.text for mark in ' \t\f"#%/')
    for number, line in lines:
        cells = line.split(delimiter)
        if cells[-1] and (is_clean or not _NEEDS_CLEANING.search(line)):  # Speed: most lines.
            yield number, cells
            continue
        # A cell may well start with #, so a comment needs a space after its mark, or no cells.
        is_marked = line.lstrip().startswith(COMMENT_MARKS)
        is_comment = is_marked and (_SPACED_COMMENT.match(line) or len(cells) == 1)
        if is_comment:
            continue
        if '"' in line:
            try:
                cells = _quoted_cells(line, (below for _, below in lines), delimiter)
            except csv.Error:
                raise document.error(number, "a quote opens here and does not close") from None
        cells = list(map(str.strip, cells))
        while cells and not cells[-1] and not is_padded:
            cells.pop()
        if cells and (delimiter in line or line.strip()):
            yield number, cells


def _quoted_cells(line: str, below: Iterator[str], delimiter: str) -> list[str]:
    """Split a line with quotes. A strictly quoted cell may continue on the lines below."""
    runs_on = bool(line.count('"') % 2)
    lines = (f"{each}\n" for each in chain([line], below if runs_on else ()))
    return next(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=runs_on))
