"""Awerbuch's alpha synchroniser, which runs a synchronous protocol over delayed links."""

from collections import deque
from typing import Any, NamedTuple

from emu import Guest, Node


class Marker(NamedTuple):
    """The message that ends a round on one link. A payload follows it, and keeps its full size."""

    payload: bool
    last: bool


async def alpha(node: Node, guest: Guest) -> None:
    """Start a round once every neighbour's mail of the round before is in.

    Each round costs one marker on each link, each way, and O(1) time. A node whose guest waits
    for mail follows its neighbours and never leads, so a network that falls silent comes to rest.

    Awerbuch, "Complexity of Network Synchronization".
    """
    heard = {u: deque[Any]() for u in guest.links}  # links are first in, first out
    inbox: dict[int, Any] = {}
    while True:
        guest.step(inbox)
        outbox = guest.outbox
        for u in heard:
            node.send(u, Marker(u in outbox, guest.done))
            if u in outbox:
                guest.send(u)
        if guest.done:
            return

        inbox = {}
        for u in list(heard):
            marker = Marker(*await next_message_from(u, node, heard))
            if marker.payload:
                inbox[u] = await next_message_from(u, node, heard)
            if marker.last:
                del heard[u]
        if guest.idle and not inbox and not any(heard.values()):
            await queue_one_message(node, heard)  # until a neighbour starts the next round


async def next_message_from(u: int, node: Node, heard: dict[int, deque[Any]]) -> Any:
    while not heard[u]:
        await queue_one_message(node, heard)
    return heard[u].popleft()


async def queue_one_message(node: Node, heard: dict[int, deque[Any]]) -> None:
    sender, message = await node.receive()
    heard[sender].append(message)
