"""Lenzen's routing in 16 hops, for s groups of s players with at most s^2 items each.

With k times that load, every bound below is k times as large, and each hop that moves items is
made in k batches.

A clique of any size n simulates the s^2 players. Player x lives at node x mod n, in layer x // n.
There are at most two layers, so a link stands for at most four links of players, which take turns.
"""

import functools
import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Generator, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import attrs

from emu import Node
from protocols.primitives.routing.koenig import Counts, Table, color_edges
from protocols.primitives.routing.links import Mail, Queues, carry, grouped

Packet: TypeAlias = tuple[int, int, int, Any]
"""The fields of a `_Fields` packet, as they arrive."""

Piles: TypeAlias = Mapping[int, Sequence[Packet]]
"""One player's packets, sorted into piles 0 to s - 1. Empty piles are left out."""


@attrs.frozen
class Outgoing:
    """The messages that one player sends in one step. All players give the same `batches`."""

    letters: Queues = attrs.field(factory=dict)
    """RoutingPlayer -> its messages, one for each batch at most."""
    notices: Sequence[tuple[range, Any]] = ()
    """Messages that each go to a range of players."""
    batches: int = 1


_SILENCE = Outgoing()

Script: TypeAlias = Generator[Outgoing, Mail, None]
"""A player's code. It yields each hop, and is sent that hop's mail."""


class _Fields(NamedTuple):
    slot: int
    """pile * s + the member of the group that it is being moved to."""
    destination: int
    source: int
    item: Any


