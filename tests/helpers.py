"""Graphs to try protocols on, and a way to read what their nodes show."""

import functools
import itertools
import os
import random
import time

import networkx as nx
import psutil
import pytest
from hypothesis import strategies as st

import emu
from emu.audit import audit_job
from emu.engine.observer import Observer
from emu.jobs.job import Job
from emu.jobs.scenario import Scenario
from emu.runner import execute


@functools.cache
def atlas():
    """All 1,252 graphs of 1 to 7 nodes."""
    return nx.graph_atlas_g()[1:]


def atlas_sample(count):
    return random.Random(0).sample(atlas(), count)


FAMILIES = {
    "one node": nx.empty_graph(1),
    "two apart": nx.empty_graph(2),
    "one edge": nx.path_graph(2),
    "path": nx.path_graph(17),
    "star": nx.star_graph(12),
    "K9": nx.complete_graph(9),
    "Petersen": nx.petersen_graph(),
    "torus": nx.grid_2d_graph(4, 5, periodic=True),
    "4-regular": nx.random_regular_graph(4, 30, seed=1),
    "disconnected": nx.disjoint_union_all(
        [nx.empty_graph(2), nx.complete_graph(5), nx.path_graph(6), nx.cycle_graph(7)]
    ),
}


@st.composite
def graphs(draw, max_nodes=14, weights=None):
    """Graphs of any density, which shrink edge by edge. `weights` is a strategy for a weight."""
    graph = nx.empty_graph(draw(st.integers(1, max_nodes)))
    density = draw(st.sampled_from([0.1, 0.3, 0.6, 0.9]))
    pairs = list(itertools.combinations(graph, 2))
    coins = draw(st.binary(min_size=len(pairs), max_size=len(pairs)))  # each shrinks to no edge
    for (u, v), coin in zip(pairs, coins, strict=True):
        if coin >= 256 * (1 - density):
            graph.add_edge(u, v, **({} if weights is None else {"weight": draw(weights)}))
    return graph


def run_valid(protocol, graph, **options):
    result = emu.run(protocol, graph, **options)
    assert result.valid, (result.verdict, result.graph.edges)
    return result


class _Shown(Observer):
    records = True

    def __init__(self):
        self.updates = []

    def round_ended(self, round):
        for actor in round.ran:
            if actor.shown:
                self.updates.append((round.number, actor.id, dict(actor.shown)))
                actor.shown.clear()


def run_showing(protocol, graph, **options):
    """The result, and (round, id, what was shown) for each round in which a node showed state."""
    shown = _Shown()
    result = execute(Job.prepare(Scenario(protocol, graph, **options)), [shown])
    return result, shown.updates


def audit(scenario):
    return audit_job(Job.prepare(scenario), scenario.protocol)


def soon(condition, seconds=60):
    """Whether `condition` comes true, for what other processes bring about."""
    end = time.monotonic() + seconds
    while not condition() and time.monotonic() < end:
        time.sleep(0.02)
    return condition()


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


same_on_both_paths = pytest.mark.skipif(
    os.environ.get("EMU_PORTABLE") == "1", reason="the portable path changes nothing that it tests"
)


def sampled(cases, sample):
    """For `parametrize`: the cases outside the sample are left to `pytest -m exhaustive`."""
    assert all(each in cases for each in sample)
    return [x if x in sample else pytest.param(x, marks=pytest.mark.exhaustive) for x in cases]
