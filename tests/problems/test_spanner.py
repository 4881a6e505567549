import math
import random

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import emu
from emu.problems.builtin.spanner import check
from tests.helpers import graphs


def verdict(graph, kept, k=2):
    outputs = {v: [u for first, u in kept if first == v] for v in graph}
    return check(emu.Answer(graph=graph, outputs=outputs, params={"k": k}))


def triangle(ab, bc, ac):
    graph = nx.Graph()
    graph.add_weighted_edges_from([("a", "b", ab), ("b", "c", bc), ("a", "c", ac)])
    return verdict(graph, ["ab", "bc"])


@settings(max_examples=150)
@given(graphs(20) | graphs(20, st.integers(1, 30)), st.integers(0, 99), st.integers(1, 3))
def test_the_stretch_is_the_worst_over_all_pairs(graph, seed, k):
    coins = random.Random(seed)
    spanner = graph.copy()
    spanner.remove_edges_from([edge for edge in graph.edges if coins.random() < seed / 150])
    before, after = (dict(nx.all_pairs_dijkstra_path_length(g)) for g in (graph, spanner))
    stretch = {
        (v, u): after[v].get(u, math.inf) / d for v in graph for u, d in before[v].items() if d
    }
    worst = max(stretch.values(), default=1)

    found = verdict(graph, spanner.edges, k)
    assert found.measures == {"size": len(spanner.edges), "stretch": worst}
    assert found.valid == (worst <= 2 * k - 1)
    if not found.valid:
        assert graph.has_edge(*found.witness)
        assert stretch[tuple(found.witness)] == worst


def test_what_it_says():
    ring, path = nx.cycle_graph(5), list(nx.path_graph(5).edges)
    assert verdict(ring, path, 3).summary == "a spanner of 4 of 5 edges, with stretch 4 (at most 5)"
    assert verdict(ring, path).summary == (
        "nodes 0 and 4 are adjacent, but the spanner stretches their edge 4 times; "
        "the stretch may be at most 3"
    )
    assert "no path between them" in verdict(ring, path[1:]).summary


def test_an_edge_that_both_ends_list_counts_once():
    found = verdict(nx.path_graph(2), [(0, 1), (1, 0)])
    assert (found.measures["size"], found.edges) == (1, [(0, 1)])


@pytest.mark.parametrize("stranger", [0, 2])
def test_only_edges_of_the_graph_may_be_listed(stranger):
    found = verdict(nx.path_graph(3), [(0, 1), (1, 2), (0, stranger)])
    assert (found.valid, found.witness) == (False, sorted({0, stranger}))


@pytest.mark.parametrize(
    ("weights", "valid"),
    [
        ((0, 0, 0), True),
        ((0, 1e-300, 0), False),
        ((0.4, 0.5, 0.3), True),
        ((0.4, 0.5000001, 0.3), False),
        ((1.5e308, 1.5e308, 1e308), True),
        ((1e308, 1e308, 5e-324), False),
        ((10**400, 2 * 10**400, 10**400), True),
        ((10**400, 2 * 10**400 + 1, 10**400), False),
    ],
)
def test_weights_at_the_limits(weights, valid):
    assert triangle(*weights).valid == valid


def test_negative_weights_are_refused():
    with pytest.raises(emu.InputError, match="negative weight -1"):
        triangle(1, -1, 1)


async def returns(node, output, k=1):
    return node.neighbors if output == "neighbors" else output


def test_ids_become_labels():
    result = emu.run(
        returns, nx.path_graph("xyz"), problem="spanner", params={"output": "neighbors"}
    )
    assert (result.valid, result.outputs) == (True, {"x": ["y"], "y": ["x", "z"], "z": ["y"]})


@pytest.mark.parametrize("output", [None, 1, [-1], [2], [1.0], ["b"], [(0, 1)]])
def test_an_output_of_the_wrong_shape(output):
    result = emu.run(returns, nx.path_graph("ab"), problem="spanner", params={"output": output})
    assert result.verdict.summary.startswith(f"node a returned {output!r}. Return the ids")


@pytest.mark.parametrize("params", [{}, {"k": 0}, {"k": "two"}])
def test_it_needs_a_k(params):
    with pytest.raises(emu.InputError, match="2k-1"):
        check(emu.Answer(graph=nx.empty_graph(1), outputs={0: []}, params=params))
