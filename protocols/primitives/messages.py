"""Helpers for single messages: sending one only if there is news, and fitting values into one."""

import math
from collections.abc import Collection
from typing import NamedTuple

from emu import Inbox, Node

_READABLE_BELOW = 1 << 16
_BYTES_HEADER, _MOST_BYTES = 2, 255  # msgpack's shortest form of bytes


async def tell(node: Node, among: Collection[int], news: object) -> Inbox:
    """Exchange a message with these neighbours in one round, but send nothing if it is None."""
    if news is not None and among:
        return await node.exchange(news, among=among)
    inbox = await node.sync()
    return {u: inbox[u] for u in among if u in inbox}


def bytes_per_message(bandwidth: int) -> int:
    """Return the length of the longest `bytes` value that fits in one message."""
    return max(1, min(bandwidth // 8 - _BYTES_HEADER, _MOST_BYTES))


def split_bytes(data: bytes, bandwidth: int) -> list[bytes]:
    """Cut the data into pieces that each fit in one message."""
    size = bytes_per_message(bandwidth)
    return [data[start : start + size] for start in range(0, len(data), size)]


class ByBit(NamedTuple):
    """A message with one number for each value of a seed's next bit."""

    if_0: int
    if_1: int


def pack_pair(pair: tuple[int, int]) -> tuple[int, int] | int:
    """Put two numbers >= 0, one for each value of a bit, into one message.

    Small ones stay a readable tuple. Large ones become one number (Cantor's pairing), because
    msgpack would round each up to 64 bits, which together may pass the limit.
    """
    first, second = pair
    if first < _READABLE_BELOW and second < _READABLE_BELOW:
        return ByBit(first, second)
    diagonal = first + second
    return diagonal * (diagonal + 1) // 2 + second


def unpack_pair(message: tuple[int, int] | int) -> tuple[int, int]:
    """Return the two numbers that `pack_pair` put into a message."""
    if isinstance(message, tuple):
        return message
    diagonal = (math.isqrt(8 * message + 1) - 1) // 2
    second = message - diagonal * (diagonal + 1) // 2
    return diagonal - second, second
