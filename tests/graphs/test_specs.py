import json
import math
from itertools import combinations

import networkx as nx
import pytest

from emu.engine.errors import InputError
from emu.graphs import GENERATORS, ReadOptions, is_spec, load_graph


def graph(spec):
    return load_graph(spec).graph


@pytest.mark.parametrize("name", GENERATORS)
def test_every_example_loads_and_takes_a_seed_and_weights(name):
    example = GENERATORS[name].example
    plain = load_graph(example)
    assert is_spec(example)
    assert plain.notes == ()
    assert plain.weighted == (name == "lesmis")
    if name != "lesmis":
        assert set(plain.graph) == set(range(len(plain.graph)))

    weighted = load_graph(f"{example}{',' if ':' in example else ':'}seed=0,weights=3..4")
    assert weighted.weighted
    assert list(weighted.graph.edges) == list(plain.graph.edges)
    assert {weight for *_, weight in weighted.graph.edges(data="weight")} == {3, 4}


@pytest.mark.parametrize(
    ("spec", "expected"),
    [
        ("ring:n=5", nx.cycle_graph(5)),
        ("star:n=9", nx.star_graph(8)),
        ("grid:rows=3,cols=4", nx.grid_2d_graph(3, 4)),
        ("torus:rows=3,cols=4", nx.grid_2d_graph(3, 4, periodic=True)),
        ("torus:rows=1,cols=5", nx.cycle_graph(5)),
        ("torus:rows=2,cols=2", nx.cycle_graph(4)),
        ("balanced:n=13,arity=3", nx.balanced_tree(3, 2)),
        ("balanced:n=10,arity=2", nx.full_rary_tree(2, 10)),
        ("lollipop:clique=4,tail=3", nx.lollipop_graph(4, 3)),
        ("lollipop:clique=1,tail=0", nx.empty_graph(1)),
        ("bipartite:left=2,right=3,p=1", nx.complete_bipartite_graph(2, 3)),
        ("bipartite:left=2,right=3,p=1e-30", nx.empty_graph(5)),
        ("smallworld:n=9,d=4,p=0", nx.circulant_graph(9, [1, 2])),
        ("hypercube:d=3", nx.hypercube_graph(3)),
        ("regular:n=6,d=5", nx.complete_graph(6)),
        ("GNP: n = 4, p = 1", nx.complete_graph(4)),
        ("gnp:n=3,p=1e-30", nx.empty_graph(3)),
        ("hypercube:d=0", nx.empty_graph(1)),
        ("regular:n=1,d=0", nx.empty_graph(1)),
        *[
            (f"{name}:n={n}", nx.path_graph(n))
            for name in ["ring", "path", "star", "complete", "tree"]
            for n in [1, 2]
        ],
    ],
)
def test_shapes(spec, expected):
    assert nx.is_isomorphic(graph(spec), expected)


@pytest.mark.parametrize("name", ["ring", "torus", "balanced", "lollipop", "smallworld"])
def test_the_predicted_size_is_exact(name):
    example = GENERATORS[name].example
    nodes, edges = len(graph(example)), len(graph(example).edges)
    assert load_graph(example, ReadOptions(max_nodes=nodes, max_edges=edges)).notes == ()
    settings = dict(each.split("=") for each in example.partition(":")[2].split(","))
    assert GENERATORS[name].size(**{k: json.loads(v) for k, v in settings.items()}) == (
        nodes,
        edges,
    )


def test_a_dense_regular_graph_is_regular():
    assert {degree for _, degree in graph("regular:n=100,d=96").degree} == {96}


def test_geometric_links_exactly_the_close_pairs():
    points = graph("geometric:n=150,r=0.13")
    pos = points.nodes(data="pos")
    close = {(u, v) for u, v in combinations(range(150), 2) if math.dist(pos[u], pos[v]) <= 0.13}
    assert set(points.edges) == close


def test_the_seed_decides_the_graph():
    first, again, other = (set(graph(f"tree:n=30,seed={seed}").edges) for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("rign:n=5", "Did you mean 'ring'"),
        ("karat", "Did you mean 'karate'"),
        ("grid:rows=2,col=3", "Did you mean 'cols'"),
        ("gnp:n=5", "give a value for p. For example: gnp:n=200,p=0.05"),
        ("ring:16", "name=value"),
        ("ring:n=3,n=4", "given twice"),
        ("ring:n=0", "n must be a whole number from 1 up"),
        ("gnp:n=5,p=nan", "a probability"),
        ("ring:n=5,weights=9..1", "rising range"),
        ("regular:n=5,d=3", "must be even"),
        ("regular:n=4,d=4", "less than n"),
        ("smallworld:n=9,d=3,p=0", "d must be even"),
        ("torus:rows=9999,cols=9999", "--max-nodes"),
        ("ba:n=3,m=3", "less than n"),
        ("complete:n=1000000", "--max-edges"),
        ("gnp:n=1000000,p=0.5", "--max-edges"),
        ("hypercube:d=99999999999", "--max-nodes"),
    ],
)
def test_refuses(spec, message):
    with pytest.raises(InputError, match=message):
        load_graph(spec)
