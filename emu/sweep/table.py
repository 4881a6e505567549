"""The columns of a sweep's results, and writing them to results.csv.

The file is made from the journal. Results are never read back from it.
"""

import csv
import enum
import io
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from emu.engine.errors import InputError
from emu.graphs import is_spec, split_spec
from emu.graphs.attributes import guess_value
from emu.support.files.atomic import replacing, unused_backup_name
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

ORIGIN = ("grid", "pattern")
"""Where in the sweep file a run comes from. Plots know these columns, and results.csv does not."""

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
    return column not in (*OUTCOME, *ORIGIN) and not column.startswith(("measures.", "graph."))


def columns(rows: Iterable[Row]) -> list[str]:
    """Return the names of all columns that the rows have, in the order of results.csv."""
    extra = sorted({name for row in rows for name in row} - {*_ALWAYS, *OUTCOME})
    measures = [name for name in extra if not is_setting(name)]
    return [*_ALWAYS, *filter(is_setting, extra), *OUTCOME[:-1], *measures, OUTCOME[-1]]


def column_names(row: Row) -> dict[str, str]:
    """Map each name that a plot may use to its column: `n` to `nodes`, and `k` to `params.k`."""
    bare = {column.partition(".")[2]: column for column in row if "." in column}
    return bare | SHORT_NAMES | {column: column for column in (*OUTCOME, *row)}


def quantities(row: Row) -> dict[str, Any]:
    """Return a row's values under all the names that a plot may use."""
    return {name: row.get(column) for name, column in column_names(row).items()}


def with_graph_parameters(row: Row) -> Row:
    """Add a column such as `graph.d` for each parameter in the row's graph spec."""
    written = split_spec(row["graph"])[1].split(",") if is_spec(row["graph"]) else []
    pairs = (each.partition("=") for each in written if "=" in each)
    # They come first, so that a parameter of the protocol wins a short name that both have.
    return {f"graph.{key.strip()}": guess_value(x.strip()) for key, _, x in pairs} | dict(row)


def asked_measures(row: Row) -> list[str]:
    """Return the names in the row's setting `measure`, with a function's file left out."""
    asked = row.get("measure", [])
    entries = [asked] if isinstance(asked, str) else asked
    return [x.rpartition(":")[2] if ":" in x else x.strip().casefold() for x in entries]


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
            kept = path.rename(unused_backup_name(path))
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
