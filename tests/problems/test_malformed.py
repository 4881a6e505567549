"""Whatever a node returns, the classics' checkers answer with a verdict."""

import math

import networkx as nx
import numpy as np
import pytest

import emu
from tests.problems.verdicts import verdict

RIGHT = {
    "leader": [1, 1],
    "matching": [1, 0],
    "mst": [[1], [0]],
    "3-coloring": [1, 0],
    "bfs-tree": [(0, None), (1, 0)],
    "shortest-paths": [(0, None), (1, 0)],
    "convergecast": [(2, None), (1, 0)],
}
ODD = [None, True, False, -1, 7, 0.5, math.nan, -math.inf, 1j, "", "10", b"\0", {}, {0: 1}, [[0]]]
ODD += [object(), np.array([1, 0]), np.array([]), 10**400]


@pytest.mark.parametrize("problem", RIGHT)
def test_an_odd_output_is_wrong_and_its_node_is_a_witness(problem):
    graph, (first, second) = nx.path_graph(2), RIGHT[problem]
    assert verdict(problem, graph, [first, second]).valid
    for odd in ODD:
        for output in [odd, [odd], (odd, 0), (1, odd), (1, 0, odd)]:
            found = verdict(problem, graph, [first, output])
            assert not found.valid, output
            assert 1 in found.witness


@pytest.mark.parametrize("problem", ["consensus", "byzantine-agreement", "reliable-broadcast"])
def test_an_array_is_no_decision(problem):
    async def decides_an_array(node, f=0):
        return np.array([0, 1])

    result = emu.run(decides_an_array, "complete:n=2", problem=problem)
    assert result.verdict.summary.startswith("node 0 returned array")


@pytest.mark.parametrize(
    ("problem", "options", "complaint"),
    [
        ("token-ring", {}, "needs a ring"),
        ("reliable-broadcast", {"ids": "none", "model": "congest"}, "need ids"),
    ],
)
def test_a_network_that_a_problem_is_not_for_is_refused(problem, options, complaint):
    async def idle(node):
        pass

    for seed in range(8):
        with pytest.raises(emu.InputError, match=complaint):
            emu.run(idle, "path:n=1", problem=problem, seed=seed, **options)
