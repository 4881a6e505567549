import ast
import importlib
from pathlib import Path

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emu.engine.models import default_max_rounds
from emu.jobs.job import Job
from emu.jobs.scenario import Scenario
from protocols.mis import luby
from protocols.mis.luby import det_luby, det_luby_local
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
    """The leader shows its choice with the candidates, and again once all nodes have heard it."""
    is_announced = shown.get("candidate") is not None and "candidates" not in shown
    return is_announced or ("seed" in shown and shown["seed"].complete)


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


def test_a_synchroniser_is_charged_for_the_rounds_without_a_leader():
    job = Job.prepare(Scenario(det_luby_local, "grid:rows=100,cols=100", delay="1..10"))
    assert "will take roughly" in job.warnings[0]


def test_only_the_public_interface_is_imported():
    imports = ast.walk(ast.parse(Path(luby.__file__).read_text(encoding="utf-8")))
    names = {(i.module, x.name) for i in imports if isinstance(i, ast.ImportFrom) for x in i.names}
    names.remove(("protocols.mis", "costs"))  # its estimates of time and memory, which no node runs
    for module, name in names:
        if module.startswith(("emu", "protocols")):
            assert name in importlib.import_module(module).__all__


@pytest.mark.parametrize("search", ["local", "rounding"])
def test_awkward_families_without_a_leader(search):
    for graph in FAMILIES.values():
        run_valid(det_luby_local, graph, ids="sparse", params={"search": search})


@pytest.mark.parametrize(("search", "share"), [("local", 64), ("rounding", 128)])
@settings(max_examples=12)
@given(graphs(max_nodes=20))
def test_each_phase_without_a_leader_removes_its_share_of_the_edges(search, share, graph):
    graph = nx.relabel_nodes(graph, lambda v: 13 * v * v)
    result, updates = run_showing(det_luby_local, graph, ids="labels", params={"search": search})
    assert result.valid
    last_phase = {13 * v * v: shown["phase"] for _, v, shown in updates if "phase" in shown}
    for phase in sorted(set(last_phase.values())):
        gone = [v for v in last_phase if last_phase[v] == phase]
        assert sum(degree for _, degree in graph.degree(gone)) >= graph.size() / share
        graph.remove_nodes_from(gone)


@pytest.mark.exhaustive
@pytest.mark.parametrize(
    ("graph", "search", "rounds"),
    [
        ("path:n=4096", "local", 200),
        ("path:n=4096", "rounding", 1500),
        ("grid:rows=100,cols=100", "local", 600),
        ("grid:rows=100,cols=100", "rounding", 3500),
    ],
)
def test_the_rounds_without_a_leader_ignore_the_diameter(graph, search, rounds):
    result = run_valid(det_luby_local, graph, ids="shuffled", params={"search": search})
    assert result.rounds <= rounds


@pytest.mark.parametrize(
    ("graph", "search", "advice"),
    [
        (nx.star_graph(600), "local", "Try det-luby instead"),
        (nx.lollipop_graph(60, 4000), "local", "Try --set search=rounding instead"),
        (nx.lollipop_graph(17, 1000), "local", "Try the randomised luby-mis instead"),
        (nx.star_graph(600), "rounding", None),
        (nx.grid_2d_graph(40, 40), "local", None),
    ],
)
def test_a_degree_that_makes_local_slow_is_announced(graph, search, advice):
    warnings = Job.prepare(Scenario(det_luby_local, graph, params={"search": search})).warnings
    assert [advice in warning for warning in warnings] == ([True] if advice else [])


@pytest.mark.filterwarnings("ignore:With a maximum degree")
def test_a_long_timetable_raises_the_default_limit_on_rounds():
    star = nx.star_graph(127)
    assert run_valid(det_luby_local, star, ids="sparse").rounds > default_max_rounds(len(star))
    limited = Scenario(det_luby_local, star, ids="sparse", max_rounds=50)
    assert Job.prepare(limited).network.max_rounds == 50
