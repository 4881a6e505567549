"""Decodes bytes to text, whichever editor or spreadsheet saved them."""

import codecs
import contextlib
import os
import re
from pathlib import Path

from emu.engine.errors import InputError
from emu.graphs.options import OverLimitError
from emu.graphs.read.files import read_file

_SMALL_FILE_BYTES = 16_000_000

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32",
    codecs.BOM_UTF32_BE: "UTF-32",
    codecs.BOM_UTF16_LE: "UTF-16",
    codecs.BOM_UTF16_BE: "UTF-16",
    codecs.BOM_UTF8: "UTF-8",
}
_BINARY_KINDS = {
    rb"PK\x03\x04": "a zip archive or an Excel workbook. Unpack it, or save the sheet as text",
    rb"\xd0\xcf\x11\xe0": "an Excel workbook or other Office file. Save the sheet as text",
    rb".{257}ustar {0,2}\x00": "a tar archive. Unpack it and name the file inside",
    rb"\x28\xb5\x2f\xfd": "compressed with zstd. Unpack it first",
    rb"7z\xbc\xaf|Rar!\x1a": "a 7z or RAR archive. Unpack it and name the file inside",
    rb"\x93NUMPY": "an array of numpy's. Save it as text, with numpy.savetxt",
    rb"MATLAB \d\.\d MAT-file": "a MAT-file. Save the matrix as text, with writematrix",
    rb"RD[AX][23]\n|X\n\0\0\0[\x02\x03]": "an R data file. Save the table with write.csv",
    rb"%PDF-": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "a picture",
    rb"\x80[\x02-\x05]": "a Python pickle, which is never loaded since it can run code",
}
# ISO-8859-1 is left to Windows-1252, which is what files that declare it mean.
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding=["'](?!(?i:iso-8859-1)\b)([\w-]+)""")
_CONTROL_CHARACTERS = [chr(code) for code in (*range(0x09), *range(0x0E, 0x1B))]


def read_text(path: str | os.PathLike[str]) -> str:
    """Read a small text file in any common encoding, and end every line with a line feed."""
    try:
        data = read_file(Path(path), _SMALL_FILE_BYTES)
    except OverLimitError:
        raise InputError(f"{path} is too large: over {_SMALL_FILE_BYTES:,} bytes") from None
    return decode(data, os.fspath(path))


def decode(data: bytes, name: str) -> str:
    """Decode bytes and normalise their line ends. Binary data is refused by its kind."""
    for magic, kind in _BINARY_KINDS.items():
        if re.match(magic, data, re.DOTALL):
            raise InputError(f"{name} is not text: it is {kind}.")
    # Joined files carry a byte order mark in the middle, and DOS ends a file with Ctrl-Z.
    text = _with_line_feeds(_characters(data, name).replace("\ufeff", "").rstrip("\x1a"))
    # Speed: a search for each character in turn is several times quicker than one pattern.
    if controls := [at for at in map(text.find, _CONTROL_CHARACTERS) if at >= 0]:
        line = text.count("\n", 0, min(controls)) + 1
        raise InputError(f"{name} is not text: line {line} holds binary data")
    return text


def _with_line_feeds(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _characters(data: bytes, name: str) -> str:
    encoding = _evident_encoding(data)
    try:
        return data.decode(encoding or "UTF-8")
    except UnicodeDecodeError as error:
        before = data[: error.start].decode(encoding or "UTF-8", errors="replace")
        # Windows-1252 all but never passes for UTF-8, so one such letter settles the encoding.
        if encoding or not before.isascii() or _is_mostly_utf8(data):
            line = _with_line_feeds(before).count("\n") + 1
            raise InputError(
                f"{name}, line {line}: the {encoding or 'UTF-8'} text is cut off or damaged here"
            ) from None
    if declared := _XML_ENCODING.match(data):
        with contextlib.suppress(LookupError, ValueError):
            return data.decode(declared[1].decode())
    try:
        return data.decode("Windows-1252")
    except UnicodeDecodeError:
        raise InputError(f"{name} is not text in UTF-8, UTF-16 or Windows-1252") from None


def _is_mostly_utf8(data: bytes) -> bool:
    text = data.decode("UTF-8", errors="replace")
    beyond_ascii = len(text) - len(text.encode("ascii", errors="ignore"))
    return beyond_ascii >= 2 * text.count("\ufffd")


def _evident_encoding(data: bytes) -> str | None:
    """Return the encoding that a byte order mark or a pattern of zero bytes shows, if any."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each digit, space and line end.
    even, odd = data[0:4096:2], data[1:4096:2]
    for high, low, encoding in (odd, even, "UTF-16-LE"), (even, odd, "UTF-16-BE"):
        if high.count(0) > max(2, len(high) / 8, 8 * low.count(0)):
            return encoding
    return None
