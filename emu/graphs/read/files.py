"""Reads and decompresses the bytes of a file or of standard input, up to a limit."""

import bz2
import gzip
import io
import lzma
import re
import sys
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path, PurePath
from typing import IO, Any

from emu.engine.errors import InputError
from emu.graphs.options import OverLimitError
from emu.support.files.overwrite_guard import note_input
from emu.support.text.suggestions import unknown

Blocks = Callable[[], Iterator[bytes]]  # Each call unpacks the same bytes anew.

STDIN = "standard input"

_BLOCK = 1 << 20
# The name of each compression, the pattern that its files start with, and how to open one.
_COMPRESSIONS: dict[str, tuple[bytes, Callable[[IO[bytes]], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh[1-9](1AY&SY|\x17rE8P|.{0,5}\Z)", bz2.open),
    "xz": (rb"\xfd7zXZ", lzma.open),
}


def read_file(path: Path, max_bytes: int) -> bytes:
    note_input(path)
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder, not a file")
        if path.stat().st_size > max_bytes:
            raise OverLimitError(str(path), "bytes", max_bytes)
        with path.open("rb") as stream:
            return b"".join(blocks_of(stream, str(path), max_bytes))
    except FileNotFoundError:
        raise _missing(path) from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None
    except ValueError:
        raise InputError(f"{str(path)!r} cannot be the name of a file") from None


def read_stdin(max_bytes: int) -> bytes:
    if not hasattr(sys.stdin, "buffer") or sys.stdin.isatty():
        raise InputError(f"'-' reads the graph from {STDIN}, but nothing is piped in")
    note_input(0)
    return b"".join(blocks_of(sys.stdin.buffer, STDIN, max_bytes))


def decompressor(data: bytes, name: str, max_bytes: int) -> Blocks | None:
    """Return a function that yields the decompressed blocks, or None if `data` is not compressed.

    The content decides, since browsers unpack a file and keep its name.
    """
    kind = next((kind for kind, (magic, _) in _COMPRESSIONS.items() if re.match(magic, data)), None)
    return partial(_decompressed, data, kind, name, max_bytes) if kind else None


def format_suffix(path: PurePath) -> str:
    """Return the extension that tells the format, such as ".gr" for "ex001.GR.xz"."""
    if path.suffix.lower() in (".gz", ".bz2", ".xz"):
        path = PurePath(path.stem)
    return path.suffix.lower()


def _decompressed(data: bytes, kind: str, name: str, max_bytes: int) -> Iterator[bytes]:
    _, open_stream = _COMPRESSIONS[kind]
    try:
        with open_stream(io.BytesIO(data)) as stream:
            yield from blocks_of(stream, f"{name}, once unpacked,", max_bytes)
    except EOFError:
        problem = f"its {kind} data ends early. Download it again."
        raise InputError(f"{name} is cut off: {problem}") from None
    except (OSError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"{name} is a damaged {kind} file: {error}") from None


def blocks_of(stream: IO[bytes], name: str, max_bytes: int) -> Iterator[bytes]:
    """Yield a stream's bytes in blocks, and raise once there are more than `max_bytes`."""
    size = 0
    while block := stream.read(_BLOCK):
        size += len(block)
        if size > max_bytes:
            raise OverLimitError(name, "bytes", max_bytes)
        yield block


def _missing(path: Path) -> InputError:
    """Make the error for a missing file, which suggests a similar name in the same folder."""
    folder = path.parent.absolute()
    try:
        files = [entry.name for entry in folder.iterdir() if entry.is_file()]
    except OSError:
        return InputError(f"cannot read {path}: the folder {path.parent} is not found")
    names = sorted(name for name in files if not name.startswith("."))
    return unknown("file", path.name, names, f"(not found in {folder})")
