"""Turns a literal in a program, such as nested lists or a dictionary, into a table.

One lenient parser takes JSON, and what Python, numpy, MATLAB and C print or accept.
"""

import json
import re
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import chain
from typing import TypeAlias

import attrs

from emu.graphs.read.document import Document
from emu.graphs.read.tables.table import Table
from emu.graphs.weights import is_number

# Comments, then such as `A = np.array(`, then a bracket.
_START = re.compile(
    r"(?:\s*+(?:#|%|//).*+)*+\s*+(?:[\w\[\] ]++=\s*+)?(?:[\w.]++\((?=\[))?(?=[\[{(])"
)
_NESTED = re.compile(r".\s*+[\[{(\"]")
_BARE_TUPLES = re.compile(r"\s*+((\([^(){}\n]*+\) *+,? *+){3}|(\{[^(){}\n]*+\} *+,? *+){3})")
_END = re.compile(r"[\s,;)]*+(dtype=[\w.]+\)\s*)?")
_TOKEN = re.compile(
    r"""(?P<numbers>\[[-+.,\deE \t]*+\])|(?P<open>[\[{(])|(?P<close>[\]})])|(?P<mark>[:;])"""
    r"""|"(?P<text>(?:[^"\\\n]++|\\.)*+)"|'(?P<quoted>[^'\n]*+)'|\#.*|(?P<line>\n)"""
    r"""|np\.\w+\('?(?P<scalar>[^()']*+)'?\)|set(?=\()|(?P<word>[^\s,:;\[\]{}()]++)"""
)
_WHOLE_FLOAT = re.compile(r"(?<=\d)\.0*(?![\deE])")
_NAME_KEYS = ("nodes", "vertices", "labels", "names", "ids", "index", "columns")
_TABLE_KEY = re.compile(
    r"(?i)adj.*|.*matrix|graph|data|neighbou?rs|peers|weights|topology|edge_?(index|list)"
)
_ID_KEYS = ("id", "uid", "name", "node")


@attrs.define
class _Group:
    """The items inside one pair of brackets. In a dictionary, keys and values alternate."""

    items: list["_Value"] = attrs.Factory(list)
    is_dict: bool = False
    breaks: list[int] = attrs.Factory(list)  # Where a semicolon or a new line ends a row.

    def entries(self) -> dict[str, "_Value"]:
        pairs = zip(self.items[::2], self.items[1::2], strict=False)
        return {_cell(key): value for key, value in pairs}


_Value: TypeAlias = str | _Group


def table_of(document: Document) -> Table | None:
    """Return the table that the text holds, if the whole text is one literal."""
    if _BARE_TUPLES.match(document.text):
        document = attrs.evolve(document, text=f"[{document.text}]")
    start = _START.match(document.text)
    if not (start and (top := _parse(document, start.end()))):
        return None
    rows, has_heads = _rows(top)
    line = document.line_at(start.end())
    edge_format = None if has_heads else "pairs"
    numbered = [(line, row) for row in rows]
    table = Table(document, numbered.__iter__, edge_format, usual=True, has_heads=has_heads)
    return table if rows or has_heads else None


def _parse(document: Document, at: int) -> _Group | None:
    """Parse the literal that starts at offset `at`, if it is the whole rest of the text."""
    outside = _Group()
    stack = [outside]
    for token in _TOKEN.finditer(document.text, at):
        group, kind = stack[-1], token.lastgroup
        if kind == "open":
            group.items.append(inner := _Group())
            stack.append(inner)
            document.check_depth(len(stack) - 1)
        elif kind == "close":
            stack.pop()
        elif kind == "numbers":  # Speed: a row of a matrix as one token.
            numbers = _WHOLE_FLOAT.sub("", token[0][1:-1]).replace(",", " ").split()
            group.items.append(_Group([*numbers]))
        elif token[0] == ":":
            group.is_dict = True
        elif kind in ("mark", "line"):
            group.breaks.append(len(group.items))
        elif kind:
            group.items.append(_scalar(kind, token[kind]))
        if len(stack) == 1:
            top = outside.items[0]
            is_all = _END.fullmatch(document.text, token.end())
            return top if is_all and isinstance(top, _Group) else None
    if any(group.is_dict for group in stack) or _NESTED.match(document.text, at):
        line = document.line_at(len(document.text.rstrip()))
        raise document.error(line, "a bracket does not close. Is the file cut off?")
    return None


def _scalar(kind: str, text: str) -> str:
    if kind == "text" and "\\" in text:
        with suppress(ValueError):
            return str(json.loads(f'"{text}"', strict=False))
    return _WHOLE_FLOAT.sub("", text) if kind in ("word", "scalar") else text


def _rows(group: _Group) -> tuple[list[list[str]], bool]:
    """Convert a literal to rows, and say whether each row starts with a dictionary's key."""
    if group.is_dict and all(isinstance(key, _Group) for key in group.items[::2]):
        weighed = zip(group.items[::2], group.items[1::2], strict=False)  # {(0, 1): 4}
        return [[*_flat(pair), _cell(weight)] for pair, weight in weighed], False
    if group.is_dict:
        return _wrapped(group.entries()) or _keyed(group.entries())
    inner = [item for item in group.items if isinstance(item, _Group)]
    if not inner:  # MATLAB's [0 1; 1 0]
        bounds = zip([0, *group.breaks], [*group.breaks, len(group.items)], strict=True)
        rows = [list(map(_cell, group.items[a:b])) for a, b in bounds if a < b]
        return rows if len(rows) > 1 else [], False
    if len(inner) < len(group.items):
        return [], False
    if all(each.is_dict for each in inner):  # Such as {"id": 1, "neighbors": [2, 3]}.
        rows = [_record(each.entries()) for each in inner]
        return rows if all(rows) else [], True
    return [list(_flat(each)) for each in inner], False


