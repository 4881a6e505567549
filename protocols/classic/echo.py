"""The echo algorithm, which does a broadcast and a convergecast in one wave."""

import emu
from emu import Node
from protocols.classic.links import POINT_TO_POINT

WAVE = 0  # an echo is a count of 1 or more, so a node can add up all that it hears


@emu.protocol(
    models=POINT_TO_POINT, problem="convergecast", needs="root", uses="n", rounds="2 * diameter"
)
async def echo(node: Node) -> tuple[int | None, int | None]:
    """Send a wave out from the root, and count the nodes as it echoes back.

    Exactly one message crosses each edge each way. The root has its count within 2 e + 1 rounds,
    where e is its distance to the farthest node. A node out of its reach gives up in round n - 1.

    Chang, "Echo Algorithms: Depth Parallel Operations on General Graphs".
    """
    heard: dict[int, int] = {}
    parent = None
    with node.stage("broadcast", "A node passes the wave on. Its first sender is the parent."):
        if not node.input["root"]:
            heard |= await node.wait(node.n - 1)
            if not heard:
                return None, None
            parent = min(heard)
        node.show(state="waiting", parent=parent)
        node.multicast((u for u in node.neighbors if u != parent), WAVE)

    with node.stage("convergecast", "A node that has heard from all sides reports its count."):
        while len(heard) < len(node.neighbors):
            heard |= await node.wait()
        count = 1 + sum(heard.values())
        node.show(state="done", count=count)
        if parent is not None:
            node.send(parent, count)
    return count, parent
