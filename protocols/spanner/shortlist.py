"""Chooses an iteration's coins among a few public seeds, without a table of all seeds."""

import functools
import math
from collections.abc import Sequence
from typing import Literal, TypeAlias

from emu import Node
from protocols.derandomize.search import SeedSearch
from protocols.primitives.leader import CliqueLeader
from protocols.primitives.polynomial import PolynomialCoins
from protocols.primitives.seed import PartialSeed
from protocols.spanner.search import EXACT_UP_TO, SeedTables

Search: TypeAlias = Literal["auto", "shortlist", "exact"]


def starts_with_shortlist(search: Search, n: int) -> bool:
    return search == "shortlist" or (search == "auto" and n > EXACT_UP_TO)


async def try_shortlist(node: Node, tables: SeedTables, most_clusters: float) -> PartialSeed | None:
    """Find the listed seed that adds the fewest edges, among those that the size proof allows.

    The proof needs that A does not happen, and that X is at most twice the bound on its mean.
    """
    coins, edges_by_cluster = tables.coins, tables.edges_by_cluster

    def edges_added(seeds: tuple[PartialSeed, ...]) -> list[int]:
        edges, sampling = [tables.list_length] * len(seeds), _seeds_that_sample(coins, seeds)
        for cluster, count in edges_by_cluster.items():
            for j in sampling.get(cluster, ()):
                edges[j] = min(edges[j], count)
        return edges

    def avoids_A(seed: PartialSeed) -> bool:
        return len(sampled(coins, seed).intersection(tables.census.ids)) <= most_clusters

    search = SeedSearch(node, CliqueLeader(node), coins.seed_bits, minimize=True)
    bar = 2 * mean_edges_at_most(tables.list_length, coins.b)
    return await search.by_shortlist(edges_added, bar, allowed=avoids_A)


def mean_edges_at_most(list_length: int, b: int) -> int:
    """A node adds over j edges only if its first j clusters are tails: by Chebyshev, 2^b / j."""
    return math.ceil(sum(2**b / j if j > 2**b else 1 for j in range(list_length)))


# For speed these two are cached: all nodes toss the same coins.


@functools.lru_cache(maxsize=2)
def _seeds_that_sample(
    coins: PolynomialCoins, seeds: Sequence[PartialSeed]
) -> dict[int, list[int]]:
    """Map each id to the positions of the seeds under which it is sampled."""
    places: dict[int, list[int]] = {}
    for j, seed in enumerate(seeds):
        for cluster in sampled(coins, seed):
            places.setdefault(cluster, []).append(j)
    return places


@functools.lru_cache(maxsize=2)
def sampled(coins: PolynomialCoins, seed: PartialSeed) -> frozenset[int]:
    """Return all the ids that are sampled under a complete seed."""
    return frozenset(coins.heads(range(1 << coins.id_bits), seed))
