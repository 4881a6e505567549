"""Collects items at one node of a clique, which is Lenzen's routing for a single receiver."""

import itertools
from collections.abc import Sequence
from typing import Any

from emu import Node
from protocols.primitives.leader import NameFields, identity


async def collect(
    node: Node, items: Sequence[Any], receiver: int, form: NameFields = identity
) -> list[Any]:
    """Bring at most n items, however they are spread, to `receiver` in four rounds of a clique.

    All n nodes call this in the same round. The receiver gets the items, the others [].
    """
    if node.id == receiver:
        counts = await node.sync()
        offsets = itertools.accumulate(counts.values(), initial=0)
        for holder, offset in zip(counts, offsets, strict=False):
            node.send(holder, offset)
        await node.sync()
        direct = await node.sync()
        return [*items, *direct.values(), *(await node.sync()).values()]

    if items:
        node.send(receiver, len(items))
    await node.sync()
    offset = (await node.sync()).get(receiver, 0)
    kept = []
    for relay, item in enumerate(items, offset):  # item number j travels through node j
        if relay == node.id:
            kept.append(item)
        else:
            node.send(relay, item)
    for item in [*kept, *(await node.sync()).values()]:
        node.send(receiver, form(item))
    await node.sync()
    return []
