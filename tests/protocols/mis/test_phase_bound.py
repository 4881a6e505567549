"""The steps of the proof in docs/det-mis.md, on the code's own rules. Nobody is ever marked."""

import math

import networkx as nx
import pytest

from protocols.mis.estimator import Golden, weighted_mean
from protocols.mis.phase import Contender, last_exponent
from protocols.primitives.toeplitz import ToeplitzCoins


@pytest.mark.parametrize(
    "graph",
    [
        nx.complete_graph(4),
        nx.complete_graph(40),
        nx.complete_bipartite_graph(3, 40),
        nx.barabasi_albert_graph(60, 4, seed=0),
        nx.lollipop_graph(20, 5),
    ],
)
def test_a_node_that_stays_undecided_is_often_golden(graph):
    nodes = [Contender.among(v, graph[v]) for v in graph]
    coins = ToeplitzCoins(6, last_exponent(len(graph)))
    log_degree = math.log2(max(degree for _, degree in graph.degree))
    at_most = dict.fromkeys(graph, math.inf)
    for phases in range(1, 60):
        for v in nodes:
            v.set_rivals({u: nodes[u].exponent for u in v.rivals})
            assert v.d <= at_most[v.id]
        for v in nodes:
            rival_d = {u: nodes[u].d for u in v.rivals}
            golden = Golden.of(v, rival_d)
            assert 85 * weighted_mean(v, golden, rival_d, coins) >= golden.weight * coins.scale
            at_most[v.id] = 2 * v.d if golden.type or v.d < 1 / 4 else 2 / 3 * v.d
            v.age += golden.type != 0
            assert phases <= 7 * v.age + 4 * log_degree
            v.update_p(len(graph))
