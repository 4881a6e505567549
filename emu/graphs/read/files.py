"""The bytes of a file or of standard input, unpacked and within a limit."""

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

import attrs

from emu.engine.errors import InputError
from emu.graphs.options import OverLimitError
from emu.support.files.overwrite_guard import note_input
from emu.support.text.suggestions import unknown

_BLOCK = 1 << 20


@attrs.frozen
class _Compression:
    name: str
    suffix: str
    magic: bytes
    open: Callable[[IO[bytes]], Any]


_COMPRESSIONS = [
    _Compression("gzip", ".gz", rb"\x1f\x8b", gzip.open),
    _Compression("bzip2", ".bz2", rb"BZh[1-9](1AY&SY|\x17rE8P|.{0,5}\Z)", bz2.open),
    _Compression("xz", ".xz", rb"\xfd7zXZ", lzma.open),
]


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


def read_stdin(name: str, max_bytes: int) -> bytes:
    if not hasattr(sys.stdin, "buffer") or sys.stdin.isatty():
        raise InputError(f"'-' reads the graph from {name}, but nothing is piped in")
    note_input(0)
    return b"".join(blocks_of(sys.stdin.buffer, name, max_bytes))


def decompressor(data: bytes, name: str, max_bytes: int) -> Callable[[], Iterator[bytes]] | None:
    """What unpacks `data` a block at a time, if it is compressed.

    Content decides, since browsers unpack a file and keep its name.
    """
    compression = next((each for each in _COMPRESSIONS if re.match(each.magic, data)), None)
    return partial(_decompressed, data, compression, name, max_bytes) if compression else None


def format_suffix(path: PurePath) -> str:
    """The extension that tells the format: ".gr" for "ex001.GR.xz"."""
    if path.suffix.lower() in {each.suffix for each in _COMPRESSIONS}:
        path = PurePath(path.stem)
    return path.suffix.lower()


def _decompressed(
    data: bytes, compression: _Compression, name: str, max_bytes: int
) -> Iterator[bytes]:
    try:
        with compression.open(io.BytesIO(data)) as stream:
            yield from blocks_of(stream, f"{name}, once unpacked,", max_bytes)
    except EOFError:
        raise InputError(
            f"{name} is cut off: its {compression.name} data ends early. Download it again."
        ) from None
    except (OSError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"{name} is a damaged {compression.name} file: {error}") from None


def blocks_of(stream: IO[bytes], name: str, max_bytes: int) -> Iterator[bytes]:
    size = 0
    while block := stream.read(_BLOCK):
        size += len(block)
        if size > max_bytes:
            raise OverLimitError(name, "bytes", max_bytes)
        yield block


def _missing(path: Path) -> InputError:
    folder = path.parent.absolute()
    try:
        files = [entry.name for entry in folder.iterdir() if entry.is_file()]
    except OSError:
        return InputError(f"cannot read {path}: the folder {path.parent} is not found")
    names = sorted(name for name in files if not name.startswith("."))
    return unknown("file", path.name, names, f"(not found in {folder})")
