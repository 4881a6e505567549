"""Theorem 1.4: DetMIS over a BFS tree."""

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import emu
from emu.engine.observer import Observer
from emu.jobs.job import Job
from emu.jobs.scenario import Scenario
from emu.runner import execute
from protocols.mis.deterministic import det_mis
from tests.helpers import FAMILIES, atlas, graphs, run_showing, run_valid, sampled
from tests.protocols.mis.certificates import assert_certificates


@pytest.mark.parametrize("part", sampled(range(12), {0}))
def test_the_whole_atlas(part):
    for graph in atlas()[part::12]:
        run_valid(det_mis, graph, model="congest")


@pytest.mark.parametrize("graph", [*FAMILIES.values(), nx.path_graph(200)], ids=[*FAMILIES, "long"])
def test_families_within_the_round_bound(graph):
    diameter = max(nx.diameter(graph.subgraph(part)) for part in nx.connected_components(graph))
    result = run_valid(det_mis, graph, model="congest")
    assert result.rounds <= 8 * (diameter + 2) * emu.id_bits(len(graph)) ** 2 + 100


@given(graphs(max_nodes=24), st.integers(0, 99))
def test_any_graph_with_shuffled_ids(graph, seed):
    run_valid(det_mis, graph, model="congest", ids="shuffled", seed=seed)


def test_certificates_and_the_same_seeds_as_in_a_clique():
    def seeds(updates):
        return [repr(s["seed"]) for _, v, s in updates if v == 0 and "seed" in s]

    _, over_tree = run_showing(det_mis, "karate", model="congest", seed=1)
    _, in_clique = run_showing(det_mis, "karate", model="clique", seed=2)
    assert assert_certificates(over_tree) == 3
    assert seeds(over_tree) == seeds(in_clique)


def test_nodes_wake_for_messages_not_for_rounds():
    class Wakings(Observer):
        count = 0

        def round_ended(self, round):
            self.count += len(round.ran)

    wakings = Wakings()
    result = execute(Job.prepare(Scenario(det_mis, "path:n=100", model="congest")), [wakings])
    assert wakings.count < 2 * result.messages
    assert wakings.count < 100 * result.rounds / 10
