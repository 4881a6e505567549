"""A randomised colouring with max degree + 1 colours."""

import itertools

import emu
from emu import Node


@emu.protocol(problem="coloring")
async def random_coloring(node: Node) -> int:
    """Try a random free colour, and keep it unless a neighbour tries the same.

    A node chooses from 0 to its own degree, so one is always free, and nobody needs the maximum
    degree. O(log n) phases of two rounds, with high probability.

    Johansson, "Simple Distributed (Delta + 1)-Coloring of Graphs".
    """
    free = set(range(len(node.neighbors) + 1))
    for phase in itertools.count():
        node.show(state="trying", phase=phase)
        with node.stage("try", "Each uncoloured node tries a random colour that is still free."):
            color = node.rng.choice(sorted(free))
            tried = await node.exchange(color)  # those that have a colour are silent
        with node.stage("keep", "It keeps that colour unless a neighbour has tried the same."):
            keeps = color not in tried.values()
            kept = await node.exchange(keeps, among=tried)
        if keeps:
            break
        free -= {tried[u] for u in kept if kept[u]}
    node.show(state="coloured", color=color)
    return color
