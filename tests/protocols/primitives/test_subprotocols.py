"""Sub-protocols: `node.within`, `node.until`, and the public building blocks."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import emu
import protocols
from emu.jobs.catalog import find_protocol, protocol_names
from emu.jobs.scenario import Scenario
from protocols import flood_max, luby_mis
from protocols.derandomize import coin, maximize
from protocols.primitives import aggregate, bfs_tree, exchange_long, find_leader, together
from tests.helpers import audit, graphs

SETTINGS = [{}, {"model": "clique"}, {"model": "local"}, {"ids": "sparse"}, {"delay": "1..4"}]


async def own_team(node):
    teams = await node.exchange(node.input["team"])
    return node.within(u for u, team in teams.items() if team == node.input["team"])


def with_teams(graph):
    """Return the graph with a team at each node, and its subgraph of the edges inside teams."""
    graph = graph.copy()
    nx.set_node_attributes(graph, {v: i * 7 % 5 < 2 for i, v in enumerate(graph)}, "team")
    inside = graph.copy()
    team = graph.nodes(data="team")
    inside.remove_edges_from([(u, v) for u, v in graph.edges if team[u] != team[v]])
    return graph, inside


@given(graphs(), st.sampled_from(SETTINGS))
def test_each_cluster_has_its_own_leader_and_seed(graph, settings):
    async def cut_in_clusters(node):
        cluster = await own_team(node)
        leader = await find_leader(cluster)
        size = await aggregate(cluster, 1, leader=leader)
        me, others = coin(node.id, 1 / 2), [coin(u, 1 / 2) for u in cluster.neighbors]
        heads = await maximize(cluster, sum(me + u - 2 * (me & u) for u in others), leader=leader)
        return size, heads(me)

    graph, inside = with_teams(graph)
    outputs = emu.run(cut_in_clusters, graph, **settings).outputs
    for cluster in nx.connected_components(inside):
        assert {outputs[v][0] for v in cluster} == {len(cluster)}
        edges = inside.subgraph(cluster).edges
        assert 2 * sum(outputs[u][1] != outputs[v][1] for u, v in edges) >= len(edges)


@pytest.mark.parametrize("search", ["auto", "bits", "local", "rounding", "tree"])
def test_each_search_works_inside_the_clusters_of_a_clique(search):
    @emu.protocol(needs="max_degree")
    async def cut(node):
        cluster = await own_team(node)
        me, others = coin(node.id, 1 / 2), [coin(u, 1 / 2) for u in cluster.neighbors]
        crossing = sum(me + u - 2 * (me & u) for u in others)
        if search == "tree":
            return (await maximize(node, crossing, "bits", await bfs_tree(cluster)))(me)
        return (await maximize(cluster, crossing, search))(me)

    graph, inside = with_teams(nx.circular_ladder_graph(8))
    sides = emu.run(cut, graph, model="clique").outputs
    share = 3 / 8 if search == "rounding" else 1 / 2
    assert sum(sides[u] != sides[v] for u, v in inside.edges) >= share * len(inside.edges) > 0


@given(graphs(), st.sampled_from([*SETTINGS, {"model": "broadcast-clique"}]))
def test_a_protocol_within_some_links_does_what_it_does_on_that_subgraph(graph, settings):
    async def in_teams(node):
        return await luby_mis(await own_team(node))

    graph, inside = with_teams(graph)
    assert (
        emu.run(in_teams, graph, **settings).outputs
        == emu.run(luby_mis, inside, **settings).outputs
    )


@pytest.mark.parametrize("settings", [*SETTINGS, {"ids": "labels", "hide": "n"}], ids=str)
def test_mail_from_outside_is_kept_with_its_rounds_and_wakes_nobody(settings):
    async def probe(node):
        if node.input["root"]:
            outer = node.within(node.neighbors[:2])
            woken = [dict(await outer.within([]).wait(3)), node.round]
            kept = [await outer.until(4), await node.until(6), await node.until(6)]
            return woken, [{r: list(mail[r].values()) for r in mail} for mail in kept]
        for round in (0, 3, 4):
            await node.until(round)
            node.send(node.neighbors[0], round)
        return None

    graph = nx.star_graph(3)
    woken, kept = emu.run(probe, graph, inputs={"root": 0}, **settings).outputs[0]
    assert woken == [{}, 3]
    assert kept == [{1: [0, 0], 4: [3, 3]}, {1: [0], 4: [3], 5: [4, 4, 4]}, {}]


@pytest.mark.parametrize("ids", ["sorted", "none"])
def test_an_asynchronous_node_gets_the_letters_from_outside_afterwards(ids):
    @emu.protocol(asynchronous=True)
    async def probe(node):
        if len(node.neighbors) == 1:
            node.broadcast(1)
            return node.broadcast(2)
        inside, outside = node.within(node.neighbors[1:]), node.neighbors[0]
        letters = [await inside.receive(), await inside.receive(), await inside.receive(timeout=30)]
        rest = [await node.receive(), await node.receive()]
        assert rest == [(outside, 1), (outside, 2)]
        return [letter and letter[1] for letter in letters]

    for seed in range(4):
        assert emu.run(probe, "path:n=3", ids=ids, seed=seed).outputs[1] == [1, 2, None]


@given(graphs(), st.integers(0, 4), st.sampled_from(SETTINGS))
def test_a_tree_pipelines_and_all_leave_it_in_one_round(graph, count, settings):
    async def sums(node):
        tree = await bfs_tree(node)
        start = node.round
        totals = await tree.convergecast([j * len(node.neighbors) for j in range(count)])
        assert (totals is None) == (tree.parent is not None)
        shared = await tree.broadcast(totals)
        assert node.round - start == 2 * (tree.height + count)
        return shared, node.round, tree.depth, len(tree.children)

    outputs = emu.run(sums, graph, **settings).outputs
    for part in map(graph.subgraph, nx.connected_components(graph)):
        totals = [2 * j * part.number_of_edges() for j in range(count)]
        assert all(outputs[v][0] == totals for v in part)
        assert len({outputs[v][1] for v in part}) == 1
        [root] = [v for v in part if outputs[v][2] == 0]
        assert {v: outputs[v][2] for v in part} == nx.shortest_path_length(part, root)
        assert sum(outputs[v][3] for v in part) == len(part) - 1


@given(graphs(), st.sampled_from([*SETTINGS, {"model": "broadcast-clique"}]), st.booleans())
def test_long_lists_arrive_whole_and_leave_the_nodes_in_step(graph, settings, is_bounded):
    def items(degree):
        return [(-(2**70) * j, "é" * j, None, 0.5, b"") for j in range(degree // 2 * 3)]

    async def share(node):
        bound = emu.message_bits(items(node.n)) if is_bounded else None
        lists = await exchange_long(node, items(len(node.neighbors)), max_bits=bound)
        degrees = await node.exchange(len(node.neighbors))
        return len(degrees) == len(node.neighbors) and lists == {
            u: items(degrees[u]) for u in degrees
        }

    assert all(emu.run(share, graph, **settings).outputs.values())


def test_a_long_exchange_with_a_bound_does_not_pay_for_the_diameter():
    async def share(node):
        await exchange_long(node, range(100), max_bits=824)

    assert emu.run(share, "path:n=256").rounds == 8  # 103 bytes, 14 in a message


@given(graphs(), st.sampled_from([*SETTINGS, {"model": "broadcast-clique"}]))
def test_two_protocols_together_give_what_each_gives_alone(graph, settings):
    async def both(node):
        cluster = await own_team(node)
        return await together(cluster, luby_mis, lambda node: flood_max(node, rounds=3))

    graph, inside = with_teams(graph)
    settings = settings if settings.get("ids") else settings | {"ids": "sorted"}
    result = emu.run(both, graph, **settings)
    mis = emu.run(luby_mis, inside, **settings)

    async def flood(node):
        return await flood_max(node, rounds=3)

    highest = emu.run(flood, inside, **settings).outputs
    assert result.outputs == {v: (mis.outputs[v], highest[v]) for v in graph}
    if "delay" not in settings:
        assert result.rounds <= 2 + 2 * max(mis.rounds, 3)


def test_together_nests_sleeps_and_keeps_each_ones_stages():
    async def nap(node):
        with node.stage("nap"):
            start = node.round
            await node.wait(10_000)
            return node.round - start

    async def count(node):
        return await aggregate(node, 1)

    async def three(node):
        node.note("begun")
        return await together(node, count, lambda node: together(node, nap, count))

    result = emu.run(three, "ring:n=5", max_rounds=50_000)
    assert set(result.outputs.values()) == {(5, (10_000, 5))}
    assert (
        result.stages["election"].messages
        == 2 * emu.run(count, "ring:n=5").stages["election"].messages
    )


ERRORS = {
    "await node.within([9]).sync()": "holds 9, which is not in node.neighbors",
    "node.within([]).send(node.neighbors[0], 1)": "not among the neighbours",
    "await node.wait(3); await node.until(2)": "was called in round 3",
    "await node.until(2.5)": "the number of a round",
    "node.until(2)": "without `await`",
    "await node.wait(node.id == 2); await find_leader(node)": "neighbour with id 2 did not",
    "await bfs_tree(node.within(node.neighbors[:1]))": "choose each other",
    "await (await bfs_tree(node)).convergecast([0] * node.id)": "equally many",
    "await exchange_long(node, range(99), max_bits=8)": "Raise max_bits",
    "await exchange_long(node, [{}])": "cannot carry",
    "await together(node, luby_mis(node), luby_mis)": "two functions",
    "await together(node, luby_mis, bfs)": "KeyError",
    "await together(node, luby_mis, lambda node: node.exchange('x' * 99))": "the limit",
    "node.broadcast(0); await together(node, luby_mis, luby_mis)": "a second message",
    "await together(node, luby_mis, lambda node: node.wait())": "deadlock",
    "await bfs(node)": "KeyError",
}


@pytest.mark.parametrize(("line", "complaint"), ERRORS.items())
def test_an_error_names_the_users_line(line, complaint, write):
    text = "from protocols import bfs, luby_mis\nfrom protocols.primitives import *\n"
    file = write("mine.py", f"{text}async def mine(node):\n    {line}\n")
    with pytest.raises(emu.ProtocolError, match=complaint) as caught:
        emu.run(file, "path:n=4")
    assert (caught.value.place.file, caught.value.place.line) == (str(file), 4)


@pytest.mark.parametrize("name", protocol_names())
def test_each_shipped_protocol_runs_as_a_subroutine_from_any_round(name):
    shipped = find_protocol(name)
    function, declaration = getattr(protocols, shipped.function.__name__), shipped.declaration
    assert function is shipped.function
    if declaration.asynchronous or name in ("stabilizing-bfs", "dijkstra-ring"):
        return  # these never return, or have no rounds

    @emu.protocol(models=declaration.models, problem=declaration.problem, needs=declaration.needs)
    async def late(node, **params):
        await node.until(3)
        return await function(node, **params)

    params = {p.name: p.default for p in shipped.parameters if p.default is not p.empty}
    graph = "complete:n=6" if "complete" in str(declaration.needs) else "ring:n=6"
    graph = "path:n=6" if "tree" in declaration.needs else graph
    result = emu.run(late, graph, params=params)
    assert result.valid, result.verdict.summary


COMPOSED = """
    from protocols import luby_mis
    from protocols.primitives import aggregate, together

    async def count(node):
        size = await aggregate(node, 1)
        node.show(size=size)
        return size

    async def composed(node):
        half = node.within(u for u in node.neighbors if u // 3 == node.id // 3)
        return await together(half, luby_mis, count)
    """


def test_the_tools_work_on_sub_protocols(write, emu_cli, capsys):
    file = f"{write('composed.py', COMPOSED)}:composed"
    assert audit(Scenario(file, "ring:n=6")).outputs[0][1] == 3
    emu.debug(
        file, "ring:n=6", node=4, commands=["break 6", "continue", "print size, node.neighbors"]
    )
    assert "(3, (3, 5))" in capsys.readouterr().out
    assert emu_cli("view", file, "--graph", "ring:n=6", "--out", "page.html").exit_code == 0


def test_steady_mail_from_outside_does_not_put_off_a_timeout():
    @emu.protocol(asynchronous=True)
    async def probe(node):
        if node.id == 0:
            for tick in range(20):
                node.broadcast(tick)
                await node.receive(timeout=1)
            return None
        node.report(await node.within([]).receive(timeout=5))
        return [(await node.receive())[1] for _ in range(20)]

    result = emu.run(probe, "path:n=2", delay=1)
    assert [(event.time, event.value) for event in result.history] == [(5, None)]
    assert result.outputs[1] == list(range(20))


def test_a_tree_broadcasts_an_array():
    async def share(node):
        return await (await bfs_tree(node)).broadcast(np.arange(3))

    assert emu.run(share, "path:n=2").outputs[1] == [0, 1, 2]
