"""Linial's colour reduction, which turns ids into few colours in log* n rounds on any graph."""

from collections.abc import Collection

import emu
from emu import Node
from protocols.classic.links import listen
from protocols.primitives.prime_field import smallest_field, value_at


@emu.protocol(problem="coloring", needs="max_degree", uses=("id", "id_bound"))
async def linial(node: Node) -> int:
    """Linial's colour reduction: O(d^2) colours in log* n + O(1) rounds, for maximum degree d.

    The ids are the first colours, and each round turns k colours into O((d log k)^2). Then the
    nodes choose greedily from 0 to d, in the order of those colours, in O(d^2) more rounds.

    Linial, "Locality in Distributed Graph Algorithms".
    """
    color, palette = node.id, node.id_bound
    node.show(color=color, palette=palette)
    with node.stage("reduce", "A colour is a polynomial; the next is a point on no neighbour's."):
        while (q := field_size(palette, node.input["max_degree"])) ** 2 < palette:
            colors = await node.exchange(color)
            color, palette = own_point(color, colors.values(), q), q**2
            node.show(color=color, palette=palette)

    with node.stage("greedy", "After its higher neighbours, a node takes the least free colour."):
        higher = {u for u, theirs in (await node.exchange(color)).items() if theirs > color}
        chosen: dict[int, int] = {}
        while len(chosen) < len(higher):
            chosen |= await listen(node)
        color = min(set(range(len(chosen) + 1)).difference(chosen.values()))
        node.show(color=color)
        await node.exchange(color)
    return color


def field_size(palette: int, max_degree: int) -> int:
    """Return the least prime q that gives each colour a polynomial of degree below q / max_degree.

    Two such polynomials agree on at most that many points, so the neighbours block fewer than q.
    """
    return smallest_field(palette, max(max_degree, 1), 1)[0]


def own_point(mine: int, others: Collection[int], q: int) -> int:
    """Return a point (x, y) on my polynomial and on none of the others, as the number x q + y."""
    points = ((x, value_at(x, mine, q)) for x in range(q))
    return next(x * q + y for x, y in points if all(value_at(x, c, q) != y for c in others))
