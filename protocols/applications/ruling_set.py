"""A deterministic ruling set. docs/applications.md proves its bounds."""

import math

import emu
from emu import InputError, Node
from protocols import det_luby
from protocols.derandomize import (
    Coin,
    Estimate,
    Leader,
    Search,
    aggregate,
    coin,
    find_leader,
    minimize,
    pairs,
)

_ABOUT_KEEPING = "A node stays if it is marked, or if no neighbour is. The others drop out."


@emu.protocol(models=("congest", "local", "clique"), problem="ruling-set", uses="id")
async def det_ruling_set(node: Node, beta: int = 2, search: Search = "auto") -> bool:
    """Deterministic independent set that has a member within beta hops of every node.

    Each of beta - 1 seed searches keeps a dominating set. If n nodes have the average degree a, at
    most 1.75 n a^(1/3) edges stay. Then det-luby finds an MIS of the nodes that are left, with a
    leader for each of their components.
    """
    if beta < 1:
        raise InputError(f"beta has to be 1 or more, not {beta}: it is a number of hops.")
    leader = await find_leader(node)
    kept, neighbors = True, set(node.neighbors)
    node.show(state="undecided")
    for _ in range(beta - 1):
        degree_sum = await aggregate(node, len(neighbors) or None, leader=leader) or 0
        nodes = await aggregate(node, 1 if neighbors else None, leader=leader) or 0
        if degree_sum <= 3 * nodes:  # The probability below would be about 1.
            break
        p = 1 / 2 ** round(math.log2(degree_sum / nodes) / 3)
        stays = await sparsify(node, neighbors, p, search, leader)
        with node.stage("keep", _ABOUT_KEEPING):
            staying = await node.exchange(stays, among=neighbors)
        kept, neighbors = kept and stays, {u for u in neighbors if stays and staying[u]}
        if not kept:
            node.show(state="removed")
    # Blocks need all the links of a clique, and the nodes that are left use only their edges.
    last_search: Search = "bits" if search == "blocks" else search
    return kept and await det_luby(node.within(neighbors), last_search)


async def sparsify(
    node: Node, neighbors: set[int], p: float, search: Search, leader: Leader
) -> bool:
    """Choose marks so that few edges stay, and return whether this node stays."""
    me, others = coin(node.id, p), [coin(u, p) for u in sorted(neighbors)]
    # An edge stays if both ends are marked, or if neither end has a mark around it.
    both_marked = sum(me & other for other in others if other.id < node.id)
    edges_left = both_marked + len(others) / 2 * none_marked([me, *others], p)
    heads = await minimize(node, edges_left, search, leader)
    return heads(me) or not any(map(heads, others))


def none_marked(marks: list[Coin], p: float) -> Estimate | int:
    """Bound the event that none of these coins is heads, as Chebyshev's inequality does."""
    marks = marks[: 1 << len(marks).bit_length() - 1]  # a power of two keeps the sums short
    mu = len(marks) * p
    if mu <= 1:
        return 1
    X = sum(marks)
    return 1 - 2 * X / mu + (X + 2 * pairs(marks)) / mu**2  # (1 - X / mu)^2, in linear time
