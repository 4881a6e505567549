"""Encodes and decodes the records of a trace, in the format of docs/traces.md."""

import re
import zlib
from collections.abc import Mapping, Set
from typing import Any

import msgpack

from emu.engine.wire import pack_unusual, unpack_extension
from emu.support.text.ordering import natural_order

VERSION = 3
SIGNATURE = msgpack.packb("congest-emu trace")
START, ROUND, END = "start", "round", "end"

MAX_RECORD_BYTES = 2**31 - 1


def _pack_other(value: object) -> object:
    """Convert a value that msgpack cannot hold to one that it can, as a last resort to text."""
    if isinstance(value, int):
        return pack_unusual(value)
    if isinstance(value, Set):
        return natural_order(value)
    if isinstance(value, Mapping):
        return dict(value)
    return value.tolist() if hasattr(value, "tolist") else without_address(str(value))


def without_address(text: str) -> str:
    """Remove memory addresses from a repr, since they differ between a run and its replay."""
    return re.sub(r" at 0x[0-9a-fA-F]+", "", text) if " at 0x" in text else text


class Packer:
    """Encodes values and records as the bytes of a trace."""

    def __init__(self) -> None:
        self._pack = msgpack.Packer(default=_pack_other, unicode_errors="surrogatepass").pack

    def pack(self, value: object) -> bytes:
        data: bytes = self._pack(value)
        return data

    def pack_any(self, value: object) -> bytes:
        """Encode any value from a protocol, or a placeholder text if that fails."""
        try:
            data = self.pack(value)
            if not isinstance(value, int | float | str | None):
                unpack(data)  # an ExtType, say, would make the whole trace read as damaged
            return data
        except Exception:  # it contains itself, or its own __str__ raises
            return self.pack(f"<a {type(value).__name__} that cannot be recorded>")

    def record(self, kind: str, body: object) -> bytes:
        """Encode and compress one record. Compression also gives the record a checksum."""
        return self.pack((kind, zlib.compress(self.pack(body), level=1)))


def unpack(data: bytes) -> Any:
    return msgpack.unpackb(
        data,
        use_list=False,
        strict_map_key=False,
        ext_hook=unpack_extension,
        unicode_errors="surrogatepass",
    )


def unpack_body(compressed: bytes) -> Any:
    inflater = zlib.decompressobj()
    data = inflater.decompress(compressed, MAX_RECORD_BYTES)
    if not inflater.eof:
        raise ValueError("a record is cut off or too large")
    return unpack(data)
