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
_WITH_BYTE_ORDER_MARKS = ("UTF-32-LE", "UTF-32-BE", "UTF-16-LE", "UTF-16-BE", "UTF-8")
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
# Bytes that are rare in Western European text: runs beyond ASCII, and symbols inside of words.
_NOT_WESTERN = re.compile(
    rb"[\x80-\xff]{3,}|(?<![a-zA-Z\x80-\xff])[\x80-\xff]{2}(?![a-zA-Z])"
    rb"|[\x81-\x89\x8b\x8d-\x90\x9d\x9f\xa3\xa5\xaf\xb3\xb9\xbe\xbf](?=[a-zA-Z\x80-\xff])"
)
# Polish and Czech letters where Windows-1252 would give a spelling that no Western language has,
# such as Wroc³aw, Gdañsk, Budìjovice and Tøebíè.
_NOT_A_WESTERN_SPELLING = re.compile(
    r"[^\W\d][łążźěů][^\W\d]|Ł[^\W\d]{2}|ń(?![aeiouáéíó])|[śŚ][^\W\diu]|[čČ][aeiouáí]|ř[íá]"
    r"|[PTD]ře|eň\b"
)
_POLISH_OR_CZECH = re.compile(r"(?i)[\0-\x7fąćęłńóśźż]*|[\0-\x7fáčďéěíňóřšťúůýž]*")
_LEGACY_ENCODINGS = "gb18030 big5 cp932 cp949 euc-jp cp1251 koi8-r cp866 cp874 cp1250 cp1253 cp1254"
_LEGACY_ENCODINGS += " cp1255 cp1256 cp1257 cp850 mac-roman"
_GUESSED_FROM = 100_000
_CONTROL_CHARACTERS = [chr(code) for code in (*range(0x09), *range(0x0E, 0x1B))]


def read_text(path: str | os.PathLike[str]) -> str:
    """Read a small text file in any common encoding, and end every line with a line feed."""
    try:
        data = read_file(Path(path), _SMALL_FILE_BYTES)
    except OverLimitError:
        raise InputError(f"{path} is too large: over {_SMALL_FILE_BYTES:,} bytes") from None
    return decode(data, os.fspath(path))


def decode(data: bytes, name: str, encoding: str | None = None) -> str:
    """Decode bytes and normalise their line ends. Binary data is refused by its kind."""
    for magic, kind in _BINARY_KINDS.items():
        if re.match(magic, data, re.DOTALL):
            raise InputError(f"{name} is not text: it is {kind}.")
    encoding = encoding or _declared_encoding(data) or guess_encoding(data) or "UTF-8"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = _with_line_feeds(data[: error.start].decode(encoding, "replace")).count("\n") + 1
        problem = f"the {encoding} text is cut off or damaged here, or has another --encoding"
        raise InputError(f"{name}, line {line}: {problem}") from None
    except (LookupError, ValueError):
        raise InputError(f"{encoding!r} is not an encoding, such as cp1251 or gbk") from None
    # Joined files carry a byte order mark in the middle, and DOS ends a file with Ctrl-Z.
    text = _with_line_feeds(text.replace("\ufeff", "").rstrip("\x1a"))
    # Speed: a search for each character in turn is several times quicker than one pattern.
    if controls := [at for at in map(text.find, _CONTROL_CHARACTERS) if at >= 0]:
        line = text.count("\n", 0, min(controls)) + 1
        raise InputError(f"{name} is not text: line {line} holds binary data")
    return text


def _with_line_feeds(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def guess_encoding(data: bytes) -> str | None:
    """Guess a legacy encoding. Returns None for UTF-8, also if damaged, and for a declared one."""
    if data.isascii() or _declared_encoding(data):
        return None
    text = data.decode("UTF-8", "replace")
    if not (invalid := text.count("\ufffd") - data.count("\ufffd".encode())):
        return None
    valid = len(text) - len(text.encode("ascii", "ignore")) - invalid
    sample = b"\n".join(line for line in data.splitlines() if not line.isascii())[:_GUESSED_FROM]
    beyond_ascii = len(sample) - len(sample.decode("ascii", "ignore"))
    is_western = 4 * len(b"".join(_NOT_WESTERN.findall(sample))) < beyond_ascii
    # Western text all but never passes for UTF-8, but some letters of Chinese text do.
    if valid >= (1 if is_western else 5) * invalid:
        return None
    central = sample.decode("cp1250", "replace")
    if _POLISH_OR_CZECH.fullmatch(central) and _NOT_A_WESTERN_SPELLING.search(central):
        return "Windows-1250"
    if is_western:  # A few names are too little for a detector to tell the Latin encodings apart.
        return "Windows-1252"
    import chardet  # Speed: few files need it.

    found = chardet.detect(sample, include_encodings=[*_LEGACY_ENCODINGS.split(), "cp1252"])
    return found["encoding"] or "Windows-1252"


def _declared_encoding(data: bytes) -> str | None:
    """Return the encoding that a byte order mark, zero bytes or an XML declaration show."""
    for encoding in _WITH_BYTE_ORDER_MARKS:
        if data.startswith("\ufeff".encode(encoding)):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each digit, space and line end.
    even, odd = data[0:4096:2], data[1:4096:2]
    for high, low, encoding in (odd, even, "UTF-16-LE"), (even, odd, "UTF-16-BE"):
        if high.count(0) > max(2, len(high) / 8, 8 * low.count(0)):
            return encoding
    # Many files that declare another encoding were saved again as UTF-8.
    if (declared := _XML_ENCODING.match(data)) and data.decode("UTF-8", "ignore").encode() != data:
        with contextlib.suppress(LookupError):
            return codecs.lookup(declared[1].decode()).name
    return None
