"""The trivial MIS protocol of the clique, in which one node learns the whole graph."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

import emu
from emu import Node
from protocols.mis.ending import Greedy
from protocols.primitives.leader import CLIQUE_LEADER
from protocols.primitives.messages import bytes_per_message

_ABOUT_GATHERING = "Each node sends its half of a row of the adjacency matrix to the leader."
_ABOUT_ANSWERING = "The leader knows the whole graph. It picks nodes greedily, and tells those."


@emu.protocol(models="clique", problem="mis", uses=("dense ids", "n"))
async def gather_mis(node: Node) -> bool:
    """The trivial MIS: node 0 gathers the adjacency matrix, and solves it alone.

    O(n / log n) rounds, which is fewer than any of the clever algorithms take on small graphs.
    Each node reports on the n/2 ids that follow its own around a circle, so each pair is covered.
    """
    node.show(state="undecided")
    size = min(bytes_per_message(node.bandwidth), node.n // 16 + 1)
    rounds = -(-(node.n // 2) // (8 * size))
    start, own = node.round, _pieces_of_row(node, size)
    if node.id == CLIQUE_LEADER:
        joins = await _lead(node, own, size, rounds)
    else:
        with node.stage("gather", _ABOUT_GATHERING):
            for turn, piece in sorted(own.items()):  # silence stands for a piece of zeros
                await node.wait(start + turn - node.round)
                node.send(CLIQUE_LEADER, piece)
            joins = bool(await node.wait(start + rounds + 1 - node.round))
    node.show(state="in the MIS" if joins else "removed")
    return joins


async def _lead(node: Node, own: Mapping[int, bytes], size: int, rounds: int) -> bool:
    """Receive all rows at the leader, solve greedily, and tell the nodes that join."""
    lower = defaultdict(list)
    with node.stage("gather", _ABOUT_GATHERING):
        for turn in range(rounds):
            pieces = {node.id: own.get(turn, b""), **await node.sync()}
            for v, piece in pieces.items():
                for place in _ones(piece):
                    u = (v + 1 + 8 * size * turn + place) % node.n
                    lower[max(u, v)].append(min(u, v))
    with node.stage("answer", _ABOUT_ANSWERING):
        greedy = Greedy(lower.__getitem__)
        node.multicast(filter(greedy.takes, range(1, node.n)), True)
        await node.sync()
    return greedy.takes(node.id)


def _pieces_of_row(node: Node, size: int) -> dict[int, bytes]:
    """Cut this node's row into pieces, by round. Bit i of the row is for id + 1 + i."""
    pieces: defaultdict[int, int] = defaultdict(int)
    for u in node.neighbors:
        if (ahead := (u - node.id - 1) % node.n) < node.n // 2:
            turn, place = divmod(ahead, 8 * size)
            pieces[turn] |= 1 << place
    return {turn: bits.to_bytes(size) for turn, bits in pieces.items()}


def _ones(piece: bytes) -> Iterator[int]:
    """Yield the positions of the bits that are 1."""
    bits = int.from_bytes(piece)
    while bits:
        yield (top := bits.bit_length() - 1)
        bits ^= 1 << top
