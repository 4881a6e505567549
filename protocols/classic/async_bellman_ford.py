"""Asynchronous Bellman-Ford, which finds the shortest paths from one root."""

import math

import emu
from emu import Node
from protocols.classic.bellman_ford import extended
from protocols.classic.links import POINT_TO_POINT
from protocols.primitives.time_model import relaxation_time


@emu.protocol(
    models=POINT_TO_POINT,
    problem="shortest-paths",
    needs=("root", "nonnegative"),
    asynchronous=True,
    seconds=relaxation_time(2e4),
    instead="bellman-ford",
)
async def async_bellman_ford(node: Node) -> None:
    """Find the lightest paths from the root, whatever the delays: pass on each better distance.

    The distances are right by time n - 1. A slow message can undo much work, so an unlucky
    schedule costs exponentially many messages. No node ever learns that its distance is final.

    Lynch, "Distributed Algorithms" (AsynchBellmanFord).
    """
    distance, parent = 0 if node.input["root"] else math.inf, None
    node.show(state="root" if node.input["root"] else "unreached", distance=distance)
    with node.stage("relax", "A node that learns of a lighter path tells its other neighbours."):
        if node.input["root"]:
            node.multicast(node.neighbors, distance)
        while True:
            node.decide((None if distance == math.inf else distance, parent))
            u, theirs = await node.receive()
            if (through_u := extended(theirs, node.weights[u])) < distance:
                distance, parent = through_u, u
                node.show(state="reached", distance=distance, parent=parent)
                node.multicast((v for v in node.neighbors if v != parent), distance)
