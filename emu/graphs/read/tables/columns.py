"""Finds the header of a table of edges, and the columns that hold the two ends and the weight."""

import re
from collections.abc import Sequence
from itertools import chain, product
from typing import NamedTuple

from emu.engine.errors import InputError
from emu.graphs.labels import whole
from emu.graphs.read.tables.cells import MISSING
from emu.graphs.read.tables.table import Table
from emu.graphs.weights import WEIGHT_NAMES, grouping_mark, is_number, means_a_number
from emu.support.text.formatting import counted
from emu.support.text.suggestions import unknown

Rows = Sequence[Sequence[str]]

_MOST_TITLE_ROWS = 10
_MOST_COLUMNS = 200
_ROW_NAME = re.compile(r'"(\d+)"\s')
# A pair of names for the two columns, in the order of preference.
_END_WORDS = re.findall(
    r"(\w+)/(\w+)",
    "source/target source/destination source/dest origin/destination origin/dest src/dst src/dest"
    " src/tgt src/trg from/to",
)
_END_NAMES = [
    (pattern.format(source), pattern.format(target))
    for pattern in ["{}", "{}id", "{}node", "{}nodeid", "node{}", "id{}", "{}name", "{}vertex"]
    for source, target in _END_WORDS
]
# These may as well be the names of two nodes, so only the rows below can make them a header.
_DOUBTFUL_END_NAMES = re.findall(
    r"(\w+)/(\w+)",
    "node1/node2 nodea/nodeb id1/id2 v1/v2 u/v start/end startid/endid startnode/endnode"
    " startnodeid/endnodeid startvertex/endvertex vertex1/vertex2 tail/head parent/child",
)
_NOT_ENDS = frozenset(["", "id", "index", "edge", "edgeid", "linkid", "weight", "value"])


class Columns(NamedTuple):
    """The positions of the source, the target and the weight in a row, counted from 0."""

    source: int = 0
    target: int = 1
    weight: int | None = 2


def take_header(table: Table) -> tuple[Table, list[str], list[str]]:
    """Split off the header. Returns the rows below it, the header, and notes on the guesses."""
    has_row_names = _has_row_names(table)
    wanted = {_normalized(name) for name in table.options.columns if not name.isdecimal()}
    stated = [i for i, row in enumerate(table.top) if wanted and wanted <= {*map(_normalized, row)}]
    at = stated[0] if stated else 0 if has_row_names else _header_row(table)
    if at is None:
        return table, [], []
    number, names = table.opening[at]
    title = ", and what is above it for a title" if at else ""
    is_evident = not at and (stated or (table.delimiter and find_ends(names)))
    notes = [] if is_evident else [f"took line {number} for the names of the columns{title}"]
    if _is_second_header(table.top[at + 1 :]):
        at += 1
        notes.append(f"skipped line {table.opening[at][0]}, which holds units or a second header")
    below = table.part(at + 1)
    # Files that were joined have the header again.
    body = table.with_rows(lambda: (row for row in below.rows() if row[1] != names))
    return body, ["", *names] if has_row_names else names, notes


def _is_second_header(rows: Rows) -> bool:
    """Return whether the first row has only words that do not recur, one of them above numbers."""
    if not rows or any(means_a_number(cell) or cell in MISSING for cell in rows[0]):
        return False
    recurs = any(cell and cell in row for row in rows[1:] for cell in rows[0][:_MOST_COLUMNS])
    filled = {i for row in rows[1:] for i, cell in enumerate(row) if cell}
    return not recurs and not filled.isdisjoint(_words_above_numbers(rows))


def _words_above_numbers(rows: Rows) -> list[int]:
    """List the columns that are filled in the first row, and have numbers in the rows below."""
    first, *below = rows
    return [
        i
        for i, name in enumerate(first[: len(below[0]) if below else 0])
        if name
        if all(is_number(row[i]) or grouping_mark(row[i]) for row in below if any(row[i : i + 1]))
    ]


def _header_row(table: Table) -> int | None:
    rows = table.top
    at = 0 if _numbers_the_columns(rows) else find_header(rows)
    if at is None and table.delimiter:
        titles = next((i for i, row in enumerate(rows) if len(row) > 1), 0)
        if find_header(rows[titles:]) == 0 or starts_with_names(rows[titles:]):
            return titles
        if _is_second_header(rows[titles + 1 :]) and not any(map(means_a_number, rows[titles])):
            return titles if all(rows[titles]) else titles + 1
    return at


def _has_row_names(table: Table) -> bool:
    """Return whether the rows are numbered in a column without a name, as R and pandas print."""
    top, *below = table.top or [[]]
    if len(below) < 2 or len(top) < 2 or any(len(row) != len(top) + 1 for row in below):
        return False
    lines = table.document.sample
    quoted = {match[1] for line in lines[1:] if (match := _ROW_NAME.match(line))}
    count_from_0 = all(row[0] == str(i) for i, row in enumerate(below))
    is_a_path = all(row[1] == str(i + 1) for i, row in enumerate(below))
    return len(quoted) == len(lines) - 1 or bool(count_from_0 and find_ends(top) and not is_a_path)


