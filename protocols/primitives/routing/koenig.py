"""Colours the edges of a bipartite multigraph with max degree colours (Koenig's theorem)."""

import functools
import itertools
from collections.abc import Mapping, Sequence
from typing import TypeAlias

Counts: TypeAlias = tuple[tuple[int, int], ...]
"""How many edges join s left nodes to s right ones: (left * s + right, count), ascending.

Cells that hold 0 are left out, so a sparse load has a short matrix.
"""

Table: TypeAlias = Mapping[int, tuple[int, ...]]
"""Left node -> a number for each of its edges, in order of their right nodes."""


@functools.lru_cache(maxsize=32)  # for speed: all members of a group colour the same matrix
def color_edges(counts: Counts, s: int) -> Table:
    """Colour the edges by padding the graph until it is regular, and removing perfect matchings."""
    edges: list[dict[int, int]] = [{} for _ in range(s)]
    for cell, count in counts:
        edges[cell // s][cell % s] = count
    degree, left_over = _padded(edges)
    colors: list[dict[int, list[int]]] = [{right: [] for right in row} for row in edges]
    # Each matching is the last one, repaired. A library would find each from scratch.
    partner: dict[int, int] = {}  # right -> left
    single = list(range(s))
    used = 0
    while used < degree:
        while single:
            _augment(single.pop(), left_over, partner, set())
        repeats = min([left_over[left][right] for right, left in partner.items()])
        for right, left in list(partner.items()):
            if (so_far := colors[left].get(right)) is not None:
                so_far += range(used, used + min(repeats, edges[left][right] - len(so_far)))
            left_over[left][right] -= repeats
            if not left_over[left][right]:
                del left_over[left][right]
                single.append(partner.pop(right))
        used += repeats
    return {left: tuple(itertools.chain(*row.values())) for left, row in enumerate(colors)}


def _padded(edges: Sequence[Mapping[int, int]]) -> tuple[int, list[dict[int, int]]]:
    """Return the max degree, and the edges with dummies that bring every node up to it."""
    right_degrees = [0] * len(edges)
    for row in edges:
        for right, count in row.items():
            right_degrees[right] += count
    degree = max(*right_degrees, *(sum(row.values()) for row in edges))
    rows, right = [], 0
    for row in map(dict, edges):
        missing = degree - sum(row.values())
        while missing:
            while right_degrees[right] == degree:
                right += 1
            dummies = min(missing, degree - right_degrees[right])
            missing -= dummies
            right_degrees[right] += dummies
            row[right] = row.get(right, 0) + dummies
        rows.append(dict(sorted(row.items())))
    return degree, rows


def _augment(
    left: int, edges: Sequence[dict[int, int]], partner: dict[int, int], seen: set[int]
) -> bool:
    """Match `left` along an augmenting path. In a regular graph there always is one."""
    for right in sorted(edges[left], key=partner.__contains__):  # free ones first
        if right not in seen:
            seen.add(right)
            if right not in partner or _augment(partner[right], edges, partner, seen):
                partner[right] = left
                return True
    return False
