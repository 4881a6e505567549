"""Which columns of a table of edges hold the two ends and the weight."""

import re
from collections.abc import Sequence

import attrs

from emu.engine.errors import InputError
from emu.graphs.options import ReadOptions
from emu.graphs.weights import WEIGHT_NAMES, is_number, means_a_number
from emu.support.text.suggestions import unknown

_MOST_TITLE_ROWS = 10
_MOST_COLUMNS = 200
_END_WORDS = [
    ("source", "target"),
    ("source", "destination"),
    ("source", "dest"),
    ("origin", "destination"),
    ("origin", "dest"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("src", "trg"),
    ("from", "to"),
]
_END_NAMES = [
    (pattern.format(source), pattern.format(target))
    for pattern in ["{}", "{}id", "{}node", "{}nodeid", "node{}", "id{}", "{}name", "{}vertex"]
    for source, target in _END_WORDS
]
# These may as well be the names of two nodes, so only the rows below can make them a header.
_DOUBTFUL_END_NAMES = [
    ("node1", "node2"),
    ("nodea", "nodeb"),
    ("id1", "id2"),
    ("v1", "v2"),
    ("u", "v"),
    ("start", "end"),
    ("startid", "endid"),
    ("startnode", "endnode"),
    ("startnodeid", "endnodeid"),
    ("startvertex", "endvertex"),
    ("vertex1", "vertex2"),
    ("tail", "head"),
    ("parent", "child"),
]
_NOT_ENDS = frozenset(["", "id", "index", "edge", "edgeid", "linkid", "weight", "value"])
# "From" and "to" are left out, since they also mark the two ends of a time span.
_END_PREFIXES = [pair for pair in _END_WORDS if pair != ("from", "to")]


@attrs.frozen
class Columns:
    """Positions, counted from 0."""

    source: int = 0
    target: int = 1
    weight: int | None = 2


def names_the_ends(row: Sequence[str]) -> bool:
    return _ends(row, _END_NAMES) is not None


def may_name_the_ends(row: Sequence[str]) -> bool:
    return _likely_ends(row) is not None


def find_header(rows: Sequence[Sequence[str]]) -> int | None:
    """Which of a table's first rows names the columns. Any rows above it are a title."""
    for at, row in enumerate(rows[: _MOST_TITLE_ROWS + 1]):
        if names_the_ends(row):
            # In a graph of words, "from to" is an edge like those above it.
            is_edge = at and all(len(above) == len(row) for above in rows[:at])
            return None if is_edge and not _are_numbered(rows[at + 1 :]) else at
        if all(map(is_number, row)):
            break
    if len(rows) < 2 or len(rows[0]) < 2 or any(map(is_number, rows[0])):
        return None
    first, *below = rows
    names_weight = any(name.lower() in WEIGHT_NAMES for name in first[2:])
    return 0 if names_weight or (len(first) == len(below[0]) and _are_numbered(below)) else None


def starts_with_names(rows: Sequence[Sequence[str]]) -> bool:
    """Weaker signs of a header, which are enough in CSV and TSV files: most have one."""
    if len(rows) < 2 or len(rows[0]) < 2:
        return False
    first, *below = rows
    if not first[0] and len(first) > 2 and all(row[0] for row in below):
        # pandas and R put the numbers of the rows in a column without a name.
        return list(first[1:3]) == ["0", "1"] or not any(map(is_number, first))
    if any(map(means_a_number, first)):
        return False
    above_numbers = [
        i
        for i, name in enumerate(first[: len(below[0])])
        if name and all(is_number(row[i]) for row in below if i < len(row) and row[i])
    ]
    names_numbers = any(i >= 2 or _plain(first[i]) in _NOT_ENDS for i in above_numbers)
    return names_numbers or _are_twins(first, below)


def numbers_the_columns(rows: Sequence[Sequence[str]]) -> bool:
    """pandas calls columns without names 0, 1, 2. That shows only above names that are words."""
    if len(rows) < 2 or list(rows[0]) != [str(i) for i in range(max(2, len(rows[1])))]:
        return False
    return not any(is_number(name) for row in rows[1:] for name in row[:2])


def choose_columns(
    header: Sequence[str] | None, options: ReadOptions, given: Columns | None
) -> Columns:
    """The columns by their names in `header`; without names, the first three in order."""
    ends = _likely_ends(header or ()) or _first_two(header or ())
    weight = _weight_column(header, options)
    if given:
        ends = given.source, given.target
        weight = weight if options.weight or (header and header[2:3] != ["2"]) else given.weight
    if weight in ends:
        raise InputError(f"column {options.weight or 'weight'} holds nodes, not weights")
    return Columns(*ends, weight)


def _are_twins(first: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
    """Whether a row reads like "Person 1, Person 2", and no name below is of that kind."""
    a, b = map(_plain, first[:2])
    are_numbered = len(a) > 1 and a[:-1] == b[:-1] and a[-1] + b[-1] in ("12", "ab")
    if not (are_numbered or may_name_the_ends(first)):
        return False
    stems = {a[:-1], b[:-1]} if are_numbered else {a, b}
    names = [_plain(name) for row in below for name in row[:2]]
    has_letters_only = len(a) == 1 and all(len(name) == 1 for name in names)
    return not has_letters_only and not any(name.startswith(tuple(stems)) for name in names)


def _first_two(header: Sequence[str]) -> tuple[int, int]:
    likely = [i for i, name in enumerate(header) if _plain(name) not in _NOT_ENDS]
    return (likely[0], likely[1]) if len(likely) > 1 else (0, 1)


def _are_numbered(rows: Sequence[Sequence[str]]) -> bool:
    return bool(rows) and all(is_number(name) for row in rows for name in row[:2])


def _likely_ends(row: Sequence[str]) -> tuple[int, int] | None:
    """Also a pair such as "source airport" and "destination airport"."""
    prefixed = [
        (name, target + name.removeprefix(source))
        for name in map(_plain, row[:_MOST_COLUMNS])
        for source, target in _END_PREFIXES
        if name.startswith(source) and name.isalpha()
    ]
    return _ends(row, _END_NAMES + _DOUBTFUL_END_NAMES + prefixed)


def _ends(row: Sequence[str], pairs: list[tuple[str, str]]) -> tuple[int, int] | None:
    names = [_plain(name) for name in row[:_MOST_COLUMNS]]
    for source, target in pairs:
        if source in names and target in names:
            return names.index(source), names.index(target)
    return None


def _weight_column(header: Sequence[str] | None, options: ReadOptions) -> int | None:
    if options.ignores_weights:
        return None
    names = [_plain(name) for name in header or ()]
    if options.weight is None:
        usual = (names.index(name) for name in WEIGHT_NAMES if name in names)
        return next(usual, None if header and names[:3] != ["0", "1", "2"] else 2)
    if _plain(options.weight) in names:
        return names.index(_plain(options.weight))
    if re.fullmatch(r"[1-9][0-9]{0,5}", options.weight):
        return int(options.weight) - 1
    if header:
        raise unknown("column", options.weight, header)
    raise InputError(
        f"the columns have no names, so none is {options.weight!r}."
        " Give its number, as in --weight 3."
    )


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name).casefold()
