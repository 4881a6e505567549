"""The ending of Theorem 1.2 in the broadcast clique, and the choice of a prime in it."""

import itertools
import math
from fractions import Fraction
from unittest import mock

import networkx as nx
import pytest
from hypothesis import given, settings

import emu
from protocols.derandomize.with_leader import LeaderSearch
from protocols.mis.census import Phases
from protocols.mis.phase import Contender
from protocols.mis.thinning import thinning_phase
from protocols.primitives.leader import CliqueLeader
from tests.helpers import graphs, run_showing, run_valid


def no_shortlist():
    return mock.patch.object(LeaderSearch, "shortlist", mock.AsyncMock(return_value=None))


async def one_phase(node):
    v = Contender.among(node.id, node.neighbors)
    await thinning_phase(node, v, CliqueLeader(node))
    return v.in_mis


def mean_of_estimate(graph, name):
    """The mean of Luby's estimate by its definition, if node u has the coin called name(u)."""
    d = dict(graph.degree)
    p = {u: Fraction(1, 2 * 2 ** math.ceil(math.log2(d[u]))) for u in graph if d[u]}

    def both(u, w):
        return min(p[u], p[w]) if name(u) == name(w) else p[u] * p[w]

    total = 0
    for v in p:
        ranked = sorted(graph[v], key=lambda u: (d[u], u))
        W = [u for j, u in enumerate(ranked, 1) if j == 1 or 4 * sum(map(p.get, ranked[:j])) <= 1]
        beaten = sum(both(u, w) for u in W for w in graph[u] if (d[w], w) > (d[u], u))
        together = sum(both(u, w) for u, w in itertools.combinations(W, 2))
        total += d[v] * (sum(p[u] for u in W) - beaten - together)
    return total


def forced_phase(graph):
    """Run one phase in which a prime has to be chosen, check its promises, and return the prime."""
    with no_shortlist():
        result, updates = run_showing(one_phase, graph, model="broadcast-clique")
    (prime,) = {shown["prime"] for _, _, shown in updates if "prime" in shown}
    leader = {key: value for _, v, shown in updates if v == 0 for key, value in shown.items()}
    m, true_mean = graph.number_of_edges(), mean_of_estimate(graph, lambda u: u)
    hashed_mean = mean_of_estimate(graph, lambda u: u % prime)
    decided = [v for v in graph if result.outputs[v] is not None]

    assert all(prime % divisor for divisor in range(2, prime))
    assert leader["expectation"] == pytest.approx(float(hashed_mean))
    assert true_mean >= Fraction(m, 64)
    assert true_mean - mean_of_estimate(graph, lambda _: 0) <= 1.25 * m * max_degree(graph)
    assert sum(graph.degree[v] for v in decided) >= leader["estimator"] >= hashed_mean
    assert hashed_mean >= true_mean / 2
    assert not graph.subgraph(v for v in graph if result.outputs[v]).edges
    assert len(repr(leader["seed"])) <= prime.bit_length() + 2 * max_degree(graph).bit_length() + 3
    return prime


def max_degree(graph):
    return max(d for _, d in graph.degree)


@settings(max_examples=15)
@given(graphs(max_nodes=16).filter(nx.number_of_edges))
def test_a_phase_with_a_prime_keeps_its_promises(graph):
    forced_phase(graph)


def test_primes_that_divide_the_differences_of_the_ids_are_passed_over():
    graph = nx.empty_graph(211)
    graph.add_edges_from(itertools.combinations(range(0, 211, 30), 2))
    assert forced_phase(graph) > 5


def test_a_small_prime_shortens_the_seed():
    assert forced_phase(nx.path_graph(300)) == 2


@pytest.mark.parametrize("graph", ["lesmis", "complete:n=24", "star:n=40"])
def test_det_mis_is_right_if_every_phase_of_the_ending_chooses_a_prime(graph):
    """Ghaffari's phases are skipped, so that the ending has all the work."""
    with no_shortlist(), mock.patch.object(Phases, "another", return_value=False):
        result = run_valid("det-mis", graph)
    assert result.stages["thinning / prime"].rounds > 0
    ending = result.stages.get("ending")
    assert ending is None or ending.rounds <= 3 * emu.id_bits(len(result.graph)) + 1


def test_large_cliques_that_the_phases_leave_are_thinned_out():
    graph = nx.disjoint_union_all([nx.complete_graph(32)] * 16)
    result = run_valid("det-mis", graph, ids="shuffled")
    assert result.stages["thinning / shortlist"].rounds == 18
    assert result.rounds == 351
