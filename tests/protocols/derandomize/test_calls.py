import random
from fractions import Fraction

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import emu
from protocols.derandomize import aggregate, choice, coin, find_leader, maximize, minimize, search
from protocols.primitives.seed import PartialSeed
from tests.helpers import graphs, run_showing
from tests.protocols.derandomize.made_up import DYADIC, OTHERS, made_up

MODELS = ["clique", "broadcast-clique", "congest"]
SEARCHES = [(how, m) for how in ("shortlist", "bits") for m in MODELS] + [("blocks", "clique")]


def certificates(graph, model, how, goal, seed, probabilities):
    """For each leader: its value and expectation, and its nodes' estimates worked out plainly."""

    async def choose(node):
        rng = random.Random(f"{seed}/{node.id}")
        ids = [node.id, *node.neighbors]
        estimate, worth = made_up(rng, ids, probabilities, terms=rng.randrange(3))
        heads = await goal(node, estimate, how)
        return worth(heads), heads.value, heads.expectation, node.round

    outputs = emu.run(choose, graph, model=model).outputs
    for part in nx.connected_components(graph) if model == "congest" else [set(graph)]:
        assert len({outputs[v][3] for v in part}) == 1, "they did not return in one round"
        assert [v for v in part if outputs[v][1] is not None] == [min(part)]
        yield *outputs[min(part)][1:3], sum(outputs[v][0] for v in part)


@pytest.mark.parametrize(("how", "model"), SEARCHES)
@settings(max_examples=12)
@given(
    graphs(max_nodes=20),
    st.sampled_from([maximize, minimize]),
    st.integers(0, 999),
    st.sampled_from([DYADIC, DYADIC, OTHERS]),
)
def test_the_value_is_never_worse_than_the_expectation(how, model, graph, goal, seed, ps):
    for value, expectation, worth in certificates(graph, model, how, goal, seed, ps):
        assert value == worth
        assert value >= expectation if goal is maximize else value <= expectation


@pytest.mark.parametrize("model", MODELS)
def test_every_search_has_the_same_expectation_and_a_true_value(model):
    found = [
        next(certificates(nx.cycle_graph(18), model, how, maximize, 0, OTHERS))
        for how in ("random", "shortlist", "bits")
    ]
    assert len({expectation for _, expectation, _ in found}) == 1
    assert all(value == worth for value, _, worth in found)


async def cut(node, search="auto"):
    me = coin(node.id, 1 / 2)
    earlier = [coin(u, 1 / 2) for u in node.neighbors if u < node.id]
    heads = await maximize(node, sum(me + other - 2 * (me & other) for other in earlier), search)
    return heads(me)


def cut_size(result):
    return sum(result.outputs[u] != result.outputs[v] for u, v in result.graph.edges)


@pytest.mark.parametrize("model", MODELS)
def test_a_shortlist_of_bad_seeds_falls_back(model, monkeypatch):
    zeros = lambda _, size, count: (PartialSeed(size, size, 0),) * count  # noqa: E731
    monkeypatch.setattr(search, "seeds_from", zeros)
    result = emu.run(cut, "karate", model=model)
    assert cut_size(result) >= 78 / 2
    assert result.stages["seed search"].rounds
    assert ["the fallback ran" in note for note in result.notes] == [True]


@pytest.mark.parametrize("model", MODELS)
def test_the_fallback_finds_a_needle_that_no_shortlist_has(model):
    async def needle(node):
        rare = coin(3, 2**-20) & coin(5, 2**-20)
        return (await maximize(node, rare if node.id == 4 else 0))(rare)

    assert set(emu.run(needle, "ring:n=20", model=model).outputs.values()) == {True}


@pytest.mark.parametrize(
    ("model", "rounds"), [("clique", 3), ("broadcast-clique", 18), ("congest", 2 * 10 + 16)]
)
def test_a_shortlist_takes_one_sum(model, rounds):
    result = emu.run(cut, "ring:n=20", model=model)
    assert (result.stages["shortlist"].rounds, result.notes) == (rounds, ())


