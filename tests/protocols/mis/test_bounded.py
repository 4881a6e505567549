import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import emu
from protocols.mis.blockwise import learn_two_hops
from protocols.mis.bounded import det_mis_bounded
from protocols.mis.deterministic import det_mis
from tests.helpers import FAMILIES, atlas_sample, graphs, run_showing, run_valid
from tests.protocols.mis.certificates import assert_certificates
from tests.protocols.mis.durations import rounds_of_each_search


def test_a_sample_of_the_atlas():
    for graph in atlas_sample(40):
        run_valid(det_mis_bounded, graph)


@pytest.mark.parametrize("family", FAMILIES)
def test_awkward_families(family):
    run_valid(det_mis_bounded, FAMILIES[family])


@settings(max_examples=20)
@given(graphs(max_nodes=18), st.integers(0, 99))
def test_any_graph_with_shuffled_ids(graph, seed):
    run_valid(det_mis_bounded, graph, ids="shuffled", seed=seed)


def test_each_node_learns_two_hops_and_no_more():
    graph = nx.gnp_random_graph(25, 0.3, seed=1)
    for v, heard in emu.run(learn_two_hops, graph, model="clique").outputs.items():
        assert {u: list(ids) for u, ids in heard.items()} == {
            u: sorted(graph[u]) for u in [v, *graph[v]]
        }


@pytest.mark.parametrize("graph", ["karate", "complete:n=9", "regular:n=64,d=4"])
def test_each_phase_has_its_certificate(graph):
    result, updates = run_showing(det_mis_bounded, graph)
    assert result.valid
    assert assert_certificates(updates) > 0


def test_its_estimator_is_that_of_det_mis():
    """With n = 3 a block is one bit, so the two have to take the same path."""

    def path(protocol, graph):
        _, updates = run_showing(protocol, graph, model="clique")
        return [shown["estimator"] for _, _, shown in updates if "estimator" in shown]

    for graph in (nx.path_graph(3), nx.complete_graph(3)):
        assert path(det_mis_bounded, graph) == path(det_mis, graph) != []


def test_on_a_large_sparse_graph_no_stage_has_all_talk_to_all():
    result = run_valid(det_mis_bounded, "ring:n=601")
    assert all(cost.messages <= 6 * 601 * cost.rounds for cost in result.stages.values())


def test_a_seed_takes_no_more_rounds_on_more_nodes():
    small, large = (
        max(rounds_of_each_search(run_showing(det_mis_bounded, f"regular:n={n},d=4")[1]))
        for n in (64, 144)
    )
    assert large <= small <= 9


def test_the_ending_decides_what_the_phases_leave():
    assert run_valid(det_mis_bounded, "regular:n=100,d=8").stages["ending"].messages > 100


def test_it_notes_a_degree_above_the_cube_root_of_n():
    assert run_valid(det_mis_bounded, "ring:n=8").notes == ()
    [note] = run_valid(det_mis_bounded, "ring:n=7").notes
    assert "The maximum degree, 2, is above n^(1/3) = 1.91" in note


def test_the_seed_changes_nothing():
    first, second = (run_valid(det_mis_bounded, FAMILIES["torus"], seed=seed) for seed in (1, 2))
    assert (first.outputs, first.stages) == (second.outputs, second.stages)
