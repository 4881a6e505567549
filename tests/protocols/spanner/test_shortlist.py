"""det-spanner's shortlist, held against a model that tries its seeds on the whole graph."""

import math
from unittest import mock

import networkx as nx
import pytest

from emu.graphs import load_graph
from protocols.derandomize import search
from protocols.primitives.polynomial import PolynomialCoins
from protocols.primitives.seed import PartialSeed
from protocols.spanner.shortlist import mean_edges_at_most, sampled
from tests.helpers import FAMILIES, run_showing, run_valid
from tests.protocols.spanner.test_deterministic import cliques, first_iteration

SHORTLIST = {"search": "shortlist"}


def listing(*seeds):
    """Make the shortlist these seeds, over and over."""

    def seeds_from(_key, size, count):
        return tuple(PartialSeed(size, size, seeds[j % len(seeds)]) for j in range(count))

    return mock.patch.object(search, "seeds_from", seeds_from)


@cliques
def test_it_takes_the_fewest_edges_among_the_seeds_that_avoid_A(model):
    graph = load_graph("gnp:n=20,p=0.5,weights=1..4").graph
    outcomes = list(first_iteration(graph, PolynomialCoins(5, b=2)))
    seeds = [0, *range(3, 128, 9)]  # seed 0 samples every cluster, and so adds no edge
    with listing(*seeds):
        _, updates = run_showing("det-spanner", graph, model=model, params=SHORTLIST)
    shown = {key: value for _, v, state in updates if v == 0 for key, value in state.items()}
    edges = [sum(outcomes[seed][1]) for seed in seeds]
    allowed = [j for j, seed in enumerate(seeds) if outcomes[seed][0] <= 5 + 2 * math.sqrt(5)]
    assert list(shown["candidates"][: len(seeds)]) == edges
    assert shown["candidate"] == min(allowed, key=edges.__getitem__) != edges.index(0)


@cliques
@pytest.mark.parametrize("seed", [0, 1 << 7], ids=["too many clusters", "too many edges"])
def test_if_no_seed_passes_the_exact_search_runs(model, seed):
    """With a = 0, all 128 ids are in bucket 0. So c = 0 samples all of them, and c = 1 none."""
    graph = "complete:n=128"
    with listing(seed):
        forced = run_valid("det-spanner", graph, model=model, params=SHORTLIST)
    exact = run_valid("det-spanner", graph, model=model, params={"search": "exact"})
    assert forced.outputs == exact.outputs
    assert forced.rounds == exact.rounds + forced.stages["shortlist"].rounds
    assert any("fallback" in note for note in forced.notes)


@pytest.mark.parametrize("b", [1, 2, 3])
def test_the_bound_on_the_edges_holds_at_each_node_and_is_as_the_size_proof_needs(b):
    graph, coins = load_graph("gnp:n=32,p=0.7,weights=1..1000").graph, PolynomialCoins(5, b)
    for v in graph:
        L = sorted(graph[v], key=lambda u: graph[v][u]["weight"])
        edges_by_cluster = {u: place for place, u in enumerate(L, 1)}
        mean = coins.least_of_heads(edges_by_cluster, len(L), PartialSeed(coins.seed_bits)).mean()
        bound = mean_edges_at_most(edges_by_cluster.values(), len(L), b)
        assert mean <= bound <= 1 + 2**b * (1 + math.log(32))


@cliques
@pytest.mark.parametrize("family", FAMILIES)
def test_awkward_families(model, family):
    run_valid("det-spanner", FAMILIES[family], model=model, params=SHORTLIST | {"k": 3})


def test_a_large_graph_takes_the_shortlist_and_a_few_messages_a_node():
    result = run_valid("det-spanner", "ring:n=1025", params={"k": 3})
    assert set(result.stages) == {"census", "shortlist", "announce"}
    assert result.rounds == 2 * 7
    assert result.messages < 2 * 25 * 1025


def clique_that_the_first_list_misses(size):
    coins = PolynomialCoins(11, b=5)
    hit = set().union(*(sampled(coins, seed) for seed in search.seeds_from(2, coins.seed_bits, 16)))
    graph = nx.empty_graph(1100)
    graph.add_edges_from(nx.complete_graph([v for v in graph if v not in hit][:size]).edges)
    return graph


def test_a_list_that_keeps_a_large_clique_whole_is_refused():
    result = run_valid("det-spanner", clique_that_the_first_list_misses(130))
    assert result.stages["shortlist"].rounds == 2 * 3
    assert result.verdict.measures["size"] == 1125
    assert not result.notes


def test_a_seed_that_passes_but_is_worse_than_average_gets_a_note():
    (note,) = run_valid("det-spanner", clique_that_the_first_list_misses(30)).notes
    assert "add 870 edges, and under a random seed at most 480" in note
