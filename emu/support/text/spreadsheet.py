"""Writes CSV that is safe to open in a spreadsheet, with no formulas and no control characters."""

import csv
import io
import json
import re
from collections.abc import Iterable

from emu.support.text.jsonable import jsonable

_FORMULA = re.compile(r"\s*[-=+@]")
# All but the line break, which CSV can quote. The others are separators, or reverse the text.
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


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
        text = _CONTROL.sub(lambda control: ascii(control[0])[1:-1], plain)
        return f"'{text}" if _FORMULA.match(text) else text
    text = "" if plain is None else json.dumps(plain, ensure_ascii=False)
    return _CONTROL.sub(lambda control: json.dumps(control[0])[1:-1], text)
