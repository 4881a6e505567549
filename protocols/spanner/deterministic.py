"""The deterministic spanner on a pairwise independent seed. docs/spanners.md proves its size."""

import math

import numpy as np

import emu
from emu import Node
from protocols.derandomize.search import Block, width_for
from protocols.primitives.polynomial import Ints, PolynomialCoins
from protocols.primitives.seed import PartialSeed
from protocols.primitives.time_model import Measures
from protocols.spanner.iteration import SpannerState, iterate, iterations, leave
from protocols.spanner.search import (
    EXACT_UP_TO,
    Potential,
    SeedTables,
    count_clusters,
    fix_seed,
    sum_over_nodes,
)
from protocols.spanner.shortlist import Search, sampled, starts_with_shortlist, try_shortlist


def _seconds(measures: Measures) -> float:
    """Estimate the time of the exact search's tables. A shortlist takes about linear time."""
    n, k = measures["n"], max(1, min(measures["k"], emu.id_bits(measures["n"])))
    if starts_with_shortlist(measures["search"], n):
        return 0
    return float((k - 1) * (n + measures["m"]) * n ** (1 + 1 / k) / 3e8)


def _memory(measures: Measures) -> float:
    """Estimate the memory of the messages for one block of the exact search."""
    n, k = measures["n"], measures["k"]
    if k <= 1 or starts_with_shortlist(measures["search"], n) or measures["model"].broadcast_only:
        return 0
    return float(380 * n << width_for(n, measures["block"], EXACT_UP_TO))


@emu.protocol(
    models=("clique", "broadcast-clique"),
    problem="spanner",
    memory=_memory,
    seconds=_seconds,
    instead="search=shortlist, or baswana-sen,",
)
async def det_spanner(
    node: Node, k: int = 2, search: Search = "auto", block: Block = "auto"
) -> list[int]:
    """A deterministic (2k-1)-spanner of O(k n^(1+1/k) log n) edges (Theorem 1.5).

    O(k) rounds in the clique, and O(k log n) in the broadcast clique.

    search: exact, by conditional expectations, for which each node tabulates n^(1+1/k) seeds;
    shortlist, a few seeds first, and the exact search only if none keeps the size bound; auto,
    exact up to 1,024 nodes and shortlist above.

    block: the seed bits that the exact search fixes at a time in the clique. paper is
    floor(log2 n), and auto is that up to 1,024 nodes and fewer above.

    After Censor-Hillel, Parter and Schwartzman, "Derandomizing Local Distributed Algorithms under
    Bandwidth Restrictions", with pairwise independent coins.
    """
    k = iterations(node, k)
    v = SpannerState.alone(node)
    for i in range(1, k):
        node.show(phase=i)
        census = await count_clusters(node, v)
        b = halvings(census.count, target=node.n ** (1 - i / k))
        if b == 0:  # every cluster would be sampled, and nothing would change
            continue
        tables = SeedTables(PolynomialCoins(emu.id_bits(node.n), b), census, v.edges_by_cluster())
        mu = census.count / 2**b
        most_clusters = mu + 2 * math.sqrt(mu)
        Y = None
        if starts_with_shortlist(search, node.n):
            Y = await try_shortlist(node, tables, most_clusters)
        if Y is None:
            Y = await fix_seed(node, await estimator(node, tables, most_clusters), block)
        await iterate(node, v, sampled(tables.coins, Y))
    node.show(phase=k)
    return leave(node, v)


def halvings(clusters: int, target: float) -> int:
    """Return the b for which sampling with probability 2^-b comes nearest to the target.

    Choosing b anew in each iteration keeps the rounding errors from adding up.
    """
    return round(math.log2(max(1, clusters / target)))


async def estimator(node: Node, tables: SeedTables, most_clusters: float) -> Potential:
    """Build Psi = [A] + X / too_many_edges, whose mean is below 1/4 + 1/2.

    X counts the edges that all nodes add. A is the event that over `most_clusters` are sampled.
    """
    coins = tables.coins
    unfixed = PartialSeed(coins.seed_bits)
    X_total = await sum_over_nodes(node, int(tables.edges_added(unfixed).sum()))
    too_many_edges = 2 * X_total // coins.scale + 1

    def share(Y: PartialSeed) -> Ints:
        A = tables.more_clusters_than(most_clusters, Y)
        return too_many_edges * A + tables.edges_added(Y)

    A_total = int(np.sum(tables.more_clusters_than(most_clusters, unfixed)))
    return Potential(coins, share, too_many_edges * A_total + X_total, one=too_many_edges)
