import itertools
from collections import Counter

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from protocols.coloring import bitwise
from protocols.coloring.bitwise import det_coloring_bitwise
from tests.helpers import FAMILIES, graphs, run_showing, run_valid

MODELS = ["clique", "broadcast-clique", "congest"]


@pytest.mark.parametrize("model", MODELS)
def test_awkward_families(model):
    for graph in FAMILIES.values():
        colors = run_valid(det_coloring_bitwise, graph, model=model).outputs
        assert all(colors[v] <= degree for v, degree in graph.degree)


@settings(max_examples=20)
@given(graphs(max_nodes=12), st.sampled_from(MODELS), st.sampled_from(["auto", "bits", "random"]))
def test_any_graph_with_any_search(graph, model, search):
    run_valid(det_coloring_bitwise, graph, model=model, params={"search": search}, ids="shuffled")


@pytest.mark.parametrize(
    ("graph", "model", "search"),
    [
        (nx.les_miserables_graph(), "congest", "shortlist"),
        (nx.complete_graph(27), "broadcast-clique", "shortlist"),
        (nx.gnp_random_graph(100, 0.2, seed=0), "clique", "shortlist"),
        (nx.complete_graph(7), "clique", "blocks"),
        (nx.petersen_graph(), "congest", "bits"),
    ],
)
def test_each_phase_colours_its_promised_share(graph, model, search, monkeypatch):
    monkeypatch.setattr(bitwise, "_GREEDY_ROUNDS_PER_BIT", 0)  # the promise does not count on them
    _, updates = run_showing(det_coloring_bitwise, graph, model=model, params={"search": search})
    starts = [r for r, v, shown in updates if v == 0 and "phase" in shown]
    coloured_at = {v: r for r, v, shown in reversed(updates) if "color" in shown}
    by_phase = Counter(sum(start < r for start in starts) for r in coloured_at.values())
    left = len(graph)
    for t, (start, end) in enumerate(itertools.pairwise([*starts, float("inf")]), 1):
        means = [s["expectation"] for r, _, s in updates if start <= r < end and "expectation" in s]
        assert means[0] <= 1.003 * left, "the potential starts below the number of nodes"
        assert all(after <= 1.003 * before for before, after in itertools.pairwise(means))
        assert by_phase[t] >= 0.45 * left
        left -= by_phase[t]
    assert left == 0


def test_greedy_rounds_save_the_later_phases(monkeypatch):
    with_them = run_valid(det_coloring_bitwise, "lesmis")
    monkeypatch.setattr(bitwise, "_GREEDY_ROUNDS_PER_BIT", 0)
    without = run_valid(det_coloring_bitwise, "lesmis")
    assert with_them.stages["split"].rounds < without.stages["split"].rounds
