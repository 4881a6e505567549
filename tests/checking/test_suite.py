"""What is tried. No protocol runs here, except to show what a seed or a numbering does."""

import random
from collections import Counter

import networkx as nx
import pytest

import emu
from emu.checking.cases.case import TIED_SEED, Case
from emu.checking.cases.graphs import FAMILIES, SIZES, small_graphs
from emu.checking.cases.patterns import (
    ORDERS,
    PAIRED,
    SYMMETRIC,
    WEIGHTS,
    port_numbering,
    sparse_ids,
)
from emu.checking.cases.variants import Variants
from emu.checking.failures import shrink
from emu.checking.failures.chance import Tally
from emu.checking.reporting.report import Report
from emu.checking.running.outcome import CutShort, Passed
from emu.checking.spec import CheckSpec, ResolvedSpec
from emu.checking.suite.plan import Suite
from emu.jobs.naming import sparse_bound
from tests.helpers import same_on_both_paths

pytestmark = same_on_both_paths


def ring(n, **more):
    return Case(n, {tuple(sorted(edge)): None for edge in nx.cycle_graph(n).edges}, **more)


def test_every_small_graph_is_there():
    numbered, unnumbered = [1, 2, 8, 64], [34, 156]
    assert list(Counter(case.n for case in small_graphs(6)).values()) == numbered + unnumbered


@pytest.mark.parametrize("family", FAMILIES, ids=lambda family: family.name)
def test_a_family_has_the_sizes_that_the_summary_names(family):
    assert [family.shape(n).n for n in family.sizes[:4]] == list(family.sizes[:4])


def test_the_graphs_of_high_girth_are_cages():
    [family] = (family for family in FAMILIES if family.name == "high girth")
    graphs = [family.shape(n).graph() for n in family.sizes]
    assert [nx.girth(graph) for graph in graphs] == [6, 8, 12]
    assert {degree for graph in graphs for _, degree in graph.degree} == {3}


@pytest.mark.parametrize("n", [1, 2, 3, 70])
@pytest.mark.parametrize("order", ORDERS)
def test_sparse_ids_are_distinct_and_never_dense(order, n):
    for rng in map(random.Random, range(20)):
        ids = ORDERS[order](sparse_ids(n, order, rng), rng)
        assert len(set(ids)) == len(ids) == n <= max(ids) < sparse_bound(n)


def test_ids_rise_and_fall_along_a_ring_with_a_direction():
    async def points_down(node):
        return node.input["parent"] < node.id

    variants = Variants(ResolvedSpec(CheckSpec(""), "leader", emu.Model.CONGEST))
    graphs = [variants.of(ring(30), run, [{}]).graph() for run in range(len(ORDERS))]
    down = [sum(emu.run(points_down, g, needs=["parent"]).outputs.values()) for g in graphs]
    assert (min(down), max(down)) == (2, 29)
    assert all(nx.is_isomorphic(graph, nx.cycle_graph(30)) for graph in graphs)


def test_the_lightest_path_can_be_the_longest():
    clique = Case(9, dict.fromkeys(nx.complete_graph(9).edges), root=4)
    weights = WEIGHTS["the lightest path the longest"](clique, random.Random(0))
    paths = nx.single_source_dijkstra_path(clique.with_weights(weights).graph(), 4)
    assert max(map(len, paths.values())) == 9


@pytest.mark.parametrize(
    ("graph", "name"),
    [
        (nx.cycle_graph(7), SYMMETRIC),
        (nx.cycle_graph(6), PAIRED),
        (nx.complete_graph(5), SYMMETRIC),
        (nx.petersen_graph(), SYMMETRIC),
        (nx.disjoint_union(nx.cycle_graph(3), nx.cycle_graph(4)), SYMMETRIC),
    ],
)
def test_under_a_symmetric_numbering_all_nodes_see_the_same(graph, name):
    async def view(node):
        for port in node.neighbors:
            node.send(port, port)
        return tuple(sorted((await node.sync()).items()))

    result = emu.run(view, graph, ids="none", ports=port_numbering(graph, name))
    assert len(set(result.outputs.values())) == 1


@pytest.mark.parametrize("tickets", [2, 6, 1000, 2**16, 10**6])
def test_the_tied_seed_ties(tickets):
    async def draw(node):
        return node.rng.randint(1, tickets)

    drawn = emu.run(draw, "path:n=2", seed=TIED_SEED).outputs
    assert drawn[0] == drawn[1]


@pytest.mark.parametrize(
    ("may_fail", "runs", "wrong", "beyond"),
    [(0.5, 29, 29, False), (0.5, 30, 30, True), (0.01, 1000, 20, False), (0.01, 1000, 40, True)],
)
def test_what_chance_explains(may_fail, runs, wrong, beyond):
    assert Tally(may_fail, runs, wrong).is_beyond_chance is beyond


def test_a_ring_shrinks_to_a_triangle_with_light_edges():
    def fails(case):
        return bool(nx.cycle_basis(case.graph())) and max(case.edges.values()) >= 5

    heavy = ring(30, root=17).with_weights(dict.fromkeys(ring(30).edges, 90))
    smallest = shrink.shrink(heavy, fails, shrink.smaller_graphs, shrink.simpler_weights)
    assert (smallest.n, sorted(smallest.edges.values())) == (3, [1, 1, 5])
    assert smallest.root in range(3)


class FakeExecutor:
    """It runs nothing, and lets every case pass. With rising ids, a run takes n rounds."""

    def __init__(self, resolved, rounds=lambda n: n):
        self.resolved, self.rounds, self.passed = resolved, rounds, []

    def progress(self, status):
        pass

    def ask_judge(self, work, *arguments):
        return work(self.resolved, *arguments)

    def run(self, case):
        work = case.n * (case.n if case.tags["ids"] == "rising" else 20)
        if case.allowance and work > case.allowance.work:
            return CutShort(work=case.allowance.work)
        self.passed.append(case)
        return Passed(rounds=self.rounds(case.n), work=work)


def test_a_slow_order_of_ids_does_not_keep_the_others_from_the_largest_graphs():
    spec = CheckSpec("", nodes=1, seeds=1)
    resolved = ResolvedSpec(spec, "mst", emu.Model.CONGEST, "mst", ["ring"], weighted=True)
    Suite(executor := FakeExecutor(resolved)).run([])
    largest = [case for case in executor.passed if case.n == SIZES[-1]]
    assert {case.tags["ids"] for case in largest} == ORDERS.keys() - {"rising"}
    assert max(max(case.edges.values()) for case in largest) > 10**9


@pytest.mark.parametrize(
    ("need", "rounds", "longest"),
    [
        ("tree", lambda n: 500, 600),
        ("ring", lambda n: n, 300),
        pytest.param("ring", lambda n: 400, 1200, marks=pytest.mark.exhaustive),
    ],
)
def test_the_budget_leaves_room_for_a_line_that_fixed_rounds_cannot_cross(need, rounds, longest):
    resolved = ResolvedSpec(
        CheckSpec("", nodes=1, seeds=1), "mst", emu.Model.CONGEST, "mst", [need]
    )
    Suite(executor := FakeExecutor(resolved, rounds)).run([])
    lines = [case for case in executor.passed if case.family in ("paths", "rings")]
    assert max(case.n for case in lines if case.tags["ids"] == "rising") == longest


def test_the_verdict_says_when_sizes_were_left_out():
    report = Report(passed=True, protocol="mine.py", runs=7, not_tried={"paths": [300, 600]})
    assert (
        repr(report)
        == "passed: 7 runs; some graphs of 300 nodes and more were left out as too slow"
    )
