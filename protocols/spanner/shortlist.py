"""Chooses an iteration's coins among a few public seeds, without a table of all seeds."""

import functools
import itertools
import math
from collections.abc import Iterable, Sequence
from typing import Literal, TypeAlias

from emu import Node
from protocols.derandomize.search import SeedSearch
from protocols.primitives.leader import CLIQUE_LEADER, CliqueLeader
from protocols.primitives.polynomial import PolynomialCoins
from protocols.primitives.seed import PartialSeed
from protocols.spanner.search import EXACT_UP_TO, SeedTables

Search: TypeAlias = Literal["auto", "shortlist", "exact"]

LISTS = 4
"""How many shortlists are tried before the exact search, which is slow on a large graph."""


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
    bar = 2 * mean_edges_at_most(edges_by_cluster.values(), tables.list_length, coins.b)
    seed = await search.by_shortlist(edges_added, bar, allowed=avoids_A, lists=LISTS)
    if seed is not None and node.id == CLIQUE_LEADER:
        _note_if_above_mean(node, int(search.estimator or 0), int(search.expectation or 0) // 2)
    return seed


def mean_edges_at_most(edge_counts: Iterable[int], list_length: int, b: int) -> int:
    """Bound the mean number of edges that a node adds, given its count for each nearby cluster.

    It adds over t edges only if none of the j clusters with a count of t or less is sampled. By
    Cantelli's inequality, that has a probability of at most (2^b - 1) / (2^b - 1 + j).
    """
    steps = itertools.pairwise([0, *sorted(edge_counts), list_length])
    odds = 2**b - 1
    return math.ceil(sum((high - low) * odds / (odds + j) for j, (low, high) in enumerate(steps)))


def _note_if_above_mean(node: Node, edges: int, mean: int) -> None:
    if edges > mean:
        node.note(
            f"Under the best seed of a shortlist the nodes add {edges:,} edges, and under a random "
            f"seed at most {mean:,} on average. The size bound holds, but search=exact may keep "
            "fewer edges."
        )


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
