import itertools
import math
import random

import networkx as nx
import pytest

from emu.viewer import stress_layout as stress
from emu.viewer.layout import lay_out
from tests.helpers import FAMILIES


@pytest.mark.parametrize("family", FAMILIES)
def test_nodes_are_in_the_box_and_apart(family):
    layout = lay_out(FAMILIES[family])
    points = list(layout.points.values())
    assert set(layout.points) == set(FAMILIES[family])
    assert all(0 <= x <= 1 and 0 <= y <= 1 for x, y in points)
    assert all(math.dist(p, q) > 0.04 for p, q in itertools.combinations(points, 2))


def test_the_order_of_edges_changes_nothing():
    edges = list(nx.petersen_graph().edges)
    assert lay_out(nx.Graph(edges)) == lay_out(nx.Graph(random.Random(0).sample(edges, 15)))


@pytest.mark.parametrize("most_pairs", [stress._MOST_PAIRS, 1], ids=["all pairs", "pivots"])
def test_a_grid_unfolds(monkeypatch, most_pairs):
    monkeypatch.setattr(stress, "_MOST_PAIRS", most_pairs)
    grid = nx.grid_2d_graph(8, 14)
    points = lay_out(grid).points
    longest_edge = max(math.dist(points[v], points[u]) for v, u in grid.edges)
    assert math.dist(points[0, 0], points[7, 13]) > 10 * longest_edge  # 14.8 in a true grid


def test_components_do_not_overlap():
    graph = FAMILIES["disconnected"]
    points = lay_out(graph).points
    boxes = [
        [(min(axis), max(axis)) for axis in zip(*map(points.get, component), strict=True)]
        for component in nx.connected_components(graph)
    ]
    for one, other in itertools.combinations(boxes, 2):
        assert any(a[1] < b[0] or b[1] < a[0] for a, b in zip(one, other, strict=True))


def test_coordinates_are_kept_with_y_upward():
    graph = nx.path_graph(3)
    nx.set_node_attributes(graph, {0: (10, 10), 1: (30, 10), 2: (30, 20)}, "pos")
    flat = [x for point in lay_out(graph).points.values() for x in point]
    assert flat == pytest.approx([0, 0.5, 1, 0.5, 1, 0], abs=1e-4)


def test_nodes_with_the_same_coordinates_are_parted():
    graph = nx.path_graph(4)
    nx.set_node_attributes(graph, {0: (0, 0), 1: (0, 0), 2: (1, 0), 3: (1, 1)}, "pos")
    points = lay_out(graph).points
    assert 0.05 < math.dist(points[0], points[1]) < 0.1
