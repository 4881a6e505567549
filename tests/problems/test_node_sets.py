import networkx as nx
import pytest

import emu
from tests.problems.verdicts import CRASHED, accepted, assert_caught, verdict

PATH = nx.path_graph("abcd")


def as_words(answers):
    return {"".join(v for v, joined in zip(PATH, each, strict=True) if joined) for each in answers}


@pytest.mark.parametrize(
    ("beta", "sets"), [(1, "ac ad bd"), (2, "ac ad bd b c"), (3, "ac ad bd a b c d")]
)
def test_exactly_the_ruling_sets_are_accepted(beta, sets):
    assert as_words(accepted("ruling-set", PATH, [False, True], beta=beta)) == set(sets.split())


@pytest.mark.parametrize(
    ("outputs", "words", "witness"),
    [
        ([1, 1, 0, 0], "not independent", "ab"),
        ([1, 0, 0, 0], "no node of the set is within 2 hops of node d", "d"),
        ([0, 0, 0, 0], "not ruling", "a"),
        ([0, 1, CRASHED, 0], "not ruling", "d"),
        ([0, 1, 0, None], "not True or False", "d"),
    ],
)
def test_wrong_ruling_sets(outputs, words, witness):
    assert_caught(verdict("ruling-set", PATH, outputs, beta=2), words, witness)


@pytest.mark.parametrize("params", [{}, {"beta": 0}, {"beta": 1.5}])
def test_a_ruling_set_needs_its_beta(params):
    with pytest.raises(emu.InputError, match="needs a parameter beta"):
        verdict("ruling-set", PATH, [1, 0, 1, 0], **params)


def test_exactly_the_dominating_sets_are_accepted():
    found = as_words(accepted("dominating-set", PATH, [False, True]))
    assert found == {"ac", "ad", "bc", "bd", "abc", "abd", "acd", "bcd", "abcd"}


@pytest.mark.parametrize(
    ("outputs", "words", "witness"),
    [([0, 1, 0, 0], "not dominating", "d"), ([0, 1, "yes", 0], "not True or False", "c")],
)
def test_wrong_dominating_sets(outputs, words, witness):
    assert_caught(verdict("dominating-set", PATH, outputs), words, witness)


def test_a_dominating_set_may_not_be_larger_than_the_bound():
    graph = nx.complete_graph(16)  # the bound is 2 * 16 * (1 + 4) / 16
    assert verdict("dominating-set", graph, [1] * 10 + [0] * 6).measures == {"size": 10}
    assert verdict("dominating-set", graph, [1] * 10 + [0] * 6).valid
    assert_caught(verdict("dominating-set", graph, [1] * 11 + [0] * 5), "allows 10", [])
