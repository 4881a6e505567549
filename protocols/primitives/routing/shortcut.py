"""Delivers a sparse load with a few messages for each item.

Lenzen's groups tell all their members about each pile, which costs n^2 messages even if every
node has a single item. Here an item takes its own link, unless that link is crowded.
"""

import itertools
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from emu import Node
from protocols.primitives.leader import CliqueLeader, max_each
from protocols.primitives.routing.links import Mail, Queues, carry, grouped

_RELAY_ROUNDS = 3  # the most for each of the two hops of a relayed item
_OTHER_ROUNDS = 2 + 1 + 2 * _RELAY_ROUNDS  # asking the leader, handing out numbers, relaying


class _LinkLoad(NamedTuple):
    longest_queue: int
    any_crowded: bool


class _ToRelay(NamedTuple):
    destination: int
    item: Any


class _FromRelay(NamedTuple):
    source: int
    item: Any


def link_capacity(rounds: int) -> int:
    """Return how many items one link can take directly, if all must arrive in these rounds."""
    return rounds - _OTHER_ROUNDS


def relay_capacity(n: int) -> int:
    """Return the highest load that the relays can take from a node with a crowded link."""
    return _RELAY_ROUNDS * math.isqrt(n)


async def take_shortcut(node: Node, queues: Queues, due: Mapping[int, int], rounds: int) -> Mail:
    """Deliver the queues within `rounds`. `due` says how many items each source has for us."""
    capacity = link_capacity(rounds)
    direct = {u: queue for u, queue in queues.items() if len(queue) <= capacity}
    crowded = {u: queue for u, queue in queues.items() if len(queue) > capacity}
    with node.stage("own links", "Items go straight to their destinations, one a round."):
        needs = _LinkLoad(max(map(len, direct.values()), default=0), bool(crowded))
        longest, any_crowded = await CliqueLeader(node).ask(
            needs if queues else None, max_each, lambda total: total or needs, _LinkLoad._make
        )
        mail = await carry(node, direct, longest)
    if any_crowded:
        with node.stage("relays", "The items of crowded links are spread over a grid of relays."):
            mail += await _relay(node, crowded, {v: c for v, c in due.items() if c > capacity})
    return mail


async def _relay(node: Node, queues: Queues, due: Mapping[int, int]) -> Mail:
    """Deliver the items of crowded links in two hops, through a square grid of relays.

    An item that is number i at its source and number j at its destination travels through row i and
    column j, both modulo the grid's side. So no link has more than load / side items.
    """
    side = math.isqrt(node.n)
    for source, j in zip(due, itertools.accumulate(due.values(), initial=0), strict=False):
        node.send(source, j)
    first_j = await node.sync()
    numbered = ((j, u, item) for u in queues for j, item in enumerate(queues[u], first_j[u]))
    outward = (
        (i % side * side + j % side, _ToRelay(u, item)) for i, (j, u, item) in enumerate(numbered)
    )
    held = await carry(node, grouped(outward), _RELAY_ROUNDS)
    onward = ((u, _FromRelay(source, item)) for source, (u, item) in held)
    return [letter for _, letter in await carry(node, grouped(onward), _RELAY_ROUNDS)]
