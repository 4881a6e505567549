"""Calls that all nodes make in the same round, and the check that they do."""

import operator
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, NoReturn

import msgpack

from emu import Node, ProtocolError, message_bits
from protocols.primitives.leader import CLIQUE_LEADER, Leader
from protocols.primitives.messages import bytes_per_message, split_bytes, tell
from protocols.primitives.tree import Tree, find_leader

CALLS = ("aggregate()", "exchange_long()")
"""In a check-in, a call goes by its index here. A longer list of calls has to begin like this."""
ABOUT_CHECK_IN = "All nodes say which call they are in, to see that they agree."

_BIG_INT = 0  # the code of a msgpack extension


class CallId(NamedTuple):
    call: int


async def aggregate(
    node: Node,
    value: Any,
    combine: Callable[[Any, Any], Any] = operator.add,
    leader: Leader | None = None,
) -> Any:
    """Combine all nodes' values, by default into their sum. Values of None are left out.

    All nodes call this in one round, and get the answer in one. It has to fit in a message.
    """
    leader = await check_in(node, "aggregate()", leader)
    with node.stage("aggregate"):
        return await leader.ask(value, combine)


async def exchange_long(
    node: Node, items: Iterable[Any], leader: Leader | None = None, *, max_bits: int | None = None
) -> dict[int, list[Any]]:
    """Send a list of any length to the neighbours, in pieces, and return each neighbour's list.

    All nodes call this in one round, and return in one. For that they first agree on the length
    of the longest list, through `leader`. If they all know a bound on `emu.message_bits(items)`,
    they can give it as `max_bits` instead. That takes no leader, and so no time for the diameter.
    """
    items = tuple(items)
    bits = message_bits(items)
    if max_bits is not None and bits > max_bits:
        raise ProtocolError(
            f"this node's list takes {bits} bits, and exchange_long was given max_bits={max_bits}.",
            "Raise max_bits, or leave it out.",
        )
    if max_bits is None and node.model.bounded:
        leader = await check_in(node, "exchange_long()", leader)
        with node.stage("longest list", "The nodes agree on the number of rounds to spend."):
            max_bits = await leader.ask(bits, max)

    fits = bits <= node.bandwidth
    pieces: list[Any] = [items] if fits else [*split_bytes(_pack(items), node.bandwidth)]
    rounds = 1
    if max_bits is not None and max_bits > node.bandwidth:
        rounds = -(-max_bits // (8 * bytes_per_message(node.bandwidth)))
    heard: defaultdict[int, list[Any]] = defaultdict(list)
    with node.stage("long exchange", "Each list travels in pieces, one piece a round."):
        for piece in [*pieces, *[None] * (rounds - len(pieces))]:
            for u, message in (await tell(node, node.neighbors, piece)).items():
                heard[u].append(message)
    return {u: _joined(heard[u]) for u in sorted(heard)}


def _pack(items: tuple[Any, ...]) -> bytes:
    """Encode a list as a message would hold it, so that `message_bits` gives its size."""

    def unusual(value: Any) -> object:
        if not isinstance(value, int):
            return value.item()  # a numpy scalar; `message_bits` has refused all other types
        return msgpack.ExtType(_BIG_INT, value.to_bytes(value.bit_length() // 8 + 1, signed=True))

    return msgpack.packb(items, default=unusual)


def _joined(pieces: list[Any]) -> list[Any]:
    """Decode a neighbour's list from the pieces in which it came."""
    if isinstance(pieces[0], tuple):  # the whole list fitted in one message
        return list(pieces[0])
    data = b"".join(pieces)
    return list(msgpack.unpackb(data, use_list=False, ext_hook=_big_int))


def _big_int(_code: int, data: bytes) -> Any:
    """Decode the msgpack extension that holds a large signed integer."""
    return int.from_bytes(data, signed=True)


async def check_in(
    node: Node, call: str, leader: Leader | None, calls: Sequence[str] = CALLS
) -> Leader:
    """Check in one round that all nodes make this call, and return the leader, or elect one.

    Without the check, a sum would take a node that is absent for one that has nothing to add.
    """
    if leader is not None and not isinstance(leader, Leader):
        raise ProtocolError(f"leader comes from `await find_leader(node)`. It is not {leader!r}.")
    partners: Sequence[int]
    in_a_clique = node.model.has_all_links and not isinstance(leader, Tree)
    if in_a_clique:
        partners = range(1, node.n) if node.id == CLIQUE_LEADER else [CLIQUE_LEADER]
    else:
        partners = leader.links if isinstance(leader, Tree) else node.neighbors
    own = CallId(calls.index(call))
    with node.stage("check-in", ABOUT_CHECK_IN):
        if in_a_clique and (node.id == CLIQUE_LEADER or node.model.broadcast_only):
            node.broadcast(own)
        else:
            node.multicast(partners, own)
        inbox = await node.sync()
    for u in partners:
        if inbox.get(u) != own:
            refuse_absence(node, call, u, inbox.get(u), calls)
    return leader or await find_leader(node)


def call_in(message: object, calls: Sequence[str]) -> str | None:
    """Return the call that a message of a check-in stands for, or None for any other message."""
    if isinstance(message, tuple) and message and message[0] in range(len(calls)):
        return calls[int(message[0])]
    return None


def refuse_absence(
    node: Node, call: str, absent: int, heard: object, calls: Sequence[str]
) -> NoReturn:
    """Raise the error for a node that did not check in for the same call."""
    did = f"called {other}" if (other := call_in(heard, calls)) else "did not"
    raise ProtocolError(
        f"this node called {call} in round {node.round - 1}, and the node with id {absent} {did}.",
        "All nodes make the same call in the same round, also those that have decided.",
        "A node with nothing to count passes 0. To repeat until all are done, write",
        "`while await aggregate(node, int(undecided)):`",
    )
