"""Routes a list of small numbers, packing several into each item."""

import functools
import operator
from collections import defaultdict
from collections.abc import Iterable, Sequence

from emu import Node, id_bits
from protocols.primitives.leader import CliqueLeader
from protocols.primitives.messages import split_bytes
from protocols.primitives.routing.delivery import SHORTCUT_ABOVE, item_bits, route

_MOST_PIECES = 64  # as many rounds as Lenzen's hops may take


async def route_list(
    node: Node, listeners: Iterable[int], numbers: Sequence[int], largest: int
) -> dict[int, list[int]]:
    """Tell each listener the same list, and return the list of each node that told this one.

    A list has at most n numbers, from 0 to `largest`, on which all nodes agree. Zeros at its end
    are not sent, so a list of zeros is silence.
    """
    width, audience = largest.bit_length(), list(listeners)
    whole = _packed(node, numbers, largest) if audience else 0
    heard = await _on_own_links(node, audience, whole) if node.n > SHORTCUT_ABOVE else None
    if heard is None:
        heard = await _as_items(node, audience, whole, node.n * width)
    return {source: list(_digits(whole, width)) for source, whole in heard.items()}


def _packed(node: Node, numbers: Sequence[int], largest: int) -> int:
    """Return the list as the digits of one number. Refuse a list that would not arrive intact."""
    if len(numbers) > node.n:
        raise ValueError(f"a list to route has at most n = {node.n} numbers, not {len(numbers)}.")
    if unfit := [number for number in numbers if not 0 <= number <= largest]:
        raise ValueError(f"cannot route {unfit[0]!r} in a list of numbers from 0 to {largest}.")
    width = largest.bit_length()
    return sum(operator.index(number) << place * width for place, number in enumerate(numbers))


async def _on_own_links(node: Node, listeners: Sequence[int], whole: int) -> dict[int, int] | None:
    """Send the list directly, a piece a round. Return None if some node's list is too long."""
    data = whole.to_bytes(-(-whole.bit_length() // 8), "little")
    pieces = split_bytes(data, node.bandwidth)
    heard = defaultdict(bytes, {node.id: data} if data and node.id in listeners else {})
    with node.stage("own links", "Each list goes straight to its listeners, a piece a round."):
        rounds = await CliqueLeader(node).ask(len(pieces) or None, max) or 0
        if rounds > _MOST_PIECES:
            return None
        end, others = node.round + rounds, [u for u in listeners if u != node.id]
        while node.round < end:
            if pieces:
                node.multicast(others, pieces.pop(0))
            for source, piece in (await node.wait(1 if pieces else end - node.round)).items():
                heard[source] += piece
    return {source: int.from_bytes(heard[source], "little") for source in sorted(heard)}


async def _as_items(node: Node, listeners: Sequence[int], whole: int, bits: int) -> dict[int, int]:
    """Route the list in pieces, each packed with its position into one msgpack integer.

    No node's list has more than `bits` bits, so all nodes reserve the same room for a position.
    """
    word = 64 if item_bits(node) >= 72 else 32
    index_bits = next(i for i in range(id_bits(node.n), word) if (word - i) << i >= bits)
    piece_bits = word - index_bits
    items = [piece << index_bits | i for i, piece in enumerate(_digits(whole, piece_bits)) if piece]
    heard: defaultdict[int, int] = defaultdict(int)
    for source, item in await route(node, ((u, item) for u in listeners for item in items)):
        piece, place = divmod(item, 1 << index_bits)
        heard[source] |= piece << place * piece_bits
    return heard


@functools.lru_cache(maxsize=4096)  # for speed: all listeners of a node unpack the same list
def _digits(number: int, bits: int) -> tuple[int, ...]:
    """Return the digits of a number in base 2^bits, the lowest first."""
    mask = (1 << bits) - 1
    return tuple([number >> shift & mask for shift in range(0, number.bit_length(), bits)])
