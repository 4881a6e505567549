"""The columns of a sweep's results, and writing them to results.csv.

The file is made from the journal. Results are never read back from it.
"""

import csv
import enum
import io
import itertools
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from emu.engine.errors import InputError
from emu.support.files.atomic import replacing
from emu.support.text.spreadsheet import csv_bytes

FILE = "results.csv"
VERSION = 1

Row: TypeAlias = Mapping[str, Any]

GRAPH_FACTS = ("nodes", "edges", "max_degree", "diameter")
COSTS = (
    "rounds",
    "messages",
    "bits",
    "max_message_bits",
    "bandwidth_bits",
    "lost_messages",
    "ticks",
)
OUTCOME = (*GRAPH_FACTS, "status", "valid", *COSTS, "size", "detail")
SHORT_NAMES = {"n": "nodes", "m": "edges", "degree": "max_degree"}  # as in `emu check`

_ALWAYS = ("protocol", "graph", "model", "seed")


class Status(enum.StrEnum):
    """How one run of a sweep ended."""

    VALID = "valid"
    UNCHECKED = "unchecked"
    WRONG = "wrong"
    FAILED = "failed"
    REFUSED = "refused"
    KILLED = "killed"

    @property
    def is_good(self) -> bool:
        return self in (Status.VALID, Status.UNCHECKED)


def is_setting(column: str) -> bool:
    """Return whether a column says what was run, as opposed to what the run gave."""
    return column not in OUTCOME and not column.startswith("measures.")


def columns(rows: Iterable[Row]) -> list[str]:
    """Return the names of all columns that the rows have, in the order of results.csv."""
    extra = sorted({name for row in rows for name in row} - {*_ALWAYS, *OUTCOME})
    measures = [name for name in extra if not is_setting(name)]
    return [*_ALWAYS, *filter(is_setting, extra), *OUTCOME[:-1], *measures, OUTCOME[-1]]


def quantities(row: Row) -> dict[str, Any]:
    """Return a row with its short names added: `n` for `nodes`, and `k` for `params.k`."""
    bare = {name.partition(".")[2]: value for name, value in row.items() if "." in name}
    fixed = {name: row.get(name) for name in OUTCOME}
    return {**bare, **fixed, **{short: fixed[name] for short, name in SHORT_NAMES.items()}, **row}


def is_number(value: object) -> bool:
    return isinstance(value, int | float)


def write_table(folder: Path, rows: Sequence[Row]) -> Path | None:
    """Write results.csv. If the old file held anything more, rename it and return its new path."""
    path, header = folder / FILE, columns(rows)
    data = csv_bytes([[*header, "version"], *([*map(row.get, header), VERSION] for row in rows)])
    if path.is_dir():
        raise InputError(f"cannot write {path}: it is a folder.")
    kept = None
    with replacing(path) as draft:
        draft.write_bytes(data)
        if path.exists() and not _is_part_of(path.read_bytes(), data):
            names = (path.with_suffix(f".old-{number}.csv") for number in itertools.count(1))
            kept = path.rename(next(name for name in names if not name.exists()))
    return kept


def _is_part_of(old: bytes, new: bytes) -> bool:
    """Return whether the new table has every row of the old one, ignoring the diameter."""
    try:
        return _rows(old) <= _rows(new) and old.rstrip().partition(b"\r")[0].endswith(b",version")
    except (ValueError, csv.Error):
        return False


def _rows(data: bytes) -> set[frozenset[tuple[str, str]]]:
    """Parse a table into a set of rows, without empty cells and without the diameter."""
    header, *rows = csv.reader(io.StringIO(data.decode("utf-8-sig"), newline=""))
    named = (zip(header, row, strict=True) for row in rows)
    return {frozenset(pair for pair in row if pair[1] and pair[0] != "diameter") for row in named}
