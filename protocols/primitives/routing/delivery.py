"""The entry point of routing, which checks the load and chooses how to deliver it."""

import operator
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from emu import BandwidthError, Node, message_bits
from protocols.primitives.routing.lenzen import RoutingPlayer, play, players_at, square_side
from protocols.primitives.routing.links import Mail, grouped
from protocols.primitives.routing.shortcut import link_capacity, relay_capacity, take_shortcut

SHORTCUT_ABOVE = 600
"""Only cliques with more nodes than this try the shortcut. Below, n^2 messages are few enough."""

_STAGES = {
    "plan": "All learn how many items go from each group to each other.",
    "to way stations": "Each group spreads its items over all groups.",
    "to groups": "Each item goes on to the group of its destination.",
    "to destinations": "Each group hands its items to its members.",
}


class Load(NamedTuple):
    """The message in which a heavily loaded node tells all others its load."""

    batches: int
    fullest_link: int


def item_bits(node: Node) -> int:
    """Return how many bits an item may have beside its header. By default that is 40 or more."""
    return node.bandwidth - message_bits((square_side(node.n) ** 2 - 1, node.n - 1, node.n - 1))


async def route(node: Node, items: Iterable[tuple[int, Any]]) -> list[tuple[int, Any]]:
    """Deliver each (destination, item), and return the (source, item)s for this node, by source.

    All n nodes of a clique call this in the same round, and return in the same round. If none
    sends or receives more than n items it takes 18 rounds, or 66 if n is not a square. Each
    further n items at the busiest node add 8 rounds, or 32. On over 600 nodes a sparse load takes
    a shortcut, and may end sooner.
    """
    outgoing = _checked(node, items)
    queues = grouped(outgoing)
    own = [(node.id, item) for item in queues.pop(node.id, ())]
    with node.stage("agree on batches", "Senders tell receivers how many items are coming."):
        for destination, queue in queues.items():
            node.send(destination, len(queue))
        due = await node.sync()
        sent = [len(queue) for queue in queues.values()]
        busiest = await _agree_on_load(node, sent, list(due.values()), len(own))
    rounds = _lenzen_rounds(node.n, busiest.batches)
    if node.n > SHORTCUT_ABOVE and busiest.fullest_link <= link_capacity(rounds):
        mail = own + await take_shortcut(node, queues, due, rounds)
    else:
        mail = await _route_by_lenzen(node, outgoing, busiest.batches)
    return sorted(mail, key=operator.itemgetter(0))


def _checked(node: Node, items: Iterable[tuple[int, Any]]) -> Mail:
    """Check the items at their sender, so that an error names that node and not a relay."""
    room, outgoing = item_bits(node), []
    fitting: set[int] = set()  # for speed: an item for many nodes is measured once
    for destination, item in items:
        if not hasattr(destination, "__index__") or not 0 <= destination < node.n:
            raise ValueError(f"cannot route to {destination!r}: ids run from 0 to {node.n - 1}.")
        if id(item) not in fitting and (bits := message_bits(item)) > room:
            raise BandwidthError(
                f"an item to be routed is {bits} bits, and its header leaves {max(room, 0)} of the "
                f"limit of {node.bandwidth}.",
                f"Cut it into smaller items, or raise --bandwidth by {bits - room}.",
            )
        fitting.add(id(item))
        outgoing.append((operator.index(destination), item))
    return outgoing


async def _agree_on_load(node: Node, sent: Sequence[int], due: Sequence[int], own: int) -> Load:
    """Agree in one round on the worst load of any busy node, given the counts on our links.

    A node is busy if it has over n items, or has a crowded link and too many items for relays.
    """
    n, load = node.n, own + max(sum(sent), sum(due))
    mine = Load(-(-load // n), max([0, *sent, *due]))
    crowded = mine.fullest_link > link_capacity(_lenzen_rounds(n, batches=1))
    loads = {Load(1, 0)}
    if mine.batches > 1 or (n > SHORTCUT_ABOVE and crowded and load > relay_capacity(n)):
        node.broadcast(mine)
        loads.add(mine)
    loads.update((await node.sync()).values())
    return Load(*map(max, zip(*loads, strict=True)))


def _lenzen_rounds(n: int, batches: int) -> int:
    """Count the rounds of Lenzen's 16 hops, of which the 8 that move items repeat per batch."""
    return 8 * (1 + batches) * (1 if square_side(n) ** 2 == n else 4)


async def _route_by_lenzen(node: Node, outgoing: Mail, batches: int) -> Mail:
    s = square_side(node.n)
    packets = [(0, destination, node.id, item) for destination, item in outgoing]
    players = [
        RoutingPlayer(x, s, batches, packets if x == node.id else []) for x in players_at(node)
    ]
    node.show(group=players[0].group)
    steps = [(p.plan(), p.to_way_stations(), p.to_groups(), p.to_destinations()) for p in players]
    for (name, about), *scripts in zip(_STAGES.items(), *steps, strict=True):
        with node.stage(name, about):
            await play(node, scripts)
    return [packet[2:] for packet in players[0].packets]
