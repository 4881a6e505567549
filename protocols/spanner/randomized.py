"""Baswana and Sen's spanner, with a truly random coin for each cluster."""

import emu
from emu import Node
from protocols.spanner.iteration import SpannerState, iterate, iterations, leave


@emu.protocol(problem="spanner", uses=("n", "id"))
async def baswana_sen(node: Node, k: int = 2) -> list[int]:
    """A randomised (2k-1)-spanner, of O(k n^(1+1/k)) edges in expectation.

    O(k^2) rounds in congest, and O(k) in the cliques.

    Baswana and Sen, "A Simple and Linear Time Randomized Algorithm for Computing Sparse Spanners
    in Weighted Graphs".
    """
    k = iterations(node, k)
    v = SpannerState.alone(node)
    for i in range(1, k):
        node.show(phase=i)
        heads = v.cluster == node.id and node.rng.random() < node.n ** (-1 / k)
        with node.stage("coins", "Each centre tosses a coin, and spreads the news of heads."):
            sampled = await spread_coins(node, v, heads, radius=i - 1)
        await iterate(node, v, sampled)
        if v.cluster is None:  # its whole tree has dissolved, so nobody needs it as a relay
            return v.added
    node.show(phase=k)
    return leave(node, v)


async def spread_coins(node: Node, v: SpannerState, heads: bool, radius: int) -> set[int]:
    """Spread the centres' coins, and return the sampled clusters in and next to v."""
    sampled = {node.id} if heads else set()
    if node.model.has_all_links:
        if heads:
            node.broadcast(node.id)
        inbox = await node.sync()
        return sampled.union(cluster for cluster in v.nearby if cluster in inbox)

    # One message takes the news both down the tree and over the cluster's border.
    for _ in range(radius + 1):
        if heads:
            node.broadcast(v.cluster)
        inbox = await node.sync()
        sampled.update(inbox.values())
        heads = v.parent in inbox
    return sampled