@pytest.mark.parametrize("n", [1, 2, 3, 8, 10, 16])
def test_a_small_clique_shares_out_the_shortlist(n):
    assert emu.run(cut, nx.path_graph(n), model="clique").rounds <= 1 + 2 * -(-17 // n) + 1


@pytest.mark.parametrize(("how", "model"), [("bits", "congest"), ("blocks", "clique")])
@pytest.mark.parametrize("named", [(0, 1 / 2), (999, 1 / 2), (999, 1 / 1024)])
def test_coins_that_no_estimate_named_are_fair(how, model, named):
    async def ask(node):
        heads = await maximize(node, coin(*named), how)
        counts = [sum(heads(coin(u, p)) for u in range(1000)) for p in (1 / 1024, 1 / 2)]
        return heads(coin(*named)), *counts

    ((wanted, rare, fair),) = set(emu.run(ask, "ring:n=4", model=model).outputs.values())
    assert wanted
    assert rare <= 5
    assert 440 <= fair <= 560


@pytest.mark.parametrize("how", ["shortlist", "bits", "random"])
def test_a_choice_among_three_colours_leaves_a_third_of_the_edges_at_most(how):
    async def color(node):
        mine = choice(node.id, 3)
        clashes = sum(mine.equals(choice(u, 3)) for u in node.neighbors if u < node.id)
        heads = await minimize(node, clashes, how)
        return heads(mine), heads.value, heads.expectation

    graph = nx.petersen_graph()
    outputs = emu.run(color, graph).outputs
    _, value, expectation = outputs[0]
    assert value == sum(outputs[u][0] == outputs[v][0] for u, v in graph.edges)
    assert expectation == pytest.approx(5, rel=1e-6)
    assert value <= 5 or how == "random"


def test_only_the_twin_depends_on_the_seed():
    def outcomes(how):
        runs = (emu.run(cut, "karate", seed=seed, params={"search": how}) for seed in range(4))
        return {tuple(run.outputs.values()) for run in runs}

    assert (len(outcomes("auto")), len(outcomes("random"))) == (1, 4)


def test_the_leader_shows_the_candidates_and_takes_the_best():
    result, updates = run_showing(cut, "karate", model="clique")
    (shown,) = (shown for _, _, shown in updates if "candidates" in shown)
    assert (shown["expectation"], shown["goal"], len(shown["candidates"])) == (39, "maximize", 16)
    assert shown["estimator"] == max(shown["candidates"]) == cut_size(result)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("how", ["shortlist", "bits"])
def test_sums_wider_than_a_message_go_in_pieces(model, how):
    async def wide(node):
        heads = await maximize(node, Fraction(3**700, node.id + 2) * coin(node.id, 1 / 2), how)
        return heads.expectation

    exact = sum(Fraction(3**700, 2 * (v + 2)) for v in range(18))
    assert emu.run(wide, "ring:n=18", model=model, bandwidth=40).outputs[0] == exact


@pytest.mark.parametrize("model", MODELS)
def test_aggregates_share_one_election(model):
    async def survey(node):
        leader = await find_leader(node)
        degree = len(node.neighbors)
        return [
            await aggregate(node, degree, leader=leader),
            await aggregate(node, degree if node.id > 2 else None, min, leader),
            await aggregate(node, None, leader=leader),
        ]

    outputs = emu.run(survey, nx.wheel_graph(7), model=model).outputs
    assert list(outputs.values()) == [[24, 3, None]] * 7


@pytest.mark.parametrize("settings", [{"ids": "sparse", "hide": "n"}, {"delay": "1..10"}])
@pytest.mark.parametrize("how", ["shortlist", "bits"])
def test_large_ids_hidden_n_and_delays(settings, how):
    assert cut_size(emu.run(cut, "ring:n=12", params={"search": how}, **settings)) >= 6


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("absent", [0, 5])
@pytest.mark.parametrize("how", ["returns", "is late", "minimizes"])
def test_a_node_that_does_not_join_is_named(model, absent, how):
    async def careless(node):
        if node.id == absent and how == "returns":
            return
        if node.id == absent and how == "is late":
            await node.sync()
        await (minimize if node.id == absent and how == "minimizes" else maximize)(node, 0)

    with pytest.raises(emu.ProtocolError, match="nothing to count passes 0") as caught:
        emu.run(careless, "ring:n=8", model=model)
    assert ("minimize" if how == "minimizes" else f"id {absent} did not") in str(caught.value)
    assert caught.value.place.file == __file__


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        (["fast"], "one of auto, shortlist"),
        (["blocks"], "search=bits"),
        (["auto", 0], "find_leader"),
    ],
)
def test_wrong_arguments(arguments, advice):
    async def wrong(node):
        await maximize(node, 0, *arguments)

    with pytest.raises(emu.EmuError, match=advice):
        emu.run(wrong, "ring:n=4")


def test_an_error_deep_in_a_call_points_at_the_call():
    async def count(node):
        return await aggregate(node, 1)

    with pytest.raises(emu.ProtocolError, match="no ids") as caught:
        emu.run(count, "ring:n=4", ids="none")
    assert caught.value.place.file == __file__
