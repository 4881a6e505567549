"""Converts each sheet of a workbook to the text of a CSV file.

python-calamine sets memory aside for every cell between the corners of a sheet, and aborts the
process if that fails. A file of 5 kB can ask for gigabytes, so it is read in a child, under a cap.
"""

import io
import re
import struct
from collections.abc import Iterator
from functools import partial
from zipfile import ZipFile

import psutil

from emu.engine.errors import InputError
from emu.graphs.options import OverLimitError, ReadOptions
from emu.graphs.read.containers import archives
from emu.graphs.read.containers.archives import InnerFile
from emu.graphs.weights import ERROR_VALUE
from emu.support import system
from emu.support.isolation.child import Child
from emu.support.isolation.limits import Cause, Died, Limits

_LEAST_MEMORY = 100_000_000
_CPU_SECONDS = 120
_NO_VALUE = b"#FORMULA! (a formula whose value was not saved)"
_ERROR_CELLS = {
    rb'(<(?:\w+:)?c [^<>]*)t="e"': rb'\1t="str"',
    rb'<((?:\w+:)?)c( r="\w+")(?![^<>]*t="(?:str|inlineStr)")[^<>]*><\1f\b(?:[^<>]*/>|[^<]*</\1f>)'
    rb"(?:<\1v ?/>|<\1v></\1v>)?(?=</\1c>)": rb'<\1c\2 t="str"><\1v>' + _NO_VALUE + rb"</\1v>",
    rb'office:value-type="\w+"[^<>]*calcext:value-type="error"': rb'office:value-type="string" '
    rb'office:string-value="#ERROR!"',
    rb"<table:table-cell(?![^<>]*value-type)(?=[^<>]*table:formula)": rb"\g<0> office:value-type="
    rb'"string" office:string-value="' + _NO_VALUE + b'"',
}
# The records BOOLERR and FORMULA of an .xls file, where they hold an error.
_XLS_ERROR = re.compile(rb"(?s)\x05\x02\x08\0(....)...\x01|\x06\0..(....)..\x02.....\xff\xff")
_XLS_WORKSHEET = b"\x09\x08\x10\0\0\x06\x10\0"  # The record BOF that starts one.
# A record of an .xlsb file starts with its type and its size, each in groups of seven bits.
_XLSB_RECORD = re.compile(rb"([\x80-\xff]?[\0-\x7f])([\x80-\xff]{0,3}[\0-\x7f])")
_XLSB_ERRORS = (b"\x03", b"\x0b")  # BrtCellError and BrtFmlaError.
_NEEDS_QUOTES = re.compile(r'[",;|\t\r\n]')


def sheets(data: bytes, name: str, options: ReadOptions) -> list[InnerFile]:
    """List the visible sheets that are not empty, each as a CSV file."""
    if data.startswith(b"PK"):
        archives.files_in_zip(data, name, options)  # This holds its parts to the limit.
    limits = Limits(cpu_seconds=_CPU_SECONDS, memory_bytes=max(options.max_bytes, _LEAST_MEMORY))
    with Child(fork=True) as child:
        texts = child.ask(partial(_texts, data, name, options.max_bytes), limits)
    if isinstance(texts, Died):
        if texts.cause not in (Cause.MEMORY, Cause.EXIT):
            raise _damaged(name, texts.error or "reading it does not end")
        if psutil.Process().memory_info().vms + limits.memory_bytes > system.address_limit():
            raise MemoryError  # The machine's cap came before ours.
    if not isinstance(texts, dict):
        raise OverLimitError(f"{name}, once unpacked,", "bytes", options.max_bytes)
    return [InnerFile(key, ".csv", len(text), partial(iter, [text])) for key, text in texts.items()]


def _texts(data: bytes, name: str, max_bytes: int) -> dict[str, bytes] | None:
    """Return the CSV text of each sheet by its title, or None if the texts are too large."""
    import python_calamine as calamine  # Speed: few runs need it.

    texts, size = {}, 0
    xls = b"" if data.startswith(b"PK") else data
    xls_sheets = iter(xls.split(_XLS_WORKSHEET)[1:])
    try:
        workbook = calamine.CalamineWorkbook.from_filelike(io.BytesIO(_with_errors_as_text(data)))
        for about in workbook.sheets_metadata:
            if about.typ != calamine.SheetTypeEnum.WorkSheet:
                continue
            matches = _XLS_ERROR.findall(next(xls_sheets, xls))
            xls_errors = {struct.unpack("<HH", a or b) for a, b in matches}  # Rows and columns.
            if about.visible != calamine.SheetVisibleEnum.Visible:
                continue
            sheet, text = workbook.get_sheet_by_name(about.name), io.BytesIO()
            if sheet.start is None:
                continue
            for i, row in enumerate(sheet.iter_rows()):
                cells = [] if row.count("") == len(row) else enumerate(row, sheet.start[1])
                line = _line([_text(cell, i, j, (i, j) in xls_errors) for j, cell in cells])
                size += text.write(line.encode(errors="replace"))
                if size > max_bytes:
                    return None
            texts[about.name] = text.getvalue()
    except calamine.CalamineError as error:
        if "limit exceeded" in str(error):
            return None
        raise _damaged(name, error) from None
    return texts


def _line(cells: list[str]) -> str:
    """Format a row of cells as a line of CSV."""
    if len(cells) == 1:  # Lines of text that were pasted into one column.
        return f"{cells[0]}\n"
    quoted = ('"' + c.replace('"', '""') + '"' if _NEEDS_QUOTES.search(c) else c for c in cells)
    return ",".join(quoted) + "\n"


def _text(cell: object, row: int, column: int, is_error: bool) -> str:
    """Write a cell as text. An error value gets its address, for the message that refuses it."""
    if isinstance(cell, str) and (ERROR_VALUE.match(cell) or (is_error and not cell)):
        return f"{cell or '#ERROR!'} in cell {_letters(column)}{row + 1}"
    return f"{cell:.0f}" if isinstance(cell, float) and cell.is_integer() else str(cell)


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def _with_errors_as_text(data: bytes) -> bytes:
    """Rewrite error cells and formulas without a value as text, which calamine reads as empty."""
    if not data.startswith(b"PK"):
        return data
    with ZipFile(io.BytesIO(data)) as old, ZipFile(copy := io.BytesIO(), "w") as new:
        for name in dict.fromkeys(old.namelist()):
            part = old.read(name)
            for pattern, text in _ERROR_CELLS.items():
                part = re.sub(pattern, text, part)
            is_binary_sheet = re.fullmatch(r"xl/worksheets/[^/]*\.bin", name)
            new.writestr(name, b"".join(_xlsb_records(part)) if is_binary_sheet else part)
    return copy.getvalue()


def _xlsb_records(sheet: bytes) -> Iterator[bytes]:
    """Yield the records of an .xlsb sheet, with a text cell (BrtCellSt) for each error cell."""
    at, text = 0, struct.pack("<I", 7) + "#ERROR!".encode("utf-16-le")
    while head := _XLSB_RECORD.match(sheet, at):
        at = head.end() + sum((byte & 0x7F) << 7 * i for i, byte in enumerate(head[2]))
        if head[1] in _XLSB_ERRORS:  # The first eight bytes are the column and the style.
            yield bytes([6, 8 + len(text)]) + sheet[head.end() : head.end() + 8] + text
        else:
            yield sheet[head.start() : at]


def _damaged(name: str, problem: object) -> InputError:
    return InputError(f"{name} is no workbook, or is damaged, locked or far too large ({problem})")
