import itertools

import networkx as nx
import pytest

from emu import Answer
from emu.problems import find_problem
from emu.problems.evaluate import judge


def right_answers(problem, values, *, byzantine=()):
    """Node 0 has failed. These are the decisions that nodes 1 and 2 may make."""
    graph = nx.complete_graph(3)
    answers = (
        Answer(
            graph=graph,
            outputs=dict(enumerate(decisions, 1)),
            inputs={v: {"value": value} for v, value in enumerate(values)},
            byzantine=byzantine,
        )
        for decisions in itertools.product([0, 1, 2, None, "1"], repeat=2)
    )
    return [tuple(x.outputs.values()) for x in answers if judge(find_problem(problem), x)[1].valid]


@pytest.mark.parametrize(
    ("values", "with_a_crash", "with_a_traitor"),
    [
        ((1, 1, 1), [(1, 1)], [(1, 1)]),
        ((0, 1, 1), [(0, 0), (1, 1)], [(1, 1)]),
        ((0, 0, 1), [(0, 0), (1, 1)], [(0, 0), (1, 1)]),
    ],
)
def test_a_crashed_nodes_input_counts_but_not_a_traitors(values, with_a_crash, with_a_traitor):
    assert right_answers("consensus", values) == with_a_crash
    assert right_answers("byzantine-agreement", values, byzantine=[0]) == with_a_traitor
