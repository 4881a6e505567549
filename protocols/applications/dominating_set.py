"""A deterministic small dominating set. docs/applications.md proves the bound on its size."""

import itertools

import emu
from emu import Node
from protocols.derandomize import Search, aggregate, coin, find_leader, minimize, pairs

_ABOUT_ASKING = "Each undominated node tells its k, and so asks for marks of probability 1/k."
_ABOUT_PICKING = "An undominated node picks a marked candidate, which joins the set."


@emu.protocol(
    models=("clique", "broadcast-clique", "congest", "local"), problem="dominating-set", uses="id"
)
async def det_dominating_set(node: Node, search: Search = "auto") -> bool:
    """Deterministic dominating set, or hitting set of the closed neighbourhoods.

    With a minimum degree of d, it has at most 2 n (1 + log2(d + 1)) / (d + 1) nodes. It takes at
    most log2(max degree + 1) seed searches. search=random is the randomised twin, which always
    dominates but may be larger.
    """
    leader = await find_leader(node)
    with node.stage("degrees", "Nodes tell their degrees."):
        degree = {node.id: len(node.neighbors), **await node.exchange(len(node.neighbors))}
    # The candidates are the k nodes of highest degree around this one, for a power of two k.
    k = 1 << len(degree).bit_length() - 1
    candidates = sorted(degree, key=lambda u: (degree[u], u), reverse=True)[:k]
    in_set = dominated = not node.neighbors
    node.show(state="in the set" if in_set else "undominated")

    for phase in itertools.count(1):
        if not await aggregate(node, None if dominated else 1, leader=leader):
            break
        node.show(phase=phase)
        with node.stage("ask", _ABOUT_ASKING):
            own_k = 0 if dominated else k
            asked = [each for each in [own_k, *(await node.exchange(own_k)).values()] if each]
        cost = coin(node.id, 1 / min(asked)) if asked else 0

        # A node that no mark hits costs a penalty. It doubles each phase, and ends at 1.
        marks = [] if dominated else [coin(u, 1 / k) for u in candidates]
        penalty = 0 if dominated else 2**phase / k
        missed = 1 - sum(marks) + pairs(marks)
        heads = await minimize(node, cost + penalty * missed, search, leader)

        last_resort = candidates[0] if penalty == 1 else None
        pick = next((mark.id for mark in marks if heads(mark)), last_resort)
        with node.stage("pick", _ABOUT_PICKING):
            picked_by_others = node.id in (await node.exchange(pick)).values()
            if pick == node.id and not picked_by_others:  # This never makes the set larger.
                pick = candidates[0]
            picks = [pick, *(await node.exchange(pick)).values()]
            in_set = in_set or node.id in picks
            dominated = any((await node.exchange(in_set)).values()) or in_set
        if dominated:
            node.show(state="in the set" if in_set else "dominated")
    return in_set
