"""Lays out a connected graph so that distances on the page follow distances in hops.

Points are complex numbers. The start is that of Brandes and Pich, "Eigensolver Methods for
Progressive Multidimensional Scaling of Large Data"; the improvement that of Gansner, Koren and
North, "Graph Drawing by Stress Majorization".
"""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Points: TypeAlias = NDArray[np.complex128]
_Table: TypeAlias = NDArray[np.float32]

_MOST_PAIRS = 1_000_000  # past this, nodes keep their distances to a sample of pivots only
_FEWEST_PIVOTS = 40
_EFFORT = 30_000_000  # pairs times iterations
_NODE_ROOM, _EDGE_ROOM = 0.62, 0.27  # in hops
_MOST_NODE_EDGE_PAIRS = 25_000


def arrange(neighbors: Sequence[Sequence[int]]) -> Points:
    """Place the nodes with edges about 1 long. It is fastest if they come breadth first."""
    n = len(neighbors)
    if n <= 2:
        return np.arange(n, dtype=np.complex128)
    rng = np.random.default_rng(0)
    pivots = np.sort(rng.permutation(n)[: max(_FEWEST_PIVOTS, _MOST_PAIRS // n)])
    hops = _hops(neighbors, pivots)
    # Nodes with the same neighbours would start at the same point, and never part.
    points = _first_guess(hops, pivots) + (rng.random(n) + 1j * rng.random(n)) / 10
    iterations = min(max(_EFFORT // hops.size, 10), 30 * n, 400)
    weights = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
    weights /= weights.sum(axis=1, keepdims=True)
    pulls = weights * hops
    for _ in range(iterations):
        target = _times(weights, points[pivots]) + _away(points, pivots, pulls)
        points += 0.9 * (target - points)  # all move at once, so a full step can swing for ever
    points = spread(points, _NODE_ROOM)
    edges = np.array([(v, u) for v, around in enumerate(neighbors) for u in around if v < u])
    if n * len(edges) <= _MOST_NODE_EDGE_PAIRS and len(edges) <= 4 * n:
        for _ in range(min(2 * n, 80)):
            points = spread(_off_edges(points, edges), _NODE_ROOM, iterations=1)
    return _lying_flat(points)


def spread(points: Points, room: float, iterations: int = 30) -> Points:
    """Push apart the points that are closer than `room`, unless there are very many."""
    if len(points) ** 2 > _MOST_PAIRS:
        return points
    everyone = np.arange(len(points))
    for _ in range(iterations):
        overlaps = np.maximum(room - _distances_to_pivots(points, everyone), 0)
        np.fill_diagonal(overlaps, 0)
        if not overlaps.any():
            break
        points = points + 0.4 * _away(points, everyone, overlaps)
    return points


def _hops(neighbors: Sequence[Sequence[int]], pivots: NDArray[np.int64]) -> _Table:
    """Compute the distance from each node to each pivot, relaxing a node's whole row at once."""
    hops = np.full((len(neighbors), len(pivots)), np.inf, dtype=np.float32)
    hops[pivots, np.arange(len(pivots))] = 0
    rows = [(hops[v], np.array(around)) for v, around in enumerate(neighbors)]
    before = None
    while before is None or not np.array_equal(before, hops):
        before = hops.copy()
        rows.reverse()
        for row, around in rows:
            np.minimum(row, hops[around].min(axis=0) + 1, out=row)
    return hops


def _first_guess(hops: _Table, pivots: NDArray[np.int64]) -> Points:
    """Place the nodes roughly, by multidimensional scaling of their distances to the pivots."""
    squares = hops[:, :: max(1, len(pivots) // _FEWEST_PIVOTS)].astype(float) ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    axes, lengths, _ = np.linalg.svd(squares, full_matrices=False)
    x, y = (axes[:, :2] * np.sqrt(lengths[:2])).T
    points: Points = np.copysign(1, x[0]) * x + 1j * np.copysign(1, y[0]) * y
    return points * float(hops.mean() / _distances_to_pivots(points, pivots).mean())


def _distances_to_pivots(points: Points, pivots: NDArray[np.int64]) -> _Table:
    x, y = points.real.astype(np.float32), points.imag.astype(np.float32)
    gaps: _Table = np.sqrt((x[:, None] - x[pivots]) ** 2 + (y[:, None] - y[pivots]) ** 2 + 1e-12)
    return gaps


def _times(table: _Table, points: Points) -> Points:
    """Compute `table @ points` without a complex copy of the table."""
    x, y = points.real.astype(np.float32), points.imag.astype(np.float32)
    return np.asarray(np.einsum("ij,j", table, x) + 1j * np.einsum("ij,j", table, y), complex)


def _away(points: Points, pivots: NDArray[np.int64], lengths: _Table) -> Points:
    """Sum, for each point, the vectors of these lengths that lead away from each pivot."""
    shares = lengths / _distances_to_pivots(points, pivots)
    away: Points = points * shares.sum(axis=1) - _times(shares, points[pivots])
    return away


def _off_edges(points: Points, edges: NDArray[np.int64]) -> Points:
    """Push nodes away from edges that pass through them and would seem to end there."""
    starts, ends = points[edges].T
    ways = ends - starts + 1e-9
    seen = (points[:, None] - starts) / ways  # as if each edge led from 0 to 1
    aside = seen.imag * np.abs(ways)
    passing = (seen.real > 0.05) & (seen.real < 0.95)
    overlaps = np.maximum(_EDGE_ROOM - np.abs(aside), 0) * passing
    pushes = 0.3 * np.copysign(overlaps, aside) * 1j * ways / np.abs(ways)
    moved: Points = points + pushes.sum(axis=1)
    np.subtract.at(moved, edges[:, 0], (pushes * (1 - seen.real)).sum(axis=0))
    np.subtract.at(moved, edges[:, 1], (pushes * seen.real).sum(axis=0))
    return moved


def _lying_flat(points: Points) -> Points:
    """Rotate the points so that their long axis is level, since screens are wide."""
    centred = points - points.mean()
    turned: Points = centred * np.exp(-0.5j * np.angle((centred**2).sum()))
    return turned
