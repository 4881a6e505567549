"""A deterministic maximal matching. docs/applications.md proves its bound."""

import itertools

import emu
from emu import InputError, Node
from protocols.derandomize import Leader, Search, aggregate, coin, find_leader, maximize, pairs

_ABOUT_PROPOSING = "Each node proposes its heaviest marked edge. An edge that both propose joins."


@emu.protocol(
    models=("clique", "broadcast-clique", "congest", "local"),
    problem="matching",
    uses=("id", "id_bound"),
)
async def det_matching(node: Node, search: Search = "auto") -> int | None:
    """Deterministic maximal matching, with O(log n) seed searches.

    Each phase marks edges, matches those that have no heavier marked edge beside them, and so
    removes at least 1/16 of the edges. search=random is the randomised twin.
    """
    if node.id_bound > 1 << 64:
        raise InputError(
            "det-matching joins two ids into the 128 bits that name an edge's coin, so the ids "
            "have to be below 2^64. Use --ids sorted."
        )
    leader = await find_leader(node)
    free, partner = set(node.neighbors), None
    node.show(state="unmatched")
    for phase in itertools.count():
        if not await aggregate(node, len(free) or None, leader=leader):
            break
        node.show(phase=phase)
        choice = await best_marked_edge(node, free, search, leader)
        with node.stage("propose", _ABOUT_PROPOSING):
            proposals = await node.exchange(choice, among=free)
            if choice is not None and proposals[choice] == node.id:
                partner = choice
                node.show(state="matched", partner=partner)
            matched = await node.exchange(partner is not None, among=free)
        free = {u for u in free if partner is None and not matched[u]}
    return partner


async def best_marked_edge(
    node: Node, free: set[int], search: Search, leader: Leader
) -> int | None:
    """Mark edges by a seed search, and return the other end of this node's heaviest marked edge."""
    with node.stage("degrees", "Unmatched nodes tell how many unmatched neighbours they have."):
        degrees = await node.exchange(len(free), among=free)
    # An edge's weight is the larger degree of its ends, rounded up to a power of two.
    weight = {u: 1 << (max(d, len(free)) - 1).bit_length() for u, d in degrees.items()}
    edge_id = {u: min(u, node.id) * node.id_bound + max(u, node.id) for u in free}
    mark = {u: coin(edge_id[u], 1 / (2 * weight[u])) for u in free}

    # A marked edge gains its weight, half at each end. Two that meet lose the smaller weight.
    gain = sum(weight[u] * mark[u] for u in free) / 2
    loss = sum(
        (high - low) * pairs(mark[u] for u in free if weight[u] >= high)
        for low, high in itertools.pairwise([0, *sorted(set(weight.values()))])
    )
    heads = await maximize(node, gain - loss, search, leader)
    marked = [u for u in free if heads(mark[u])]
    return max(marked, key=lambda u: (weight[u], edge_id[u]), default=None)
