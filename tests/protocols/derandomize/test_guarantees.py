"""Each search's promise, held against a calculation that uses plain numbers and no estimate.

A random formula is evaluated once on coins and choices, to give the estimate, and once on the
numbers that they stand for. Expectations come from listing all outcomes.
"""

import itertools
import math
import random
from fractions import Fraction

import attrs
import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import emu
from protocols.derandomize import choice, coin, local_setup, maximize, mean, minimize, pairs
from protocols.derandomize.expansion import Expansion
from protocols.derandomize.rounding import Quadratic
from protocols.derandomize.timetable import make_plan
from tests.helpers import graphs

WEIGHTS = [1, -1, 3, -2, Fraction(1, 4), Fraction(-5, 7), 2**70]
GOALS = st.sampled_from([(maximize, 1), (minimize, -1)])


class Symbols:
    coin, choice, pairs = map(staticmethod, (coin, choice, pairs))

    @staticmethod
    def equal(x, y):
        return x.equals(y)


@attrs.frozen
class Numbers:
    points: dict
    """id -> a number from 0 to 1."""

    def coin(self, id, p):
        return int(self.points[id] < p)

    def choice(self, id, k):
        return math.floor(self.points[id] * k)

    @staticmethod
    def pairs(coins):
        return math.comb(sum(coins), 2)

    @staticmethod
    def equal(x, y):
        return int(x == y)


def random_terms(rng, ids, variable, most_ids):
    """Return (ids, formula) for a few terms. `variable(id)` gives a formula of that id alone."""

    def term():
        named = rng.choices(ids, k=most_ids)
        parts, weight = [variable(u) for u in named], rng.choice(WEIGHTS)
        (u, v, *_), (a, b, *_) = named, parts
        shapes = [
            lambda s: a(s),
            lambda s: (a(s) + b(s) - 1) ** 2,
            lambda s: math.prod(2 - 3 * part(s) for part in parts),
            lambda s: a(s) * (1 - math.prod(part(s) for part in parts)),
        ]
        if variable.has_choices:
            shapes.append(lambda s: s.equal(s.choice(u, 4), s.choice(v, 2)))
            shapes.append(lambda s: s.pairs([s.coin(w, 3 / 4) for w in named]))
        shape = rng.choice(shapes)
        return sorted(set(named)), lambda s: weight * shape(s)

    return [term() for _ in range(rng.randrange(4))]


def in_quarters(rng):
    """Give an id nested coins and choices, all of which depend only on its point's quarter."""

    def variable(u):
        p, k, i = rng.randint(0, 4) / 4, rng.choice([2, 4]), rng.randrange(4)
        kinds = [lambda s: s.coin(u, p), lambda s: s.choice(u, k)]
        return rng.choice([*kinds, lambda s: s.equal(s.choice(u, k), i)])

    variable.has_choices = True
    return variable


def one_coin(probability_of):
    def variable(u):
        return lambda s: s.coin(u, probability_of(u))

    variable.has_choices = False
    return variable


def expectation(terms, outcomes_of):
    """`outcomes_of(id)` lists the (point, probability) of each case."""
    total = 0
    for ids, formula in terms:
        for cases in itertools.product(*map(outcomes_of, ids)):
            points, chances = zip(*cases, strict=True)
            total += math.prod(chances) * formula(Numbers(dict(zip(ids, points, strict=True))))
    return total


def quarters(_id):
    return [(i / 4, Fraction(1, 4)) for i in range(4)]


def heads_or_tails(probability_of):
    return lambda u: [(0, probability_of(u)), (1, 1 - probability_of(u))]


def run_search(graph, goal, how, make_terms, point_of, ids="sparse", **setup_options):
    """Return each node's terms, and the sum of their values under the chosen coins."""
    all_terms = []

    @emu.protocol(needs="max_degree")
    async def search(node):
        all_terms.append(terms := make_terms(node))
        estimate = sum(formula(Symbols) for _, formula in terms)
        setup = await local_setup(node, how, **setup_options) if setup_options else None
        start = node.round
        heads = await goal(node, estimate, how, setup=setup)
        assert setup is None or node.round == start + setup.rounds
        points = {u: point_of(heads, u) for u in (node.id, *node.neighbors)}
        return points, sum(formula(Numbers(points)) for _, formula in terms), heads.value

    outputs = emu.run(search, graph, ids=ids, max_rounds=10**7).outputs.values()
    seen = {item for points, _, _ in outputs for item in points.items()}
    assert len(seen) == len(graph), "two nodes disagree about a coin"
    value = sum(value for _, value, _ in outputs)
    assert setup_options or sum(certified or 0 for _, _, certified in outputs) == value
    return all_terms, value


def quarter_of(heads, u):
    return heads(choice(u, 4)) / 4


def terms_in_quarters(seed, most_ids):
    def make_terms(node):
        rng = random.Random(f"{seed}/{node.id}")
        return random_terms(rng, [node.id, *node.neighbors], in_quarters(rng), most_ids)

    return make_terms


def terms_of_coins(seed, probability_of, most_ids):
    def make_terms(node):
        rng = random.Random(f"{seed}/{node.id}")
        return random_terms(rng, [node.id, *node.neighbors], one_coin(probability_of), most_ids)

    return make_terms