def _record(entries: dict[str, _Value]) -> list[str]:
    """Convert {"id": 1, "neighbors": [2, 3]} to a row: the node, and then its neighbours."""
    values = list(entries.values())
    if len(values) > 2:
        values = [entries[key] for key in _ID_KEYS if key in entries][:1]
        values += [value for key, value in entries.items() if _TABLE_KEY.fullmatch(key)]
    match values:
        case [str(node), _Group() as neighbors]:
            return [node, *(_neighbors(neighbors) if neighbors.is_dict else _flat(neighbors))]
    return []


def _wrapped(entries: dict[str, _Value]) -> tuple[list[list[str]], bool] | None:
    """Find the table in a dictionary: under a key such as "matrix", or as its one fitting value."""
    for key, value in entries.items():
        if isinstance(value, _Group) and _holds_a_table(key, value):
            rows, has_heads = _rows(value)
            names = next((list(_flat(entries[k])) for k in _NAME_KEYS if k in entries), [])
            if not has_heads and {len(names)} == {len(rows), *map(len, rows)}:
                rows = [names, *([name, *row] for name, row in zip(names, rows, strict=True))]
            return rows, has_heads
    if any(map(is_number, entries)):
        return None
    inner = [_rows(value) for value in entries.values() if isinstance(value, _Group)]
    fitting = [table for table in inner if _is_a_graph(table[0], entries)]
    return ([], False) if fitting[1:] else next(iter(fitting), None)  # Of two, neither is guessed.


def _is_a_graph(rows: list[list[str]], outer_keys: Collection[str]) -> bool:
    """Return whether a row's first name recurs in these rows, and no key around them does."""
    names = Counter(name for row in rows if len(row) > 1 for name in row)
    return any(names[row[0]] > 1 for row in rows if row) and names.keys().isdisjoint(outer_keys)


def _holds_a_table(key: str, value: _Group) -> bool:
    """Return whether a key such as "matrix" announces a table, or "nodes" carry neighbours."""
    values = value.items[1::2] if value.is_dict else value.items
    inner = [each for each in values if isinstance(each, _Group)]
    keys = inner[0].entries() if inner and key == "nodes" else [key]
    return 0 < len(inner) == len(values) and any(map(_TABLE_KEY.fullmatch, keys))


def _keyed(entries: dict[str, _Value]) -> tuple[list[list[str]], bool]:
    """Convert a dictionary that maps each node to its neighbours to rows."""
    values = [_Group() if value in ("null", "None") else value for value in entries.values()]
    groups = [value for value in values if isinstance(value, _Group)]
    if len(groups) < len(entries) or {"nodes", "vertices"} & set(entries):
        return [], True
    if all(each.is_dict and list(each.entries()) == list(entries) for each in groups):
        # Every node with every node, itself too, as pandas writes a matrix.
        cells = (map(_cell, each.items[1::2]) for each in groups)
        return [[*entries], *([v, *row] for v, row in zip(entries, cells, strict=True))], False
    if any(each.is_dict for each in groups):
        return [[v, *_neighbors(each)] for v, each in zip(entries, groups, strict=True)], True
    return [[v, *_flat(each)] for v, each in zip(entries, groups, strict=True)], True


def _neighbors(group: _Group) -> Iterator[str]:
    """Yield the neighbours and weights in {"b": 3}, {"b": {"weight": 3}} or {"peers": ["b"]}."""
    entries = group.entries()
    for key, value in entries.items():
        if _TABLE_KEY.fullmatch(key) and isinstance(value, _Group):
            return _flat(value)
    return chain.from_iterable((v, _as_attributes(value)) for v, value in entries.items())


def _flat(value: _Value) -> Iterator[str]:
    """Yield the words of a list. ("b", 3) and {"to": "b", "weight": 3} give a name and a weight."""
    items = value.items if isinstance(value, _Group) else [value]
    are_entries = all(isinstance(item, _Group) for item in items)
    for item in items:
        if isinstance(item, str):
            yield item
        elif item.is_dict and len(item.entries()) > 1 and isinstance(item.items[1], str):
            yield from (item.items[1], _cell(item))
        elif item.is_dict and item.items[0] != "weight":
            yield from (_cell(item.items[0]), _as_attributes(item.items[-1]))
        elif item.is_dict:
            yield _cell(item)
        elif len(item.items) == 2 and are_entries:
            yield from (_cell(item.items[0]), _as_attributes(item.items[1]))
        else:
            yield from _flat(item)


def _as_attributes(value: _Value) -> str:
    """Write a weight in braces, so that it cannot be taken for a name."""
    return f"{{'weight': {value}}}" if isinstance(value, str) else _cell(value)


def _cell(value: _Value) -> str:
    """Write any value as the text of one cell."""
    if isinstance(value, str):
        return value
    if value.is_dict or not value.items:
        return f"{{{', '.join(f'{k!r}: {_cell(v)}' for k, v in value.entries().items())}}}"
    return f"({', '.join(map(_cell, value.items))})"
