import itertools

import networkx as nx
import pytest

from emu import Answer
from emu.problems.builtin.coloring import check


def verdict(graph, colors):
    return check(Answer(graph=graph, outputs=dict(zip(graph, colors, strict=True))))


def test_it_accepts_as_many_colourings_as_the_chromatic_polynomial_counts():
    tries = itertools.product(range(-1, 4), repeat=4)
    assert sum(verdict(nx.cycle_graph(4), colors).valid for colors in tries) == 2**4 + 2


def test_witnesses():
    path = nx.path_graph("abcd")
    assert verdict(path, [0, 1, 1, 2]).witness == ["b", "c"]
    assert verdict(path, [0, 1, 3, 2]).witness == ["c"]


def test_what_there_is_to_show():
    right = verdict(nx.path_graph("abc"), [2, 0, 2])
    assert right.summary == "a proper colouring with 2 of the 3 colours allowed"
    assert right.measures == {"size": 2}
    assert right.groups == {"a": "colour 2", "b": "colour 0", "c": "colour 2"}


@pytest.mark.parametrize("output", [None, True, 1.0, "red"])
def test_an_output_has_to_be_a_whole_number(output):
    wrong = verdict(nx.path_graph(2), [0, output])
    assert (wrong.valid, wrong.witness) == (False, [1])
    assert wrong.summary == f"node 1 returned {output!r}, not a whole number"
