import itertools

import networkx as nx

from emu import Answer
from emu.problems.builtin.node_sets import check_mis as check


def verdict(graph, members):
    return check(Answer(graph=graph, outputs={v: v in members for v in graph}))


def test_it_accepts_exactly_the_maximal_independent_sets():
    graph = nx.bull_graph()
    graph.add_node(5)
    subsets = [frozenset(c) for size in range(7) for c in itertools.combinations(graph, size)]
    accepted = {subset for subset in subsets if verdict(graph, subset).valid}
    assert accepted == set(map(frozenset, nx.find_cliques(nx.complement(graph))))


def test_witnesses():
    path = nx.path_graph("abcd")
    assert verdict(path, "bc").witness == ["b", "c"]
    assert verdict(path, "a").witness == ["c"]


def test_an_output_has_to_be_a_bool():
    wrong = check(Answer(graph=nx.path_graph(2), outputs={0: True, 1: None}))
    assert (wrong.valid, wrong.summary) == (False, "node 1 returned None, not True or False")
