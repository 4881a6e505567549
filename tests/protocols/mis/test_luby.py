import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from protocols.mis.luby import det_luby
from tests.helpers import FAMILIES, graphs, run_showing, run_valid

MODELS = ["clique", "broadcast-clique", "congest"]


@pytest.mark.parametrize("model", MODELS)
def test_awkward_families(model):
    for graph in FAMILIES.values():
        run_valid(det_luby, graph, model=model)


@settings(max_examples=25)
@given(graphs(max_nodes=20), st.sampled_from(MODELS), st.sampled_from(["auto", "bits", "random"]))
def test_any_graph_with_any_search(graph, model, search):
    run_valid(det_luby, graph, model=model, params={"search": search}, ids="shuffled")


def phases_of(updates):
    """For each: all that the leader showed, and the states two rounds after the seed was known."""
    known = [r for r, v, shown in updates if v == 0 and ends_search(shown)]
    return [
        (
            dict(item for r, v, shown in updates if v == 0 and r <= end for item in shown.items()),
            {v: shown["state"] for r, v, shown in updates if r <= end + 2 and "state" in shown},
        )
        for end in known
    ]


def ends_search(shown):
    return shown.get("candidate") is not None or ("seed" in shown and shown["seed"].complete)


@pytest.mark.parametrize(
    ("graph", "model", "search"),
    [
        (nx.les_miserables_graph(), "congest", "shortlist"),
        (nx.complete_graph(30), "broadcast-clique", "shortlist"),
        (nx.complete_bipartite_graph(4, 40), "clique", "blocks"),
        (nx.random_regular_graph(6, 60, seed=0), "congest", "bits"),
        (nx.barabasi_albert_graph(200, 5, seed=0), "clique", "shortlist"),
    ],
)
def test_each_phase_removes_its_promised_share_of_the_edges(graph, model, search):
    graph = nx.convert_node_labels_to_integers(graph)
    _, updates = run_showing(det_luby, graph, model=model, params={"search": search})
    phases = phases_of(updates)
    assert phases
    for certificate, states in phases:
        gone = {v for v in graph if states.get(v) in ("in the MIS", "removed")}
        removed_degrees = sum(degree for _, degree in graph.degree(gone))
        assert removed_degrees >= certificate["estimator"] >= certificate["expectation"]
        assert certificate["expectation"] >= graph.size() / 64
        graph.remove_nodes_from(gone)


def test_the_clique_needs_few_rounds_at_any_degree():
    assert [run_valid(det_luby, f"regular:n=128,d={d}").rounds for d in (2, 8, 100)] == [8, 30, 30]


def test_a_shuffled_path_in_congest():
    assert run_valid(det_luby, "path:n=256", model="congest", ids="shuffled").rounds <= 7000
