"""Rows that say where a node runs. Courses on distributed systems put them in a graph's file."""

import re
from itertools import takewhile

from emu.graphs.read.tables.table import Table

_HOST = re.compile(r"([a-zA-Z][\w.-]*|\d+(\.\d+){3})(?P<port>:\d{2,5})?")
_PORT = re.compile(r"\d{4,5}")
_MOST_ABOVE = 2


def address_fields(row: list[str]) -> int:
    """How many fields after a node's number are `host port` or `host:port`."""
    if len(row) < 2 or not row[0].isdecimal() or not (host := _HOST.fullmatch(row[1])):
        return 0
    return 1 if host["port"] else 2 if row[2:] and _PORT.fullmatch(row[2]) else 0


def address_rows(table: Table) -> range:
    """Those at the top of a table, or just below its counts. One alone may be chance."""
    for start in range(_MOST_ABOVE + 1):
        if (count := len(list(takewhile(address_fields, table.sample[start:])))) > 1:
            return range(start, start + count)
    return range(0)
