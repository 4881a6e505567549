"""Splitting one line of an edge list into its fields."""

import re

from emu.graphs.weights import is_number

_ARROWS = frozenset(["-", "--", "->", "-->", "<->", "=>", "→"])
_NEEDS_CARE = re.compile(r'["({#%>→]|- |-\t|//')
_PAIR_AND_WORD = re.compile(r'[^\s"(]\S* +\S+ *\t\s*(\S+)')
# A quoted name; a tuple or an attribute dict, as networkx writes them; a plain word.
_FIELD = re.compile(r'"([^"]*)"(?!\S)|(\([^()]*\)(?!\S)|\{[^{}]*\}$|\S+)')


def split_fields(line: str) -> list[str]:
    """The fields of a line, without an arrow between them or a comment after them."""
    line = line.strip()
    fields = line.split()
    if "\t" in line and len(fields) != line.count("\t") + 1 and not _is_numeric(fields):
        fields = [cell for cell in split_cells(line) if cell]  # The spaces belong to names.
    elif _NEEDS_CARE.search(line):
        fields = [quoted or word for quoted, word in _FIELD.findall(line)]
    else:
        return fields

    if len(fields) > 2 and fields[1] in _ARROWS:
        del fields[1]
    return _without_comment(fields)


def split_weighted(line: str) -> list[str]:
    """Where rows have three fields, one with a tab and two may have lost a cell or a tab."""
    fields = split_fields(line)
    if len(fields) != 2 or "\t" not in line:
        return fields
    return line.split() if is_pair_and_number(line) else _without_comment(split_cells(line))


def is_pair_and_number(line: str) -> bool:
    """Two words, a tab and a number: an edge and its weight, or a name and a numbered node."""
    match = _PAIR_AND_WORD.fullmatch(line.strip())
    return match is not None and is_number(match[1])


def split_cells(line: str) -> list[str]:
    """The cells of a row in a table with tabs, where an empty cell keeps its place."""
    return [_unquoted(cell.strip()) for cell in line.rstrip().split("\t")]


def _is_numeric(fields: list[str]) -> bool:
    return all(map(is_number, _without_comment(fields)))


def _without_comment(fields: list[str]) -> list[str]:
    """A comment starts after the two names at the earliest, so that a name may start with #."""
    for i in range(2, len(fields)):
        if fields[i].startswith(("#", "%", "//")):
            return fields[:i]
    return fields


def _unquoted(cell: str) -> str:
    return cell[1:-1] if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell
