"""Builds a breadth-first tree, and detects when the tree is complete."""

import emu
from emu import Node
from protocols.classic.links import POINT_TO_POINT

JOIN = "join"


@emu.protocol(
    models=POINT_TO_POINT, problem="bfs-tree", needs="root", uses="n", rounds="3 * diameter"
)
async def bfs(node: Node) -> tuple[int | None, int | None]:
    """Grow a BFS tree from the root, and detect that it is complete.

    Each subtree reports when it has stopped growing, and then the root tells everyone. All return
    in the same round, within 3 e + 1, where e is the depth of the tree, which nobody knew. That
    takes 2 m + n - 1 messages. A node out of the root's reach gives up in round n - 1.

    Lynch, "Distributed Algorithms" (SynchBFS).
    """
    start, parent = node.round, None
    with node.stage("grow", "A node joins below the first to invite it, and invites the rest."):
        heard = {} if node.input["root"] else dict(await node.wait(node.n - 1))
        if heard:
            parent = min(heard)
        elif not node.input["root"]:
            return None, None
        depth = node.round - start
        node.show(state="growing", parent=parent, depth=depth)
        node.multicast((u for u in node.neighbors if u != parent), JOIN)

    with node.stage("report", "A subtree that has stopped growing reports its deepest level."):
        while len(heard) < len(node.neighbors):  # all but the children answer with JOIN
            heard |= await node.wait()
        children = [u for u in heard if heard[u] != JOIN]
        deepest = max((heard[u] for u in children), default=depth)
        node.show(state="complete")
        if parent is not None:
            node.send(parent, deepest)
            deepest = (await node.wait())[parent]

    with node.stage("stop", "The tree's depth travels down, so that all stop in one round."):
        node.multicast(children, deepest)
        node.show(state="done")
        await node.wait(deepest - depth)
    return depth, parent
