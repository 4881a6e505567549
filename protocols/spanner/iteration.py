"""One iteration of Baswana and Sen's algorithm, given the clusters that are sampled."""

import bisect
from collections import defaultdict
from collections.abc import Collection, Container
from typing import NamedTuple, Self

import attrs

import emu
from emu import InputError, Node

_ANNOUNCE = "Nodes tell their neighbours their new cluster, and then which edges can go."
_BYTES_HEADER, _MOST_BYTES = 2, 255  # msgpack's shortest form of bytes


class LiveEdge(NamedTuple):
    """One of a node's edges. Edges sort by weight, and ties the same way at every node."""

    weight: float
    cluster: int
    neighbor: int


@attrs.define
class SpannerState:
    """One node's part of the clustering, of the live edges E' and of the spanner H."""

    cluster: int | None
    """The id of its cluster's centre; None once it has left the clustering."""
    live: list[LiveEdge]
    """The node's own view of E', in ascending order. An edge's other end may have dropped it."""
    parent: int | None = None
    """The next node on its way to the centre."""
    added: list[int] = attrs.Factory(list)

    @classmethod
    def alone(cls, node: Node) -> Self:
        """Return the state at the start, when every node is a cluster of its own."""
        if (lightest := min(node.weights.values(), default=0)) < 0:
            raise InputError(
                f"an edge has the negative weight {lightest}; a spanner needs weights of 0 or more "
                "(--weight none ignores weights)."
            )
        node.show(state="centre", cluster=node.id)
        return cls(node.id, sorted(LiveEdge(weight, u, u) for u, weight in node.weights.items()))

    @property
    def L(self) -> list[LiveEdge]:
        """The node's lightest live edge to each adjacent cluster, in ascending order."""
        lightest: dict[int, LiveEdge] = {}
        for edge in self.live:
            lightest.setdefault(edge.cluster, edge)
        return list(lightest.values())

    @property
    def nearby(self) -> set[int]:
        """The node's own cluster and the adjacent ones, whose coins matter to it."""
        return set() if self.cluster is None else {self.cluster, *(e.cluster for e in self.live)}

    def edges_by_cluster(self) -> dict[int, int]:
        """Map each nearby cluster to the number of edges that the node adds if it ends up there."""
        L = self.L
        weights = [e.weight for e in L]
        own = {} if self.cluster is None else {self.cluster: 0}
        return own | {e.cluster: 1 + bisect.bisect_left(weights, e.weight) for e in L}

    def add(self, edges: list[LiveEdge]) -> None:
        """Add these edges to H, and drop all edges to their clusters from E'."""
        self.added += [e.neighbor for e in edges]
        reached = {e.cluster for e in edges}
        self.live = [e for e in self.live if e.cluster not in reached]


def iterations(node: Node, k: int) -> int:
    """Return k, but at most ceil(log2 n). From there on n^(1/k) <= 2, and the size bound grows."""
    if k < 1:
        raise InputError(f"k has to be 1 or more, not {k}: the stretch is 2k-1.")
    most = emu.id_bits(node.n)
    if k > most:
        node.note(f"a k above ceil(log2 n) does not improve the size bound, so k={most} was run")
    return min(k, most)


async def iterate(node: Node, v: SpannerState, sampled: Container[int]) -> None:
    """Run an iteration other than the last. `sampled` has to be right for the clusters near v."""
    joined_by = None
    if v.cluster is not None and v.cluster not in sampled:
        L = v.L
        if joined_by := next((e for e in L if e.cluster in sampled), None):
            v.add([*(e for e in L if e.weight < joined_by.weight), joined_by])
            v.cluster, v.parent = joined_by.cluster, joined_by.neighbor
            node.show(state="member", cluster=v.cluster, parent=v.parent, edges=tuple(v.added))
        else:
            leave(node, v)

    with node.stage("announce", _ANNOUNCE):
        cluster_of = await node.exchange(v.cluster, among=() if v.cluster is None else None)
        covered = await _announce_weight(node, joined_by.weight if joined_by else None)
    v.live = sorted(
        LiveEdge(weight, cluster_of[u], u)
        for weight, _, u in v.live
        if u in cluster_of and cluster_of[u] != v.cluster and u not in covered
    )


def leave(node: Node, v: SpannerState) -> list[int]:
    """Add an edge to each adjacent cluster, leave the clustering, and return v's part of H."""
    v.add(v.L)
    v.cluster = v.parent = None
    node.show(state="left", cluster=None, parent=None, edges=tuple(v.added))
    return v.added


async def _announce_weight(node: Node, r: float | None) -> Collection[int]:
    """Return the neighbours that just joined a cluster by an edge heavier than their edge to us.

    They have covered that edge. `r` is the weight by which this node has just joined, if it has.
    """
    if node.model.broadcast_only:
        weights = await _broadcast_in_pieces(node, r)
        return {u for u, theirs in weights.items() if theirs > node.weights[u]}
    if r is not None:  # with a link to each, the comparison can travel in place of the weight
        node.multicast((u for u, weight in node.weights.items() if r > weight), True)
    return await node.sync()


async def _broadcast_in_pieces(node: Node, number: float | None) -> dict[int, float]:
    """Broadcast a number of any width exactly, and return the neighbours' numbers.

    An int that passes the limit sends its low bytes ahead. After a round in which no node does so,
    which all nodes notice, they send what remains of their numbers.
    """
    low_bytes: defaultdict[int, bytes] = defaultdict(bytes)
    while True:
        piece, number = _split_low_bytes(number, node.bandwidth)
        if piece:
            node.broadcast(piece)
        inbox = await node.sync()
        if not piece and not inbox:
            break
        for u in filter(inbox.__contains__, node.neighbors):
            low_bytes[u] += inbox[u]

    if number is not None:
        node.broadcast(number)
    inbox = await node.sync()
    numbers = {u: inbox[u] for u in node.neighbors if u in inbox}
    for u, low in low_bytes.items():
        numbers[u] = numbers[u] << 8 * len(low) | int.from_bytes(low, "little")
    return numbers


def _split_low_bytes(number: float | None, bandwidth: int) -> tuple[bytes, float | None]:
    """Split one message of low bytes off a number that is too wide. Return them, and the rest."""
    size = min(bandwidth // 8 - _BYTES_HEADER, _MOST_BYTES)
    if not isinstance(number, int) or size < 1 or emu.message_bits(number) <= bandwidth:
        return b"", number
    high, low = divmod(number, 256**size)
    return low.to_bytes(size, "little"), high