def find_header(rows: Rows) -> int | None:
    """Return the index of the row that names the columns. Any rows above it are a title."""
    for at, row in enumerate(rows[: _MOST_TITLE_ROWS + 1]):
        if find_ends(row):
            # In a graph of words, "from to" is an edge like those above it.
            is_edge = at and all(len(above) == len(row) and all(above) for above in rows[:at])
            labels_numbers = _words_above_numbers(rows[at:]) and not any(map(is_number, rows[0]))
            return None if is_edge and not (labels_numbers or _are_numbered(rows[at + 1 :])) else at
        if all(map(is_number, row)):
            break
    if len(rows) < 2 or len(rows[0]) < 2 or any(map(is_number, rows[0])):
        return None
    first, *below = rows
    names_weight = any(name.lower() in WEIGHT_NAMES for name in first[2:])
    return 0 if names_weight or (len(first) == len(below[0]) and _are_numbered(below)) else None


def starts_with_names(rows: Rows) -> bool:
    """Return whether the first row shows weak signs of a header, which are enough in CSV."""
    first, *below = rows or [[]]
    if not below or len(first) < 2:
        return False
    if not first[0] and len(first) > 2 and all(row[0] for row in below):
        # pandas and R put the numbers of the rows in a column without a name.
        return list(first[1:3]) == ["0", "1"] or not any(map(is_number, first))
    if any(map(means_a_number, first)):
        return False
    above_numbers = _words_above_numbers(rows)
    is_wide = len(first) > 2  # Otherwise a word above numbers may be a node among numbered ones.
    names_numbers = any(is_wide or _normalized(first[i]) in _NOT_ENDS for i in above_numbers)
    return names_numbers or _are_paired_names(first, below)


def _numbers_the_columns(rows: Rows) -> bool:
    """Return whether the first row is the header 0, 1, 2 of pandas, above names that are words."""
    if len(rows) < 2 or list(rows[0]) != [str(i) for i in range(max(2, len(rows[1])))]:
        return False
    return not any(is_number(name) for row in rows[1:] for name in row[:2])


def choose_columns(table: Table, header: list[str], given: Columns | None) -> Columns:
    """Choose the columns by the flags, by their names in `header`, or else the first three."""
    options, names = table.options, [_normalized(name) for name in header]
    if options.columns:
        by_name = [] if "".join(options.columns).isdecimal() else header
        stated = [_find_column(name, by_name, table) for name in options.columns]
        if max(stated) >= table.width:
            raise InputError(f"{table.document.name} has only {counted(table.width, 'column')}")
        source, target, weight = stated[0], stated[1], stated[2] if stated[2:] else None
    else:
        likely = [i for i, name in enumerate(names) if name not in _NOT_ENDS]
        source, target = find_ends(header, loosely=True) or (likely[:2] if likely[1:] else (0, 1))
        named = (names.index(name) for name in WEIGHT_NAMES if name in names)
        weight = next(named, None if header and names[:3] != ["0", "1", "2"] else 2)
        if given:
            source, target = given.source, given.target
            weight = weight if header and header[2:3] != ["2"] else given.weight
    if options.weight:
        weight = None if options.ignores_weights else _find_column(options.weight, header, table)
    if weight in (source, target):
        problem = f"column {options.weight or 'weight'} holds nodes, not weights"
        raise InputError(f"{table.document.name}: {problem}")
    return Columns(source, target, weight)


def _are_paired_names(first: Sequence[str], below: Rows) -> bool:
    """Return whether a row reads like "Person 1, Person 2", and no name below is of that kind."""
    a, b = map(_normalized, first[:2])
    are_numbered = all((a, b)) and a[:-1] == b[:-1] and a[-1] + b[-1] in ("12", "ab")
    if not (are_numbered or find_ends(first, loosely=True)):
        return False
    stems = {a[:-1], b[:-1]} if are_numbered else {a, b}
    names = [_normalized(name) for row in below for name in row[:2]]
    has_letters_only = len(a) == 1 and all(len(name) == 1 for name in names)
    return not has_letters_only and not any(name.startswith(tuple(stems)) for name in names)


def _are_numbered(rows: Rows) -> bool:
    return bool(rows) and all(is_number(name) for row in rows for name in row[:2])


def find_ends(row: Sequence[str], loosely: bool = False) -> tuple[int, int] | None:
    """Find two column names such as "source" and "target", and return their positions.

    `loosely` also accepts names that might be nodes, such as "u" and "v" or "source airport".
    """
    names = [_normalized(name) for name in row[:_MOST_COLUMNS]]
    prefixed = (
        (name, target + name.removeprefix(source))
        for name, (source, target) in product(names, _END_WORDS)
        if name.startswith(source) and name.isalpha()
        if source != "from"  # "From" and "to" also mark the two ends of a time span.
    )
    pairs = chain(_END_NAMES, _DOUBTFUL_END_NAMES, prefixed) if loosely else _END_NAMES
    found = ((names.index(a), names.index(b)) for a, b in filter(set(names).issuperset, pairs))
    return next(found, None)


def _find_column(name: str, header: list[str], table: Table) -> int:
    """Return the position of a column that the user has given by its name or its number."""
    names = [_normalized(each) for each in header]
    if _normalized(name) in names:
        return names.index(_normalized(name))
    if re.fullmatch(r"[1-9][0-9]*", name):
        return whole(name, "a column") - 1
    if header:
        raise unknown("column", name, header, f"in {table.document.name}")
    raise InputError(f"{table.document.name} has no column named {name!r}. Give its number.")


def _normalized(name: str) -> str:
    return re.sub(r"[\W_]", "", name).casefold()