@attrs.define
class RoutingPlayer:
    """One virtual node of the square clique. Its four steps take each packet to its destination."""

    id: int
    s: int
    batches: int
    packets: list[Packet] = attrs.field(repr=False)
    _colors: tuple[int, ...] = attrs.field(default=(), init=False, repr=False)
    """The colours of this group's items, ordered by the group that they are for."""

    @property
    def group(self) -> int:
        return self.id // self.s

    @property
    def rank(self) -> int:
        return self.id % self.s

    def plan(self) -> Script:
        """Learn in 2 hops how many items go from each group to each other, and colour the items."""
        piles, first = self._by_destination_group(), self.group * self.s
        mail = yield Outgoing({first + j: [len(pile)] for j, pile in piles.items()})
        total = sum(count for _, count in mail)
        mail = yield Outgoing(notices=[(range(self.s**2), total)] if total else [])
        self._colors = color_edges(_count_matrix(mail), self.s)[self.group]

    def to_way_stations(self) -> Script:
        """Move each item in 5 hops to its way station, the group of its colour mod s.

        A colour occurs once among the items from one group, and once among those for one group.
        So a group has at most s^2 items for a way station, and a way station as many for a group.
        """
        piles = self._by_destination_group()
        counts = yield from self._announce(piles)
        stations, counts = _way_stations(counts, self._colors, self.s)
        labelled = zip(stations.get(self.rank, ()), _flattened(piles), strict=True)
        yield from self._spread(_piles(labelled), counts)

    def to_groups(self) -> Script:
        """Move each item in 5 hops to some member of its destination's group."""
        piles = self._by_destination_group()
        yield from self._spread(piles, (yield from self._announce(piles)))

    def to_destinations(self) -> Script:
        """Move each item in 4 hops, within its group, to its destination."""
        s = self.s
        piles = _piles((u % s, (u % s, u, v, item)) for _, u, v, item in self.packets)
        yield from self._move(piles, (yield from self._announce(piles)))

    def _announce(self, piles: Piles) -> Generator[Outgoing, Mail, Counts]:
        """Learn in 2 hops the sizes of all piles in this group. Silence means 0.

        RoutingPlayer i * s + j relays the size of pile j of member i, for every group.
        """
        mail = yield Outgoing({self.rank * self.s + j: [len(pile)] for j, pile in piles.items()})
        mail = yield Outgoing(notices=[(self._group_of(sender), size) for sender, size in mail])
        return _count_matrix(mail)

    def _spread(self, piles: Piles, counts: Counts) -> Script:
        """Send pile j to group j in 3 hops. This group has at most s^2 items for that group.

        The items are dealt out evenly first, so that a member has one for each link to that group.
        """
        s = self.s
        takers, moves = _deal(counts, s)
        labelled = ((j, packet) for j, pile in piles.items() for packet in pile)
        dealt = (
            (taker, (j * s + taker, *packet[1:]))
            for taker, (j, packet) in zip(takers.get(self.rank, ()), labelled, strict=True)
        )
        yield from self._move(_piles(dealt), moves)
        piles = _piles((packet[0] // s, packet) for packet in self.packets)
        yield from self._ship(
            (j * s + place % s, packet)
            for j, pile in piles.items()
            for place, packet in enumerate(pile, self.rank)
        )

    def _move(self, piles: Piles, counts: Counts) -> Script:
        """Send pile j to member j in 2 hops, each item through the player that its colour names.

        No two items of one sender, or for one receiver, have one colour, so none share a link.
        """
        s = self.s
        relays = [color % s**2 for color in color_edges(counts, s)[self.rank]] if piles else []
        mail = yield self._outgoing(zip(relays, _flattened(piles), strict=True))
        yield from self._ship((sender - sender % s + p[0] % s, p) for sender, p in mail)

    def _ship(self, addressed: Iterable[tuple[int, Packet]]) -> Script:
        """Send each packet to its player in one hop, and hold the packets that arrive instead."""
        mail = yield self._outgoing(addressed)
        self.packets = [packet for _, packet in mail]

    def _outgoing(self, addressed: Iterable[tuple[int, Packet]]) -> Outgoing:
        """Group (player, packet) pairs by the player that is to receive them."""
        letters = defaultdict(list)
        for player, packet in addressed:
            letters[player].append(tuple.__new__(_Fields, packet))  # for speed: _make is Python
        return Outgoing(letters, batches=self.batches)

    def _by_destination_group(self) -> Piles:
        return _piles((packet[1] // self.s, packet) for packet in self.packets)

    def _group_of(self, player: int) -> range:
        first = player - player % self.s
        return range(first, first + self.s)


def _piles(labelled: Iterable[tuple[int, Packet]]) -> Piles:
    """Sort (pile, packet) pairs into piles, in ascending order of pile."""
    return dict(sorted(grouped(labelled).items()))


def _flattened(piles: Piles) -> Iterator[Packet]:
    return itertools.chain(*piles.values())


def _count_matrix(mail: Mail) -> Counts:
    """Build the matrix whose cell (i, j) is what player i * s + j said."""
    return tuple(sorted(mail))


# For speed these two are cached: all members of a group call them with the same arguments.


@functools.lru_cache(maxsize=32)
def _way_stations(counts: Counts, colors: Sequence[int], s: int) -> tuple[Table, Counts]:
    """Return the way station of each member's items, and how many it has for each station."""
    return _share_out(counts, [color % s for color in colors], s)


@functools.lru_cache(maxsize=32)
def _deal(counts: Counts, s: int) -> tuple[Table, Counts]:
    """Return the member that takes each item, and how many items each member gives to each."""
    return _share_out(counts, [place % s for place in range(sum(dict(counts).values()))], s)


def _share_out(counts: Counts, labels: Sequence[int], s: int) -> tuple[Table, Counts]:
    """Hand the labels to a group's items, pile by pile, and within a pile in order of rank.

    Returns each member's labels, and how many it has of each.
    """
    unused = iter(labels)
    shares: defaultdict[int, tuple[int, ...]] = defaultdict(tuple)
    for cell, count in sorted(counts, key=lambda entry: entry[0] % s):
        shares[cell // s] += tuple(itertools.islice(unused, count))
    tally = Counter(rank * s + label for rank, share in shares.items() for label in share)
    return dict(shares), tuple(sorted(tally.items()))


def square_side(n: int) -> int:
    """Return the least s with s^2 >= n."""
    return math.isqrt(n - 1) + 1


def players_at(node: Node) -> range:
    """Return the one or two players that this node simulates."""
    return range(node.id, square_side(node.n) ** 2, node.n)


async def play(node: Node, scripts: Sequence[Script]) -> None:
    """Run the scripts of this node's players. All scripts at all nodes have equally many hops."""
    hops = [next(script) for script in scripts]
    while hops:
        mail = await _run_hop(node, hops)
        hops = [hop for pair in zip(scripts, mail, strict=False) if (hop := _next_hop(*pair))]


def _next_hop(script: Script, mail: Mail) -> Outgoing | None:
    try:
        return script.send(mail)
    except StopIteration:
        return None


async def _run_hop(node: Node, hops: Sequence[Outgoing]) -> list[Mail]:
    """Run one hop of all players, and return the mail of this node's player in each layer."""
    n, batches = node.n, hops[0].batches
    firsts = range(0, square_side(n) ** 2, n)  # each layer's first player
    mail: list[Mail] = [[] for _ in firsts]
    for source, hop in zip(firsts, [*hops, _SILENCE], strict=False):
        for target, heard in zip(firsts, mail, strict=True):
            queues = {x - target: q for x, q in hop.letters.items() if 0 <= x - target < n}
            arrived = _send_notices(node, hop.notices, target) + await carry(node, queues, batches)
            heard += [(source + host, message) for host, message in arrived] if source else arrived
    return mail


def _send_notices(node: Node, notices: Sequence[tuple[range, Any]], first: int) -> Mail:
    """Send the notices to the layer that starts at player `first`; return this node's own."""
    own = []
    for players, message in notices:
        hosts = range(max(players.start - first, 0), min(players.stop - first, node.n))
        if node.id in hosts:
            own.append((node.id, message))
        if len(hosts) == node.n:
            node.broadcast(message)
        elif hosts:
            node.multicast([host for host in hosts if host != node.id], message)
    return own
