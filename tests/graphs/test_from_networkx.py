import copy
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

from emu.engine.errors import InputError
from emu.graphs import ReadOptions, load_graph
from emu.graphs.builder import GraphBuilder


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_every_kind_becomes_simple_and_the_original_stays(kind):
    original = kind()
    original.add_node((0, 1), club="a", pos=np.array([1, 2]))
    original.add_weighted_edges_from([(1, "b", 5), ("b", 1, np.int64(2)), (3, 3, 1)])
    original.add_edge(1, (0, 1))
    edges_before = copy.deepcopy(list(original.edges(data=True)))

    graph = load_graph(original).graph

    assert type(graph) is nx.Graph
    assert set(graph) == {(0, 1), 1, "b", 3}
    assert dict(graph[1]) == {"b": {"weight": 2}, (0, 1): {"weight": 1}}
    assert type(graph[1]["b"]["weight"]) is int
    assert graph.nodes[0, 1] == {"club": "a", "pos": (1.0, 2.0)}
    assert list(original.edges(data=True)) == edges_before
    assert isinstance(original.nodes[0, 1]["pos"], np.ndarray)


def test_a_simple_graph_is_shared_read_only():
    original = nx.path_graph(3)
    graph = load_graph(original).graph
    assert graph[0][1] is original[0][1]
    assert nx.is_frozen(graph)
    assert not nx.is_frozen(original)


def test_numpy_labels_become_plain():
    graph = load_graph(nx.Graph(list(map(tuple, np.array([[0, 1], [1, 2]]))))).graph
    assert {type(end) for edge in graph.edges for end in edge} == {int}


@pytest.mark.parametrize(
    ("attributes", "weight", "expected"),
    [
        ({"value": "2.5"}, None, 2.5),
        ({"Weight": Fraction(1, 2)}, None, 0.5),
        ({"weight": 1, "km": 7}, "km", 7),
        ({"weight": 1}, "none", None),
        ({"km": 7}, None, None),
    ],
)
def test_weights(attributes, weight, expected):
    loaded = load_graph(nx.Graph([(0, 1, attributes)]), ReadOptions(weight=weight))
    assert loaded.graph[0][1].get("weight") == expected
    assert loaded.weighted == (expected is not None)


@pytest.mark.parametrize(
    ("graph", "options", "message"),
    [
        (nx.Graph(), {}, "no nodes"),
        (nx.Graph([(1, "1")]), {}, "print alike, 1 and '1'"),
        (nx.Graph([(0, 1, {"weight": float("nan")})]), {}, "edge 0 - 1: the weight nan"),
        (nx.Graph([(0, 1, {"length": 1})]), {"weight": "lenght"}, "Did you mean 'length'"),
        (nx.path_graph(5), {"max_edges": 3}, "--max-edges"),
    ],
)
def test_refuses(graph, options, message):
    with pytest.raises(InputError, match=message):
        load_graph(graph, ReadOptions(**options))


def test_the_builder_leaves_a_graph_as_networkx_itself_would():
    """The builder fills networkx's private dict of links, so a change to that must fail here."""
    builder, expected = GraphBuilder("g", ReadOptions()), nx.Graph()
    for u, v, weight in [(1, 2, 5), (3, 1, 7), (2, 3, 9), (4, 3, 2)]:
        builder.add_edge(u, v, weight)
        expected.add_edge(u, v, weight=weight)
    graph = builder.finish("csv").graph
    assert graph[1][2] is graph[2][1]
    assert list(graph.edges(data=True)) == list(expected.edges(data=True))
    assert dict(graph.degree) == dict(expected.degree)
