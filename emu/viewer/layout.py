"""Places the nodes of a graph at their own coordinates, or else in a computed layout."""

from __future__ import annotations

import functools
import math
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import attrs
import networkx as nx
import numpy as np

from emu.support.text.ordering import natural_order
from emu.viewer.stress_layout import Points, arrange, spread

_ASPECT, _STRETCH = 1.4, 1.35
_GUTTER = 1.1  # between components, in hops
_SAMPLE = 200


@attrs.frozen
class GraphLayout:
    """The place of each node in a box whose longer side is 1, with y downward."""

    points: Mapping[Hashable, tuple[float, float]]
    width: float
    height: float
    room: float
    """The radius that nodes can have before many of them touch, or leave no edge to see."""
    stretch: float
    """How much more one side may be scaled than the other, to fill a screen."""


def lay_out(graph: nx.Graph[Any]) -> GraphLayout:
    """Place the nodes. The result does not depend on the order of the nodes or the edges."""
    nodes = natural_order(graph)
    given = _given([graph.nodes[v].get("pos") for v in nodes])
    nodes, points = _computed(graph, nodes) if given is None else (nodes, _uncovered(given))
    points = _scaled_to_unit_box(points)
    pairs = [(round(point.real, 6), round(point.imag, 6)) for point in points.tolist()]
    places = dict(zip(nodes, pairs, strict=True))
    lengths = [math.dist(places[v], places[u]) for v, u in graph.edges]
    return GraphLayout(
        places,
        float(points.real.max()),
        float(points.imag.max()),
        room=min(0.4 * _spacing(points, 0.25), 0.27 * float(np.median(lengths or [1]))),
        stretch=_STRETCH if given is None else 1,
    )


def _given(positions: Sequence[Any]) -> Points | None:
    """Return the nodes' own coordinates, if every node has some and they are not all equal."""
    try:
        points = np.array([complex(x, -y) for x, y in positions])
    except (TypeError, ValueError, OverflowError):
        return None
    usable = (np.abs(points) < 1e150).all() and (points != points[0]).any()
    return points if usable else None


def _uncovered(given: Points) -> Points:
    """Move apart only the nodes that would hide one another, and as little as possible."""
    points = _scaled_to_unit_box(given)
    room = min(0.95 * _spacing(points, 0.5), 0.09) or 0.02
    apart = 1e-6 * np.exp(1j * np.arange(len(points)))  # for nodes at the very same point
    return spread(points + apart, room)


def _computed(graph: nx.Graph[Any], nodes: Sequence[Hashable]) -> tuple[list[Hashable], Points]:
    """Lay out each component by itself, and pack them with the largest first."""
    in_order = functools.partial(sorted, key={v: i for i, v in enumerate(nodes)}.__getitem__)
    placed: set[Hashable] = set()
    components = []
    for start in nodes:
        if start not in placed:
            reached = (u for _, u in nx.bfs_edges(graph, start, sort_neighbors=in_order))
            index = {v: i for i, v in enumerate([start, *reached])}
            placed.update(index)
            points = arrange([[index[u] for u in in_order(graph[v])] for v in index])
            components.append((list(index), _moved_to_origin(points)))
    components.sort(key=lambda component: -len(component[0]))
    order = [v for members, _ in components for v in members]
    return order, _packed([points for _, points in components])


def _moved_to_origin(points: Points) -> Points:
    return points - complex(points.real.min(), points.imag.min())


def _scaled_to_unit_box(points: Points) -> Points:
    points = _moved_to_origin(points)
    return points / (float(max(points.real.max(), points.imag.max())) or 1)


def _packed(components: Sequence[Points]) -> Points:
    """Pack the components into columns from left to right, each filled from the top."""
    boxes = [(points.real.max() + _GUTTER, points.imag.max() + _GUTTER) for points in components]
    area = sum(width * height for width, height in boxes)
    limit = max(math.sqrt(area / _ASPECT), *(height for _, height in boxes))
    moved = []
    left = right = top = 0.0
    for points, (width, height) in zip(components, boxes, strict=True):
        if top + height > limit + _GUTTER / 2:
            left, top = right, 0.0
        moved.append(points + complex(left, top))
        right, top = max(right, left + width), top + height
    return np.concatenate(moved)


def _spacing(points: Points, quantile: float) -> float:
    """Return a quantile of the distances from each node to the nearest other."""
    if len(points) == 1:
        return 1.0
    sample = points[:: math.ceil(len(points) / _SAMPLE)]
    nearest = [np.partition(np.abs(points - point), 1)[1] for point in sample]
    return float(np.quantile(nearest, quantile))
