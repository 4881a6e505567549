"""Each classic solves its problem on whatever its needs allow, in each of its models."""

import random

import networkx as nx
import pytest

import emu
from emu.jobs.catalog import find_protocol
from emu.jobs.job import Job
from emu.jobs.scenario import Scenario
from tests.helpers import FAMILIES, atlas, run_showing, run_valid

WEIGHTS = [
    [1],
    [0, 0, 1],
    [0.1, 0.2, 0.3, 1e-300, 1e300],
    [2**64 - 1, 2**64 - 2, 2**63, 0],
    [2**60 + 1, 0.5, 0],
]
ANY_GRAPH = [*atlas()[:52], *FAMILIES.values()]  # all graphs of up to five nodes, and some larger
RINGS = [nx.cycle_graph(n) for n in range(3, 20)]
FORESTS = [graph for graph in atlas() if nx.is_forest(graph)]
GRAPHS = {
    "flood-max": ANY_GRAPH,
    "bfs": ANY_GRAPH,
    "echo": ANY_GRAPH,
    "ring-election": RINGS,
    "bellman-ford": ANY_GRAPH,
    "luby-mis": ANY_GRAPH,
    "cole-vishkin": [*RINGS, *FORESTS, nx.disjoint_union(RINGS[4], nx.star_graph(9))],
    "random-coloring": ANY_GRAPH,
    "maximal-matching": ANY_GRAPH,
    "boruvka-mst": ANY_GRAPH,
    "hirschberg-sinclair": RINGS,
    "linial": ANY_GRAPH,
    "bipartite-matching": [graph for graph in ANY_GRAPH if nx.is_bipartite(graph)],
    "pipelined-apsp": ANY_GRAPH,
    "async-bellman-ford": ANY_GRAPH,
    "ghs-mst": ANY_GRAPH,
    "stabilizing-bfs": ANY_GRAPH,
}
ANONYMOUS = {"bfs", "echo", "bellman-ford", "async-bellman-ford", "stabilizing-bfs"}
ANONYMOUS |= {"random-coloring", "bipartite-matching"}
WITHOUT_N = {"ring-election", "hirschberg-sinclair", "async-bellman-ford", "ghs-mst"}
WITHOUT_N |= {"random-coloring", "maximal-matching", "bipartite-matching"}


def small_graph(name):
    """One with a cycle that suits every need, unless the protocol is for rings."""
    return (
        "ring:n=8,weights=1..9"
        if GRAPHS[name] is RINGS or name == "cole-vishkin"
        else "grid:rows=2,cols=3,weights=1..9"
    )


@pytest.mark.parametrize("name", GRAPHS)
def test_with_any_ids_any_root_and_awkward_weights(name):
    rng, protocol = random.Random(0), find_protocol(name).function
    namings = ["shuffled", "sparse", *["none"] * (name in ANONYMOUS)]
    for seed, shape in enumerate(GRAPHS[name]):
        graph, weights = nx.convert_node_labels_to_integers(shape), rng.choice(WEIGHTS)
        nx.set_edge_attributes(graph, {e: rng.choice(weights) for e in graph.edges}, "weight")
        root = rng.randrange(len(graph))
        run_valid(protocol, graph, seed=seed, ids=rng.choice(namings), inputs={"root": root})


@pytest.mark.parametrize("name", GRAPHS)
def test_labels_of_any_size_serve_as_ids(name):
    graph = nx.cycle_graph([7, 2**70, 0, 2**32, 300, 2**64 - 1])
    run_valid(name, graph, ids="labels")


@pytest.mark.parametrize("name", GRAPHS)
@pytest.mark.parametrize(
    ("setting", "able"), [({"ids": "none"}, ANONYMOUS), ({"hide": "n"}, WITHOUT_N)], ids=["id", "n"]
)
def test_without_ids_or_n_it_works_or_is_refused_before_the_run(name, setting, able):
    if name in able:
        run_valid(name, small_graph(name), **setting)
    else:
        with pytest.raises(emu.InputError, match=f"^{name} "):
            Job.prepare(Scenario(name, small_graph(name), **setting))


@pytest.mark.parametrize("name", ["cole-vishkin", "linial"])
def test_a_bound_on_sparse_ids_serves_in_place_of_n(name):
    run_valid(name, small_graph(name), ids="sparse", hide="n")


@pytest.mark.parametrize(
    "name", [name for name in GRAPHS if not find_protocol(name).declaration.asynchronous]
)
def test_delays_change_no_output(name):
    graph = small_graph(name)
    in_rounds, delayed = (run_valid(name, graph, ids="sparse", delay=d) for d in (None, "1..10"))
    assert delayed.outputs == in_rounds.outputs


@pytest.mark.parametrize("name", GRAPHS)
def test_the_model_changes_neither_the_answer_nor_the_rounds(name):
    models = find_protocol(name).declaration.models
    first, *others = (run_valid(name, GRAPHS[name][-1], model=model) for model in models)
    assert len(others) >= 2
    assert all((other.outputs, other.rounds) == (first.outputs, first.rounds) for other in others)
    assert "main" not in first.stages


@pytest.mark.parametrize(
    ("name", "key", "expected"),
    [
        ("flood-max", "best", lambda leader: leader),
        ("ring-election", "best", lambda leader: leader),
        ("bfs", "parent", lambda output: output[1]),
        ("echo", "parent", lambda output: output[1]),
        ("bellman-ford", "parent", lambda output: output[1]),
        ("luby-mis", "state", lambda joined: "in the MIS" if joined else "removed"),
        ("cole-vishkin", "color", lambda color: color),
        ("random-coloring", "color", lambda color: color),
        ("maximal-matching", "edges", lambda partner: None if partner is None else [partner]),
        ("boruvka-mst", "edges", lambda neighbors: neighbors),
        ("hirschberg-sinclair", "best", lambda leader: leader),
        ("linial", "color", lambda color: color),
        ("async-bellman-ford", "parent", lambda output: output[1]),
        ("ghs-mst", "edges", lambda neighbors: neighbors),
        ("stabilizing-bfs", "parent", lambda output: output[1]),
    ],
)
def test_the_last_picture_is_the_answer(name, key, expected):
    result, updates = run_showing(name, "ring:n=11,weights=1..9")
    last = {v: shown[key] for _, v, shown in updates if key in shown}
    for v, output in result.outputs.items():
        assert last.get(v) == expected(output)


@pytest.mark.parametrize(
    ("name", "graph", "words"),
    [
        ("ring-election", "path:n=4", "needs a ring"),
        ("cole-vishkin", "karate", "needs rings or trees"),
        ("bipartite-matching", "ring:n=5", "needs a bipartite graph"),
        ("bellman-ford", nx.Graph([(0, 1, {"weight": -1})]), "needs weights of 0 or more"),
    ],
)
def test_the_wrong_kind_of_graph_is_refused(name, graph, words):
    with pytest.raises(emu.InputError, match=words):
        emu.run(name, graph)


@pytest.mark.parametrize(
    ("name", "slow", "quick"),
    [
        ("ring-election", {"ids": "sorted"}, {"ids": "shuffled"}),
        ("flood-max", {"ids": "sorted"}, {"ids": "sparse"}),
        ("async-bellman-ford", {"m": 40_000}, {}),
    ],
)
def test_a_long_run_is_foreseen_and_a_short_one_is_not(name, slow, quick):
    seconds = find_protocol(name).declaration.resources.seconds
    ring = {"n": 20_000, "m": 20_000, "diameter": 10_000}
    assert seconds(ring | slow) > 120 > seconds(ring | quick)
