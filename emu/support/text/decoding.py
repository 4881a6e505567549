"""Decodes text files as editors save them, which on Windows is often not as UTF-8."""

import codecs
import contextlib
import io
import re
import tokenize

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it begins with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_DECLARED_ENCODING = re.compile(r"[ \t\f]*#.*coding[:=]")


def decoded(data: bytes) -> str:
    """Decode UTF-16 or UTF-32 that has a byte order mark, UTF-8, or else Windows-1252."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return data.decode(encoding, "replace")
    if len(data) > 1 and data.count(0) > len(data) // 4:  # UTF-16 without a mark
        is_little_endian = data[1::2].count(0) > data[::2].count(0)
        return data.decode("utf-16-le" if is_little_endian else "utf-16-be", "replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")


def readable_source(source: bytes) -> bytes:
    """Return Python source unchanged if Python can decode it, and otherwise converted to UTF-8."""
    if b"\0" not in source:
        with contextlib.suppress(SyntaxError, UnicodeError, LookupError):
            source.decode(tokenize.detect_encoding(io.BytesIO(source).readline)[0])
            return source
    lines = decoded(source).split("\n")
    # A comment in the first two lines may declare the encoding that the file had.
    lines[:2] = ["#" if _DECLARED_ENCODING.match(line) else line for line in lines[:2]]
    return "\n".join(lines).encode()
