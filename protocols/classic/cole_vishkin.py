"""Cole and Vishkin's deterministic 3-colouring of rings and rooted trees."""

import emu
from emu import Node


@emu.protocol(problem="3-coloring", needs="parent", uses=("id", "id_bound"))
async def cole_vishkin(node: Node) -> int:
    """Colour rings and rooted trees with 0, 1 and 2, in log* n + O(1) rounds.

    The ids are the first colours. Each round turns colours of b bits into colours below 2 b,
    until six are left. Three of those are then removed, in two rounds each.

    Cole and Vishkin, "Deterministic Coin Tossing with Applications to Optimal Parallel List
    Ranking"; Goldberg, Plotkin and Shannon, "Parallel Symmetry-Breaking in Sparse Graphs".
    """
    parent = node.input["parent"]
    color, palette = node.id, node.id_bound
    node.show(color=color, parent=parent)
    with node.stage("shrink", "The next colour is the first bit that differs from the parent's."):
        while palette > 6:
            colors = await node.exchange(color)
            color = first_difference(color, color ^ 1 if parent is None else colors[parent])
            palette = 2 * emu.id_bits(palette)
            node.show(color=color)

    for unwanted in reversed(range(3, palette)):
        with node.stage("shift down", "All take their parent's colour, so each sees two at most."):
            colors = await node.exchange(color)
            color = min({0, 1} - {color}) if parent is None else colors[parent]
            node.show(color=color)
        with node.stage("recolour", "The nodes of the highest colour take a free one of 0, 1, 2."):
            colors = await node.exchange(color)
            if color == unwanted:
                color = min({0, 1, 2} - set(colors.values()))
                node.show(color=color)
    return color


def first_difference(mine: int, parents: int) -> int:
    """Return 2 i + my i-th bit, where i is the lowest position at which the colours differ."""
    difference = mine ^ parents
    position = (difference & -difference).bit_length() - 1
    return 2 * position + (mine >> position & 1)
