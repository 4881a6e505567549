"""Encodes messages as msgpack, restricted to immutable values and extended to ints of any size."""

import re
from typing import Any, NoReturn, TypeAlias

import msgpack

from emu.engine.errors import ProtocolError

Message: TypeAlias = Any
"""None, a bool, an int, a float, a str, bytes, or a tuple of these."""

_BIG_INT = 0  # msgpack extension code: a signed, big-endian int past 64 bits

_DECODE_TO_THEMSELVES = frozenset({int, float, bool, str, bytes, type(None)})  # saves decoding

_LIKE_A_TIMESTAMP = re.compile(rb"(\xd6|\xd7|\xc7\x0c)\xff")  # no hook sees this extension
_SURELY_SHALLOW = 400  # bytes
_LEVELS_OF_A_TRACE = 8

_ADVICE_BY_TYPE = {
    "dict": "Send tuple(d.items()).",
    "set": "Send tuple(sorted(s)).",
    "frozenset": "Send tuple(sorted(s)).",
    "ndarray": "Send array.tolist().",
    "Fraction": "Send (numerator, denominator).",
    "coroutine": "Is an `await` missing?",
}


def _refuse(kind: str) -> NoReturn:
    """Raise the error for a value of a type that a message cannot carry."""
    raise ProtocolError(
        f"a message cannot carry a value of type {kind}.",
        "Messages are None, bool, int, float, str, bytes, and tuples or lists of these.",
        *([_ADVICE_BY_TYPE[kind]] if kind in _ADVICE_BY_TYPE else []),
    )


def pack_unusual(value: object) -> object:
    """Encode a big int or a numpy scalar, and refuse other types. It is msgpack's `default`."""
    if isinstance(value, int):
        size = value.bit_length() // 8 + 1
        return msgpack.ExtType(_BIG_INT, value.to_bytes(size, signed=True))
    if getattr(value, "ndim", None) == 0 and hasattr(value, "item"):
        return value.item()  # a numpy scalar
    _refuse(type(value).__name__)


def unpack_extension(code: int, data: bytes) -> int:
    """Decode a big int, and refuse other extension types. It is msgpack's `ext_hook`."""
    if code != _BIG_INT:
        _refuse("ExtType")
    return int.from_bytes(data, signed=True)


def _refuse_map(_pairs: object) -> NoReturn:
    _refuse("dict")


def _refuse_timestamps(message: Message) -> None:
    parts = [message]
    for part in parts:
        if isinstance(part, msgpack.Timestamp):
            _refuse("Timestamp")
        if isinstance(part, tuple):
            parts += part


class Wire:
    """Encodes and decodes each message, which measures it and gives receivers a copy."""

    def __init__(self, *, recording: bool = False) -> None:
        self._pack = msgpack.Packer(default=pack_unusual).pack
        self._recording = recording
        self.sent_as: dict[int, tuple[Message, Any]] = {}
        """For a recorder: id(decoded message) -> (that message, the NamedTuple that was sent)."""

    def carry(self, message: object) -> tuple[Message, int]:
        """Return `message` as its receivers get it, and its size in bits."""
        try:
            data = self._pack(message)
            if type(message) in _DECODE_TO_THEMSELVES:
                return message, 8 * len(data)
            if len(data) > _SURELY_SHALLOW:
                self._check_nesting(message)
        except (ValueError, TypeError, OverflowError, RecursionError, BufferError) as error:
            raise ProtocolError(f"msgpack cannot encode this message: {error}.") from None
        decoded = msgpack.unpackb(
            data,
            use_list=False,
            strict_map_key=False,
            ext_hook=unpack_extension,
            object_pairs_hook=_refuse_map,
        )
        if 0xFF in data and _LIKE_A_TIMESTAMP.search(data):
            _refuse_timestamps(decoded)
        if self._recording and hasattr(message, "_fields"):
            self.sent_as[id(decoded)] = decoded, message
        return decoded, 8 * len(data)

    def _check_nesting(self, message: object) -> None:
        """Raise if `message` is nested so deeply that msgpack could not store it in a trace."""
        for _ in range(_LEVELS_OF_A_TRACE):
            message = (message,)
        self._pack(message)


def message_bits(message: object) -> int:
    """Return the size of `message` in bits, to compare with `node.bandwidth`."""
    return Wire().carry(message)[1]


def plain_value(value: object, what: str) -> Message:
    """Return an immutable copy of a request or report, which holds what a message can hold."""
    try:
        return _SHARED.carry(value)[0]
    except ProtocolError as error:
        rule = f"A {what} holds the same kinds of values as a message, of any size."
        raise ProtocolError(error.problem, rule, *error.advice) from None


_SHARED = Wire()