def side_of(probability_of):
    return lambda heads, u: 0 if heads(coin(u, probability_of(u))) else 1


@settings(max_examples=15)
@given(graphs(max_nodes=10), GOALS, st.integers(0, 999), st.sampled_from(["shortlist", "bits"]))
def test_a_leader_reaches_the_mean_of_choices_and_products(graph, goal, seed, how):
    graph.add_edges_from(nx.path_graph(len(graph)).edges)
    make_terms = terms_in_quarters(seed, most_ids=2)
    terms, value = run_search(graph, goal[0], how, make_terms, quarter_of, ids="shuffled")
    assert goal[1] * (value - sum(expectation(own, quarters) for own in terms)) >= 0


@settings(max_examples=25)
@given(graphs(max_nodes=12), GOALS, st.integers(0, 999))
def test_local_reaches_the_mean_of_long_products_and_choices(graph, goal, seed):
    make_terms = terms_in_quarters(seed, most_ids=3)
    terms, value = run_search(graph, goal[0], "local", make_terms, quarter_of, messages=16)
    means = [expectation(own, quarters) for own in terms]
    assert means == [mean(sum(formula(Symbols) for _, formula in own)) for own in terms]
    assert goal[1] * (value - sum(means)) >= 0


@settings(max_examples=15)
@given(graphs(max_nodes=12), GOALS, st.integers(0, 999))
def test_local_reaches_the_mean_of_rounded_coins(graph, goal, seed):
    def p(u):
        return coin(u, 1 / (2 + u % 5)).p

    make_terms = terms_of_coins(seed, p, most_ids=6)
    terms, value = run_search(graph, goal[0], "local", make_terms, side_of(p), messages=8)
    assert goal[1] * (value - sum(expectation(own, heads_or_tails(p)) for own in terms)) >= 0


def pair_weights(terms):
    """Return the weight w of each x_u x_v in one node's estimate, as a second difference."""
    weights = {}
    for ids, formula in terms:
        if len(ids) == 2:
            u, v = ids
            corners = itertools.product((0, 1), repeat=2)
            w = sum((-1) ** (a + b) * formula(Numbers({u: a, v: b})) for a, b in corners)
            weights[u, v] = weights.get((u, v), 0) + w
    return weights


def mean_of_A(terms, p):
    return sum(abs(w) * p(u) * p(v) for (u, v), w in pair_weights(terms).items())


def eighths(u):
    return Fraction(u * 7919 % 9, 8)


@settings(max_examples=25)
@given(graphs(max_nodes=16), GOALS, st.integers(0, 999), st.sampled_from([1, 1 / 2, 1 / 16]))
def test_rounding_loses_at_most_epsilon_of_the_pair_terms(graph, goal, seed, epsilon):
    make_terms = terms_of_coins(seed, eighths, most_ids=2)
    options = {"messages": 4, "places": 3, "epsilon": epsilon}
    terms, value = run_search(graph, goal[0], "rounding", make_terms, side_of(eighths), **options)
    F = sum(expectation(own, heads_or_tails(eighths)) for own in terms)
    A = sum(mean_of_A(own, eighths) for own in terms)
    assert goal[1] * (value - F) >= -Fraction(epsilon) * A


@pytest.mark.parametrize("seed", range(10))
def test_a_slope_is_the_difference_of_the_potential(seed):
    def p(u):
        return Fraction(1 + 2 * u, 8)

    terms = random_terms(random.Random(seed), range(4), one_coin(p), most_ids=2)
    terms.append(([0, 1], lambda s: s.coin(0, p(0)) * s.coin(1, p(1)) / Fraction(-3)))
    expansion = Expansion.of(sum(formula(Symbols) for _, formula in terms)).pairwise()
    thresholds = {u: each[0] for u, each in expansion.thresholds().items()}
    quadratic = Quadratic(expansion, thresholds, make_plan("rounding", 4, 3, 1, 1 / 2, 3))
    eta = Fraction(1, 6)

    def potential(x_0):
        def x(u):
            return x_0 if u == 0 else p(u)

        return expectation(terms, heads_or_tails(x)) - eta * mean_of_A(terms, x)

    assert quadratic.slope(0, eta) == 3 * (potential(1) - potential(0))


@pytest.mark.parametrize("how", ["local", "rounding"])
@pytest.mark.parametrize("graph", [nx.cycle_graph(12), nx.complete_graph(5), nx.star_graph(4)])
def test_ids_whose_polynomials_start_alike_still_get_a_large_cut(how, graph):
    """All nodes try one colour first. If they kept it, all would move alike and cut nothing."""
    id_bound, degree = 1 << 20, max(d for _, d in graph.degree)
    q = make_plan(how, id_bound, degree, 1, 1 / 4, None).q
    ids = {v: id_bound - 1 - q * v for v in graph}

    def cut(node):
        def differ(u):
            return lambda s: (s.coin(u, 1 / 2) - s.coin(node.id, 1 / 2)) ** 2

        assert node.id_bound == id_bound
        return [([u, node.id], differ(u)) for u in node.neighbors if u < node.id]

    graph, side = nx.relabel_nodes(graph, ids), side_of(lambda _: 1 / 2)
    _, value = run_search(graph, maximize, how, cut, side, ids="labels", epsilon=1 / 4)
    assert value >= graph.size() * (1 / 2 if how == "local" else 3 / 8)
