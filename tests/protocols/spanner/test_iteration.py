"""What all three protocols owe to the iteration that they share."""

import random

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import emu
from protocols.spanner.iteration import SpannerState, iterate
from tests.helpers import FAMILIES, graphs, run_showing, run_valid, sampled

CLIQUES = ["clique", "broadcast-clique"]
RUNS = [
    *(("baswana-sen", model, {}) for model in ["congest", "local", *CLIQUES]),
    *(("det-spanner", model, {}) for model in CLIQUES),
    *(("det-spanner-dwise", model, {"d": 3, "xi": 0.7, "t": 3}) for model in CLIQUES),
]
each_run = pytest.mark.parametrize(("protocol", "model", "params"), RUNS)
each_protocol = pytest.mark.parametrize("protocol", sorted({run[0] for run in RUNS}))

WEIGHTS = {
    "few": lambda coins: coins.randint(0, 3),
    "whole": lambda coins: coins.randint(1, 1000),
    "fractional": lambda coins: coins.random() * 10 ** coins.randint(-3, 3),
    "huge, and close": lambda coins: 10**60 + coins.randint(0, 9),
    "mixed": lambda coins: coins.choice([0, 0.1, 1, 1.0, 2**64, 1e300, 10**320]),
}


def weighted(graph, kind, seed=0):
    coins = random.Random(seed)
    if kind:
        nx.set_edge_attributes(graph, {e: WEIGHTS[kind](coins) for e in graph.edges}, "weight")
    return graph


@each_run
@pytest.mark.parametrize("k", sampled(range(1, 6), {2, 3}))
@settings(max_examples=10)
@given(graphs(max_nodes=22), st.sampled_from([None, *WEIGHTS]), st.integers(0, 99))
def test_the_stretch_holds(protocol, model, params, k, graph, kind, seed):
    options = {"model": model, "params": params | {"k": k}, "seed": seed, "ids": "shuffled"}
    run_valid(protocol, weighted(graph, kind, seed), **options)


@each_run
def test_awkward_families(protocol, model, params):
    for graph in FAMILIES.values():
        run_valid(protocol, graph, model=model, params=params | {"k": 3})


@each_run
@pytest.mark.parametrize("kind", ["fractional", "mixed"])
def test_wide_weights_fit_the_smallest_limits(protocol, model, params, kind):
    for n in (2, 3, 4, 5):
        run_valid(protocol, weighted(nx.complete_graph(n), kind), model=model, params=params)


@pytest.mark.parametrize("kind", [None, *WEIGHTS])
def test_the_model_does_not_change_the_spanner(kind):
    """So coins go down the trees intact, and a weight sent in pieces arrives exactly."""
    graph = weighted(nx.gnp_random_graph(40, 0.3, seed=1), kind)
    first, *others = (
        run_valid("baswana-sen", graph, model=model, params={"k": 5}).outputs
        for model in ["congest", *CLIQUES]
    )
    assert others == [first, first]


def test_a_node_joins_the_lightest_sampled_cluster_and_adds_the_strictly_lighter():
    async def once(node):
        v = SpannerState.alone(node)
        await iterate(node, v, sampled={3, 5})
        return v.cluster, v.added, [e.neighbor for e in v.live]

    star = nx.Graph()
    star.add_weighted_edges_from([(0, 1, 1), (0, 2, 2), (0, 3, 2), (0, 4, 3), (0, 5, 4)])
    star.add_weighted_edges_from([(1, 5, 1), (2, 5, 1), (4, 5, 9)])
    outputs = emu.run(once, star).outputs
    # Node 0 drops its edge to 4, which joined by a heavier edge and so has added this one.
    assert outputs[0] == (3, [1, 3], [2, 5])
    assert outputs[4] == (5, [0, 5], [])


@each_protocol
def test_k_1_keeps_every_edge_without_a_word(protocol):
    result = run_valid(protocol, "karate", params={"k": 1})
    assert (result.verdict.measures["size"], result.rounds) == (78, 0)


@each_protocol
def test_a_k_above_log_n(protocol):
    huge, capped = (run_valid(protocol, "complete:n=9", params={"k": k}) for k in (10**30, 4))
    assert (huge.outputs, huge.rounds) == (capped.outputs, capped.rounds)
    assert any("k=4 was run" in note for note in huge.notes)


@each_protocol
def test_refusals(protocol, emu_cli, write):
    done = emu_cli("run", protocol, "--set", "k=0")
    assert (done.exit_code, "k has to be 1 or more" in done.output) == (2, True)
    done = emu_cli("run", protocol, "--graph", write("debts.txt", "a b 1\nb c -2.5\n"))
    assert (done.exit_code, "negative weight -2.5" in done.output) == (2, True)


@each_protocol
def test_what_a_viewer_sees(protocol):
    _, updates = run_showing(protocol, "complete:n=12,weights=1..9", params={"k": 3})
    assert {shown["phase"] for *_, shown in updates if "phase" in shown} == {1, 2, 3}
    states = [(v, shown["state"]) for _, v, shown in updates if "state" in shown]
    assert {state for _, state in states} == {"centre", "member", "left"}
    assert dict(states) == dict.fromkeys(range(12), "left")
