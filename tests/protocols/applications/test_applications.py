"""The matching, the ruling set and the dominating set, against the bounds that the docs prove."""

import ast
import math
from pathlib import Path

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import emu
from emu.graphs import load_graph
from emu.jobs.scenario import Scenario
from protocols import applications, derandomize
from protocols.applications.ruling_set import sparsify
from tests.helpers import FAMILIES, audit, graphs, run_showing, run_valid

NAMES = ["det-matching", "det-ruling-set", "det-dominating-set"]
SEARCHES = st.sampled_from(["auto", "bits"])


def shown_by_leader(updates, key):
    return [shown[key] for _, v, shown in updates if v == 0 and key in shown]


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("model", ["clique", "congest"])
def test_awkward_families(name, model):
    for graph in FAMILIES.values():
        run_valid(name, graph, model=model, ids="shuffled")


@pytest.mark.parametrize("name", ["det-matching", "det-dominating-set"])
def test_the_broadcast_clique(name):
    run_valid(name, "karate", model="broadcast-clique")


@pytest.mark.parametrize("name", NAMES)
def test_the_randomised_twin_is_right_too(name):
    run_valid(name, "karate", params={"search": "random"})


@pytest.mark.exhaustive
@pytest.mark.parametrize("name", NAMES)
def test_the_audit_finds_no_shared_state(name):
    assert audit(Scenario(name, "complete:n=8")).valid


@pytest.mark.parametrize("file", ["matching", "ruling_set", "dominating_set"])
def test_only_the_public_interface_is_imported(file):
    source = Path(applications.__file__).with_name(f"{file}.py").read_text()
    for line in ast.parse(source).body:
        if isinstance(line, ast.ImportFrom) and line.module.startswith("protocols."):
            assert line.module == "protocols.derandomize"
            assert {alias.name for alias in line.names} <= set(derandomize.__all__)


@settings(max_examples=12)
@given(graphs(max_nodes=12), SEARCHES)
def test_each_phase_of_the_matching_removes_a_sixteenth_of_the_edges(graph, search):
    result, updates = run_showing("det-matching", graph, params={"search": search})
    assert result.valid
    starts = [r for r, v, shown in updates if v == 0 and "phase" in shown]
    left = graph.copy()
    for start, end in zip(starts, [*starts[1:], math.inf], strict=False):
        phase = [update for update in updates if start <= update[0] < end]
        m, value = left.number_of_edges(), shown_by_leader(phase, "estimator")[-1]
        assert value >= shown_by_leader(phase, "expectation")[-1] >= m / 4
        left.remove_nodes_from(v for _, v, shown in phase if "partner" in shown)
        assert m - left.number_of_edges() >= value / 4
    assert not left.edges


def dominating_bound(graph):
    k = {v: 2 ** math.floor(math.log2(d + 1)) for v, d in graph.degree}
    least = [min(k[u] for u in [v, *graph[v]]) for v in graph]
    return sum((2 + math.log2(each)) / each for each in least)


@pytest.mark.parametrize(
    "spec", ["regular:n=128,d=31", "gnp:n=100,p=0.5", "complete:n=64", "star:n=50", "lesmis"]
)
def test_the_dominating_set_keeps_its_bounds(spec):
    graph = load_graph(spec).graph
    result, updates = run_showing("det-dominating-set", spec)
    assert result.valid
    assert result.verdict.measures["size"] <= dominating_bound(graph)
    assert max(shown_by_leader(updates, "phase")) <= math.log2(max(dict(graph.degree).values()) + 1)


@settings(max_examples=12)
@given(graphs(max_nodes=12), SEARCHES)
def test_the_potential_of_the_dominating_set_grows_by_the_marks_alone(graph, search):
    """After phase t, the potential is the set's size plus 2^t / k for each undominated node."""
    result, updates = run_showing("det-dominating-set", graph, params={"search": search})
    assert result.valid
    k = {v: 2 ** math.floor(math.log2(d + 1)) for v, d in graph.degree}
    starts = [r for r, v, shown in updates if v == 0 and "phase" in shown]

    def with_state(state, round):
        states = {v: shown["state"] for r, v, shown in updates if r < round and "state" in shown}
        return {v for v in graph if states[v] == state}

    def potential(t, round):
        penalties = sum(2**t / k[v] for v in with_state("undominated", round))
        return len(with_state("in the set", round)) + penalties

    for t, (start, end) in enumerate(zip(starts, [*starts[1:], math.inf], strict=False)):
        asking = with_state("undominated", start)
        marks = sum(max(1 / k[u] if u in asking else 0 for u in [v, *graph[v]]) for v in graph)
        assert potential(t + 1, end) <= potential(t, start) + marks


@pytest.mark.parametrize(
    "spec", ["gnp:n=150,p=0.5", "regular:n=100,d=30", "complete:n=70", "lesmis"]
)
def test_sparsifying_keeps_a_dominating_set_with_few_edges(spec):
    graph = load_graph(spec).graph
    a = 2 * graph.number_of_edges() / len(graph)
    p = 2 ** -round(math.log2(a) / 3)

    async def step(node):
        leader = await derandomize.find_leader(node)
        return await sparsify(node, set(node.neighbors), p, "auto", leader)

    result, updates = run_showing(step, spec, model="clique")
    kept = [v for v, stays in result.outputs.items() if stays]
    assert nx.is_dominating_set(graph, kept)
    value, mean = (shown_by_leader(updates, key)[-1] for key in ("estimator", "expectation"))
    assert graph.subgraph(kept).number_of_edges() <= value <= mean
    assert 2 * mean / len(graph) <= 3.5 * a ** (1 / 3)


@settings(max_examples=12)
@given(graphs(max_nodes=14), st.integers(1, 3), SEARCHES)
def test_the_ruling_set_of_any_graph(graph, beta, search):
    run_valid("det-ruling-set", graph, params={"beta": beta, "search": search})


def test_a_ruling_set_needs_a_beta_of_one_or_more():
    with pytest.raises(emu.InputError, match="beta has to be 1 or more"):
        emu.run("det-ruling-set", "karate", params={"beta": 0})


def test_the_ruling_set_searches_by_blocks_in_the_clique():
    run_valid("det-ruling-set", "karate", model="clique", params={"search": "blocks"})


def test_the_matching_takes_ids_of_64_bits_and_refuses_longer_ones():
    run_valid(
        "det-matching", nx.path_graph([5, 2**64 - 2, 2**64 - 1]), model="congest", ids="labels"
    )
    with pytest.raises(emu.InputError, match=r"below 2\^64"):
        emu.run("det-matching", nx.path_graph([5, 2**64]), model="congest", ids="labels")


def test_the_matching_is_refused_before_a_run_that_hides_the_bound_on_ids():
    with pytest.raises(emu.InputError, match="det-matching"):
        emu.run("det-matching", "karate", model="congest", hide="n")
