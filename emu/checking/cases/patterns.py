"""Patterns of ids, weights and ports that are hard for algorithms."""

from __future__ import annotations

import random
from collections.abc import Callable, Sequence
from typing import TypeAlias

import networkx as nx

from emu.checking.cases.case import Case, Edges, within_bound
from emu.jobs.naming import sparse_bound

Order: TypeAlias = Callable[[Sequence[int], random.Random], list[int]]
"""Takes the ids in ascending order, and returns them in the order of a walk of the graph."""

HEAVY = "up to n^3"
"""The name of the weights that catch a solution which uses a large number for infinity."""

_WEIGHT_RANGES = ((1, 2), (0, 5), (1, 100))  # many ties; zeros; far apart

SYMMETRIC, PAIRED = "symmetric", "paired"

_LARGEST_MATCHED = 50  # a matching takes cubic time


def _shuffled(ids: Sequence[int], rng: random.Random) -> list[int]:
    return rng.sample(ids, len(ids))


def _falling(ids: Sequence[int], _rng: random.Random) -> list[int]:
    """Reverse the ids, except for the two lowest, from which a ring takes its direction."""
    return [*reversed(ids[2:]), *ids[:2]]


def _one_bit_apart(ids: Sequence[int], rng: random.Random) -> list[int]:
    """Order the ids so that each differs from the one before in a single bit, where possible."""
    unused, walk = dict.fromkeys(_shuffled(ids, rng)), [ids[0]]
    del unused[ids[0]]
    while unused:
        flipped = (walk[-1] ^ 1 << bit for bit in range(ids[-1].bit_length()))
        near = [x for x in flipped if x in unused]
        walk.append(rng.choice(near) if near else next(reversed(unused)))
        del unused[walk[-1]]
    return walk


def _large_ones_far_apart(ids: Sequence[int], _rng: random.Random) -> list[int]:
    """Put larger ids farther apart, so that a phase of an election drops only half of them."""
    places = sorted(range(len(ids)), key=lambda place: f"{place:064b}"[::-1], reverse=True)
    at = dict(zip(places, ids, strict=True))
    return [at[place] for place in range(len(ids))]


ORDERS: dict[str, Order] = {
    "rising": lambda ids, _rng: list(ids),
    "shuffled": _shuffled,
    "falling": _falling,
    "one bit apart": _one_bit_apart,
    "large ones far apart": _large_ones_far_apart,
}


def sparse_ids(n: int, order: str, rng: random.Random) -> list[int]:
    """Draw `n` sparse ids, in ascending order.

    Some draws put the ids close together, or at an end of the range, which uniform draws never
    would.
    """
    bound = sparse_bound(n)
    if order == "one bit apart":
        ids, last = set[int](), rng.randrange(bound)
        while len(ids) < n:
            ids.add(last := min(last ^ 1 << rng.randrange(bound.bit_length()), bound - 1))
        return within_bound(sorted(ids))
    pool = rng.choice([range(bound)] * 3 + [range(2 * n), range(bound - 2 * n, bound)])
    return within_bound(sorted(rng.sample(pool, n)))


def _detours(case: Case, _rng: random.Random) -> Edges:
    """Weigh the edges of a depth-first tree 1, and each shortcut twice the way that it saves."""
    graph, depth = case.skeleton(), dict[int, int]()
    for start in [case.root or 0, *graph]:
        if start not in depth:
            depth[start] = 0
            for u, v in nx.dfs_edges(graph, start):
                depth[v] = depth[u] + 1
    return {(u, v): 2 * abs(depth[u] - depth[v]) - 1 for u, v in case.edges}


def _drawn(case: Case, rng: random.Random) -> Edges:
    """Give each edge a random weight, from one range that is chosen at random."""
    lightest, heaviest = rng.choice(_WEIGHT_RANGES)
    return {edge: rng.randint(lightest, heaviest) for edge in case.edges}


def _heavy(case: Case, rng: random.Random) -> Edges:
    """Give each edge a random weight from 1 to n^3."""
    return {edge: rng.randint(1, case.n**3) for edge in case.edges}


def _rising(case: Case, _rng: random.Random) -> Edges:
    """Weigh the edges 1, 2, 3, ..., so that along a path the lightest edges form one long chain."""
    return {edge: place for place, edge in enumerate(case.edges, 1)}


def _ruler(case: Case, _rng: random.Random) -> Edges:
    """Weigh the edges 1, 2, 1, 3, 1, 2, ..., so that along a path fragments merge only in pairs."""
    return {edge: (place & -place).bit_length() for place, edge in enumerate(case.edges, 1)}


WEIGHTS: dict[str, Callable[[Case, random.Random], Edges]] = {
    "the lightest path the longest": _detours,
    "drawn": _drawn,
    "rising": _rising,
    "as on a ruler": _ruler,
    HEAVY: _heavy,
}


def port_numbering(graph: nx.Graph[int], name: str) -> dict[int, list[int]] | None:
    """Return each node's neighbours in the order of its ports, or None if no numbering is found.

    Under PAIRED an edge has the same port at both ends. Under SYMMETRIC, what leaves by an even
    port arrives at the next, as round a ring with a direction.
    """
    degrees = {len(graph[v]) for v in graph}
    if len(degrees) > 1 or not (degree := degrees.pop()):
        return None
    if len(graph) > _LARGEST_MATCHED and (name, degree) != (SYMMETRIC, 2):
        return None
    rest, ports = graph.copy(), {v: list[int]() for v in graph}
    for _ in range(degree if name == PAIRED else degree % 2):
        matching = nx.max_weight_matching(rest, maxcardinality=True)
        if 2 * len(matching) < len(graph):
            return None
        rest.remove_edges_from(matching)
        for u, v in matching:
            ports[u].append(v)
            ports[v].append(u)
    for onward in _two_factors(rest):
        back = {u: v for v, u in onward.items()}
        for v in graph:
            ports[v] += [onward[v], back[v]]
    return ports


def _two_factors(graph: nx.Graph[int]) -> list[dict[int, int]]:
    """Split a regular graph of even degree into permutations of its nodes (Petersen's theorem)."""
    n, factors = len(graph), []
    arcs: nx.Graph[int] = nx.Graph()
    for nodes in nx.connected_components(graph):
        arcs.add_edges_from((v, n + u) for v, u in nx.eulerian_circuit(graph.subgraph(nodes)))
    while arcs.number_of_edges():
        matching = nx.bipartite.maximum_matching(arcs, top_nodes=range(n))
        arcs.remove_edges_from(matching.items())
        factors.append({v: matching[v] - n for v in range(n)})
    return factors
