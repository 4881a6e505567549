"""results.csv: made from the journal, and never a source of truth."""

import csv
import io
import itertools
from collections.abc import Sequence
from pathlib import Path

from emu.engine.errors import InputError
from emu.support.files.atomic import replacing
from emu.support.text.spreadsheet import csv_bytes
from emu.sweep.columns import Row, columns

FILE = "results.csv"
VERSION = 1


def write_table(folder: Path, rows: Sequence[Row]) -> Path | None:
    """If the old table holds anything that the new one does not, keep it, and return where."""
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
    """Whether each old row is still there. A diameter may have come or gone with its plot."""
    try:
        return _rows(old) <= _rows(new) and old.rstrip().partition(b"\r")[0].endswith(b",version")
    except (ValueError, csv.Error):
        return False


def _rows(data: bytes) -> set[frozenset[tuple[str, str]]]:
    header, *rows = csv.reader(io.StringIO(data.decode("utf-8-sig"), newline=""))
    named = (zip(header, row, strict=True) for row in rows)
    return {frozenset(pair for pair in row if pair[1] and pair[0] != "diameter") for row in named}
