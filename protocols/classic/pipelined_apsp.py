"""All-pairs distances, by pipelining one breadth-first search from each node."""

import heapq
from typing import NamedTuple

import emu
from emu import Node
from protocols.classic.links import listen


class DistanceTo(NamedTuple):
    distance: int
    source: int


@emu.protocol(
    problem="all-pairs",
    uses=("id", "n"),
    memory="100 * n^2",
    seconds="n * (n / 5e4 + m / 3e5)",
    rounds="2 * n",
    instead="bfs",
)
async def pipelined_apsp(node: Node) -> dict[int, int]:
    """Run a BFS from every node at once. In each round a node passes on its nearest news.

    The k-th entry of a node's list, at distance d, is held up by the k - 1 before it at most once
    each. So it is there by round d + k - 1, and 2 n - 2 rounds are enough, with O(n m) messages.

    Lenzen and Peleg, "Efficient Distributed Source Detection with Limited Bandwidth".
    """
    end = node.round + 2 * node.n - 2
    distances = {node.id: 0}
    unsent = [DistanceTo(0, node.id)]  # a heap
    with node.stage("pipeline", "Each node tells the least (distance, source) not yet told."):
        while node.round < end:
            node.show(known=len(distances))
            heard = await (node.exchange(heapq.heappop(unsent)) if unsent else listen(node, end))
            for theirs, source in heard.values():
                if theirs + 1 < distances.get(source, node.n):
                    distances[source] = theirs + 1
                    heapq.heappush(unsent, DistanceTo(theirs + 1, source))
            while unsent and unsent[0].distance > distances[unsent[0].source]:
                heapq.heappop(unsent)  # a shorter path has turned up since
    return dict(sorted(distances.items()))
