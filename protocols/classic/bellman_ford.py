"""Synchronous Bellman-Ford, which finds the shortest paths from one root."""

import math
import sys

import emu
from emu import Node
from protocols.classic.links import listen
from protocols.primitives.time_model import relaxation_time


@emu.protocol(
    problem="shortest-paths",
    needs=("root", "nonnegative"),
    uses="n",
    seconds=relaxation_time(8e5),
    rounds="n",
)
async def bellman_ford(node: Node) -> tuple[float | None, int | None]:
    """Find the lightest paths from the root: a node tells its neighbours of each better distance.

    After r rounds, all paths of r edges have been tried. So it takes n - 1 rounds, and O(n m)
    messages.

    Bellman, "On a Routing Problem"; Ford, "Network Flow Theory".
    """
    end = node.round + node.n - 1
    distance, parent = 0 if node.input["root"] else math.inf, None
    told = math.inf
    node.show(state="root" if node.input["root"] else "unreached", distance=distance)
    with node.stage("relax", "A node that learns of a lighter path tells its neighbours."):
        while node.round < end:
            if distance == told:
                heard = await listen(node, until=end)
            else:
                heard, told = await node.exchange(distance), distance
            for u, theirs in heard.items():
                if (through_u := extended(theirs, node.weights[u])) < distance:
                    distance, parent = through_u, u
                    node.show(state="reached", distance=distance, parent=parent)
    return None if distance == math.inf else distance, parent


def extended(distance: float, weight: float) -> float:
    """Add an edge's weight to a distance. From 2^64 on the sum is a float, so it fits a message."""
    if weight > sys.float_info.max - distance:
        raise emu.InputError("a path is heavier than any float. Scale the weights down.")
    total = distance + weight
    # Rounding must not make a path lighter than its start, or parents could form a cycle.
    return max(distance, total if total < 2**64 else float(total))
