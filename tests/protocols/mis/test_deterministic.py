import math
import os
import subprocess
import sys

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from protocols.mis.deterministic import det_mis
from protocols.mis.estimator import Golden, age_weight
from protocols.mis.phase import Contender
from tests.helpers import FAMILIES, atlas, graphs, run_showing, run_valid, sampled
from tests.protocols.mis.certificates import assert_certificates

cliques = pytest.mark.parametrize("model", ["broadcast-clique", "clique"])


@cliques
@pytest.mark.parametrize("part", sampled(range(12), {0}))
def test_the_whole_atlas(model, part):
    for graph in atlas()[part::12]:
        run_valid(det_mis, graph, model=model)


@cliques
def test_complete_graphs(model):
    for n in range(2, 21):
        assert "seed search" in run_valid(det_mis, nx.complete_graph(n), model=model).stages


@cliques
@pytest.mark.parametrize("family", FAMILIES)
def test_awkward_families(model, family):
    run_valid(det_mis, FAMILIES[family], model=model)


@cliques
@pytest.mark.parametrize("degree", [2, 4, 8, 16])
def test_regular_graphs_within_the_round_bound(model, degree):
    result = run_valid(det_mis, f"regular:n=64,d={degree}", model=model)
    assert result.stages["seed search"].rounds > 0
    assert result.rounds <= 12 * (math.log2(degree) + 1) * 6 + 40


@cliques
@given(graphs(max_nodes=24), st.integers(0, 99))
def test_any_graph_with_shuffled_ids(model, graph, seed):
    run_valid(det_mis, graph, model=model, ids="shuffled", seed=seed)


@cliques
def test_the_ending_decides_what_the_phases_leave(model):
    _, updates = run_showing(det_mis, "regular:n=100,d=8", model=model)
    last_phase = max(round for round, _, shown in updates if "removed_weight" in shown)
    late = [s["state"] for round, _, s in updates if round > last_phase + 3 and "state" in s]
    assert {"in the MIS", "removed"} == set(late)


@pytest.mark.parametrize("graph", ["karate", "lesmis", "complete:n=9", "gnp:n=80,p=0.2"])
def test_each_phase_has_its_certificate(graph):
    _, updates = run_showing(det_mis, graph)
    assert assert_certificates(updates) > 0


@pytest.mark.parametrize("graph", ["karate", "gnp:n=60,p=0.15"])
def test_the_leaders_estimator_is_the_sum_of_the_nodes_estimates(graph):
    """The leader adds only differences to a closed form, so any slip in either would show."""
    _, updates = run_showing(det_mis, graph)
    weight, sums, checked = {}, [0, 0], 0
    for _, node_id, shown in updates:
        if "age" in shown:
            weight[node_id] = age_weight(shown["age"]) / age_weight(0)
        if "if_0" in shown:
            sums = [sums[b] + weight[node_id] * shown[f"if_{b}"] for b in (0, 1)]
        if "estimator" in shown and "expectation" not in shown:
            assert shown["estimator"] == max(sums)
            sums, checked = [0, 0], checked + 1
    assert checked > 20


@pytest.mark.parametrize(
    ("exponent", "rivals", "rival_d", "kind", "W"),
    [
        (2, {1: 2, 2: 2}, {1: 0.25, 2: 0.25}, 1, {}),  # golden both ways
        (3, {1: 2}, {1: 0.375}, 2, {1: 2}),  # d = 1/4 counts, and so does a neighbour's 3/8
        (3, {1: 2}, {1: 0.5}, 0, {}),
        (3, {1: 3}, {1: 0.125}, 0, {}),
        (3, {1: 2, 2: 7, 3: 6, 4: 6}, {1: 1, 2: 0, 3: 0, 4: 0}, 2, {3: 6, 4: 6}),
        (3, {1: 2, 2: 6}, {1: 1, 2: 0}, 0, {}),  # less than a tenth of d is light
    ],
)
def test_who_is_golden(exponent, rivals, rival_d, kind, W):
    v = Contender(0, rivals, exponent)
    v.set_rivals(rivals)
    golden = Golden.of(v, rival_d)
    assert (golden.type, golden.W) == (kind, W)


def test_the_seed_changes_nothing():
    first, second = (run_valid(det_mis, "lesmis", seed=seed) for seed in (1, 2))
    assert (first.outputs, first.stages) == (second.outputs, second.stages)


def test_other_processes_and_hash_seeds_give_the_same_run():
    command = [sys.executable, "-m", "emu", "run", "det-mis", "--graph", "lesmis", "--json"]
    runs = {
        subprocess.check_output(command, env=os.environ | {"PYTHONHASHSEED": seed})
        for seed in ("1", "2", "random")
    }
    assert len(runs) == 1
    assert b'"valid": true' in runs.pop()
