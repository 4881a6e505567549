"""The set-up, the rounds and the errors of the searches without a leader."""

import itertools
from fractions import Fraction

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import emu
from protocols.derandomize import choice, coin, local_setup, maximize, minimize
from protocols.primitives.prime_field import smallest_field
from tests.helpers import graphs

BOTH = pytest.mark.parametrize("how", ["local", "rounding"])


def run(program, graph="ring:n=8", **options):
    return emu.run(emu.protocol(needs="max_degree")(program), graph, **options)


@given(st.integers(1, 5000), st.integers(1, 50), st.integers(1, 20))
def test_the_field_is_the_least_that_will_do(palette, slope, offset):
    def fits(q, k):
        return q >= slope * k + offset and q ** (k + 1) >= palette

    primes = (q for q in itertools.count(2) if all(q % p for p in range(2, q)))
    q, k = smallest_field(palette, slope, offset)
    assert fits(q, k)
    assert q == next(q for q in primes if any(fits(q, k) for k in range(14)))


@settings(max_examples=25)
@given(graphs(max_nodes=20))
def test_nodes_within_two_hops_get_different_colours(graph):
    async def color(node):
        return (await local_setup(node))._colors

    graph = nx.relabel_nodes(graph, lambda v: 7919 * v * v)
    seen = run(color, graph, ids="labels", max_rounds=10**6).outputs
    own = {v: seen[v][v] for v in graph}
    assert all(own[u] != own[v] for u, v in nx.power(graph, 2).edges)
    for v in graph:
        assert seen[v] == {u: own[u] for u in (v, *graph[v])}


@pytest.mark.parametrize(
    ("how", "n", "to_set_up", "to_search"),
    [
        ("local", 289, 1 + 2 * 17, 2 + 2 * 17),
        ("local", 8, 1, 2 + 2 * 8),
        ("rounding", 289, 0, 3 + 4 * 61 * 2),
        ("rounding", 8, 0, 3 + 2 * 8 * 2),
    ],
)
def test_rounds(how, n, to_set_up, to_search):
    async def shared(node):
        setup = await local_setup(node, how)
        for _ in range(2):
            await maximize(node, coin(node.id, 1 / 2), how, setup=setup)

    async def alone(node):
        heads = await maximize(node, coin(node.id, 1 / 2), how)
        return heads(coin(node.id, 1 / 2)), heads.value, heads.expectation

    assert run(shared, f"ring:n={n}").rounds == to_set_up + 2 * to_search
    result = run(alone, f"ring:n={n}")
    assert result.rounds == to_set_up + to_search
    assert set(result.outputs.values()) == {(True, None, None)}


@BOTH
def test_a_coin_that_no_estimate_named_is_fair(how):
    async def ask(node):
        return (await maximize(node, 0, how))(coin(node.id, 1 / 4))

    assert 75 <= sum(run(ask, "ring:n=400").outputs.values()) <= 125


@BOTH
def test_nodes_that_have_returned_are_not_missed(how):
    async def some(node):
        setup = await local_setup(node, how)
        if node.id % 3 == 0:
            return None
        heads = await minimize(node, coin(node.id, 3 / 4), how, setup=setup)
        return heads(coin(node.id, 3 / 4))

    assert list(run(some, "ring:n=6").outputs.values()) == [None, False, False] * 2


def test_choices_among_degree_plus_one_colours_give_a_proper_colouring():
    async def color(node):
        k = node.input["max_degree"] + 1
        mine, setup = choice(node.id, k), await local_setup(node, messages=k - 1)
        clashes = sum(mine.equals(choice(u, k)) for u in node.neighbors if u < node.id)
        return (await minimize(node, clashes, "local", setup=setup))(mine)

    graph = nx.complete_graph(8)
    assert sorted(run(color, graph).outputs.values()) == list(range(8))


@BOTH
def test_clusters_search_on_their_own_and_at_their_own_times(how):
    async def cut_own_half(node):
        half = node.within(u for u in node.neighbors if u // 100 == node.id // 100)
        await node.until(7 * (node.id // 100))
        me = coin(node.id, 1 / 2)
        crossing = sum((me - coin(u, 1 / 2)) ** 2 for u in half.neighbors)
        return (await maximize(half, crossing, how))(me)

    side = run(cut_own_half, "ring:n=200").outputs
    for first in (0, 100):
        assert sum(side[v] != side[v + 1] for v in range(first, first + 99)) >= 99 * 3 / 8


def next_of(node):
    return (node.id + 1) % node.n


@pytest.mark.parametrize(
    ("how", "estimate", "advice"),
    [
        ("local", lambda v: coin((v.id + 2) % 8, 1 / 2), "no neighbour of this node"),
        ("local", lambda v: choice(next_of(v), 4), r"messages=3\)"),
        ("local", lambda v: Fraction(1, 3**99) * coin(next_of(v), 1 / 2), "a long fraction"),
        ("rounding", lambda v: coin(v.id, 1 / 3), r"places=11\)"),
        ("rounding", lambda v: choice(v.id, 4), "one coin for each id"),
        ("rounding", lambda v: coin(v.id, 1 / 2) + coin(next_of(v), 1 / 4), "one coin for each id"),
        ("rounding", lambda _: coin(0, 0.5) & coin(1, 0.5) & coin(2, 0.5), "only any two"),
    ],
)
def test_an_estimate_that_a_search_cannot_take_is_explained(how, estimate, advice):
    async def wrong(node):
        await maximize(node, estimate(node), how)

    with pytest.raises(emu.ProtocolError, match=advice) as caught:
        run(wrong)
    assert caught.value.place.file == __file__


@BOTH
@pytest.mark.parametrize(
    ("mistake", "advice"),
    [
        ("returns", "id 3, which did not join"),
        ("is late", "id 3, which did not join"),
        ("minimizes", "called minimize"),
        ("differs", "different set-ups"),
        ("asks too far", r"heads\(\) names the id 6"),
    ],
)
def test_a_node_that_is_out_of_step_is_named(how, mistake, advice):
    async def careless(node):
        does = mistake if node.id == 3 else None
        setup = await local_setup(node, how, messages=2 if does == "differs" else 1)
        if does == "returns":
            return
        if does == "is late":
            await node.wait(1)
        goal = minimize if does == "minimizes" else maximize
        heads = await goal(node, coin(next_of(node), 1 / 2), how, setup=setup)
        heads(coin(6 if does == "asks too far" else node.id, 1 / 2))

    with pytest.raises(emu.ProtocolError, match=advice):
        run(careless)


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ({"search": "bits"}, "local or rounding"),
        ({"messages": 0}, "1 or more"),
        ({"places": 65}, "from 1 to 64"),
        ({"epsilon": 0}, "from 1/1024 to 1"),
        ({"search": "rounding"}, "Give the same search"),
    ],
)
def test_wrong_arguments(options, advice):
    async def wrong(node):
        await maximize(node, 0, "local", setup=await local_setup(node, **options))

    with pytest.raises(emu.EmuError, match=advice):
        run(wrong)


def test_the_degree_has_to_be_declared_and_the_links_separate():
    async def search(node):
        await maximize(node, 0, "local")

    with pytest.raises(emu.ProtocolError, match='needs="max_degree"'):
        emu.run(search, "ring:n=4")
    with pytest.raises(emu.InputError, match="--model congest"):
        run(search, model="broadcast-clique")
