"""Writes CSV that is safe to open in a spreadsheet, where no text is taken for a formula."""

import csv
import io
import json
import re
from collections.abc import Iterable

from emu.support.text.jsonable import jsonable

_FORMULA = re.compile(r"\s*[-=+@]|[\t\r]")


def csv_bytes(rows: Iterable[Iterable[object]]) -> bytes:
    """Encode rows of any values as a CSV file that Excel reads correctly."""
    table = io.StringIO()
    csv.writer(table).writerows(map(_cell, row) for row in rows)
    text = table.getvalue()
    # Without a byte order mark, Excel reads UTF-8 as a legacy code page.
    return text.encode("ascii" if text.isascii() else "utf-8-sig", "backslashreplace")


def _cell(value: object) -> str:
    plain = jsonable(value)
    if isinstance(plain, str):
        return f"'{plain}" if _FORMULA.match(plain) else plain
    return "" if plain is None else json.dumps(plain, ensure_ascii=False)
