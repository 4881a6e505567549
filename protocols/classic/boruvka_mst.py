"""Boruvka's algorithm, which finds a minimum spanning forest by merging fragments."""

import itertools

import emu
from emu import Node
from protocols.classic.links import POINT_TO_POINT, Edge
from protocols.primitives import bfs_tree
from protocols.primitives.time_model import election_time


@emu.protocol(
    models=POINT_TO_POINT,
    problem="mst",
    uses=("id", "n"),
    seconds=election_time(1e5),
    rounds="30 * n",
    instead="ghs-mst",
)
async def boruvka_mst(node: Node) -> list[int]:
    """Boruvka's minimum spanning forest: every fragment adds the lightest edge that leaves it.

    Each phase at least halves the number of fragments, and is given the 7 n rounds that the
    longest one could need. That makes O(n log n) rounds. Equal weights are ordered by the ids at
    the ends, the same way everywhere, so no cycle can form.

    Boruvka, "O jistem problemu minimalnim"; Gallager, Humblet and Spira, "A Distributed Algorithm
    for Minimum-Weight Spanning Trees".
    """
    branches: set[int] = set()
    for phase in itertools.count():
        start = node.round
        with node.stage("name fragments", "Each fragment elects a leader, and takes its name."):
            fragment = await bfs_tree(node.within(branches))
            node.show(phase=phase, cluster=fragment.root)
            await node.until(start + 3 * node.n - 1)
            names = await node.exchange(fragment.root)
            exits = {u: node.weights[u] for u in names if names[u] != fragment.root}

        with node.stage("find lightest", "Each leader learns its fragment's lightest exit."):
            # A weight may fill a message, so the edge is sent separately.
            weight = await fragment.ask(min(exits.values(), default=None), min)
            if weight is None:
                break
            tied = {Edge.between(node.id, u): u for u in exits if exits[u] == weight}
            edge = await fragment.ask(min(tied, default=None), min)
            await node.until(start + 7 * node.n - 1)

        with node.stage("merge", "Those edges join the forest, and their fragments become one."):
            if edge in tied:
                node.send(tied[edge], "merge")
                branches.add(tied[edge])
            branches.update(await node.sync())
            node.show(edges=sorted(branches))
    return sorted(branches)
