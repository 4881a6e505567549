"""A self-stabilising breadth-first tree, which recovers from any state."""

import emu
from emu import Node


@emu.protocol(
    problem="stabilizing-bfs-tree",
    needs="root",
    uses="n",
    seconds="n * (n / 6e4 + m / 3e5)",
    rounds="2 * n",
    instead="bfs",
)
async def stabilizing_bfs(node: Node, rounds: int | None = None) -> tuple[int | None, int | None]:
    """From any state, reach a BFS tree: in every round, take the nearest neighbour for a parent.

    A node trusts nothing that it remembers. After r rounds without a fault, the distances below r
    are right, and all others are at least r. Such a protocol never ends, so this run looks at it
    after `rounds`, by default n.

    After Dolev, Israeli and Moran, "Self-Stabilization of Dynamic Systems Assuming Only Read/Write
    Atomicity".
    """
    if rounds is not None and rounds < 0:
        raise emu.InputError(f"rounds has to be 0 or more, not {rounds}.")
    too_far = node.n  # no path is so long; without a cap, nodes cut off would count up for ever
    distance = node.input["distance"]
    parent = dict(enumerate(node.neighbors)).get(node.input["parent_port"])
    node.show(distance=distance, parent=parent)
    with node.stage("correct", "Each node takes 1 more than the least distance that it hears."):
        for _ in range(node.n if rounds is None else rounds):
            heard = await node.exchange(distance)
            offers = [(d + 1, u) for u, d in heard.items() if d in range(too_far - 1)]
            best_offer = min(offers, default=(too_far, None))
            distance, parent = (0, None) if node.input["root"] else best_offer
            node.show(distance=distance, parent=parent)
    return None if distance == too_far else distance, parent
