"""Asynchronous nodes, and runs that end by `decide`."""

import networkx as nx
import pytest
import trio
from hypothesis import given
from hypothesis import strategies as st

import emu
from tests.helpers import graphs

asynchronous = emu.protocol(asynchronous=True)


@emu.protocol(asynchronous=True, problem="bfs-tree")
async def bfs(node):
    best = (0, None) if node.input["root"] else (None, None)
    if node.input["root"]:
        node.broadcast(0)
    while True:
        node.decide(best)
        sender, distance = await node.receive()
        if best[0] is None or distance + 1 < best[0]:
            best = distance + 1, sender
            node.broadcast(best[0])


@asynchronous
async def relay(node):
    """One token goes down a path."""
    if node.id:
        await node.receive()
    if node.id + 1 < node.n:
        node.send(node.id + 1, "token")


@asynchronous
async def arrivals(node):
    node.broadcast(0)
    return [(await node.receive())[0] for _ in node.neighbors]


@given(graphs(), st.integers(0, 99), st.sampled_from(["sorted", "sparse", "none"]))
def test_a_search_that_corrects_itself_is_right_under_any_delays(graph, seed, ids):
    assert emu.run(bfs, graph, seed=seed, ids=ids, delay="1..50").valid


def test_a_link_takes_many_messages_and_keeps_their_order():
    @asynchronous
    async def count(node):
        heard = []
        for i in range(60):  # over many ticks, so that the delays differ
            node.broadcast(2 * i)
            node.broadcast(2 * i + 1)
            heard.append((await node.receive())[1])
        return heard

    result = emu.run(count, "path:n=2", delay="1..100")
    assert result.outputs == {0: list(range(60)), 1: list(range(60))}
    assert result.messages == 240


def test_the_seed_decides_the_order_of_arrival():
    first, again, other = (emu.run(arrivals, "star:n=20", seed=s).outputs for s in (1, 1, 2))
    assert first == again != other


def test_delays_fill_their_range_evenly():
    ticks = [emu.run(relay, "path:n=2", delay="3..6", seed=seed).ticks for seed in range(200)]
    assert set(ticks) == {3, 4, 5, 6}
    assert min(map(ticks.count, set(ticks))) > 30


@pytest.mark.parametrize(
    ("timing", "ticks", "time"),
    [
        ({"delay": 7}, 28, 4),
        ({"delay": "1..10", "slow": "1,2"}, 13, 2),
        ({"delay": "1..10", "slow": 2}, 22, 3),
        ({"delay": "999999999"}, 4 * 999_999_999, 4),  # empty ticks are not gone through
    ],
)
def test_time_counts_the_longest_delay_as_one(timing, ticks, time):
    result = emu.run(relay, "path:n=5", **timing)
    assert (result.ticks, result.rounds, result.messages) == (ticks, time, 4)


def test_an_asynchronous_clique_links_all_pairs():
    @asynchronous
    async def roll_call(node):
        node.broadcast(node.id)
        return sorted([await node.receive() for _ in range(node.n - 1)])

    outputs = emu.run(roll_call, nx.empty_graph(3), model="clique").outputs
    assert outputs == {0: [(1, 1), (2, 2)], 1: [(0, 0), (2, 2)], 2: [(0, 0), (1, 1)]}


def test_in_rounds_too_a_run_ends_when_all_have_decided_and_wait():
    async def spread(node):
        best = node.id
        node.broadcast(best)
        while True:
            node.decide(best)
            if (heard := max((await node.wait()).values())) > best:
                node.broadcast(best := heard)

    result = emu.run(spread, "path:n=6")
    assert (set(result.outputs.values()), result.rounds) == ({5}, 6)


def test_a_return_outranks_a_decision_unless_it_is_bare():
    async def waver(node):
        node.decide("decided")
        return "returned" if node.id else None

    assert emu.run(waver, "path:n=2").outputs == {0: "decided", 1: "returned"}


async def read_the_round(node):
    return node.round


async def read_the_inbox(node):
    return node.inbox


async def sync(node):
    await node.sync()


async def exchange(node):
    await node.exchange(0)


async def wait(node):
    await node.wait(0)


async def send_too_much(node):
    node.broadcast("x" * 30)


async def send_to_a_stranger(node):
    node.send((node.id + 2) % node.n, 0)


async def forget_to_await(node):
    while True:
        node.receive()


async def wait_undecided(node):
    await node.receive()


async def answer_for_ever(node):
    node.send(node.neighbors[0], 0)
    while True:
        node.send(*await node.receive())


async def receive_in_a_second_task(node):
    async with trio.open_nursery() as nursery:
        nursery.start_soon(wait_undecided, node)


@pytest.mark.parametrize("ids", ["sorted", "labels"])
@pytest.mark.parametrize(
    ("code", "error", "words"),
    [
        (read_the_round, emu.ProtocolError, "no clock, so it has no node.round"),
        (read_the_inbox, emu.ProtocolError, "no clock, so it has no node.inbox"),
        (sync, emu.ProtocolError, "no clock"),
        (exchange, emu.ProtocolError, "no clock"),
        (wait, emu.ProtocolError, "no clock"),
        (send_too_much, emu.BandwidthError, "Send it in pieces"),
        (send_to_a_stranger, emu.ProtocolError, "neighbour"),
        (forget_to_await, emu.ProtocolError, r"node.receive\(\) was called without `await`"),
        (wait_undecided, emu.DeadlockError, r"node.decide\(\)"),
        (answer_for_ever, emu.RoundLimitError, "not ended by time 50"),
        (receive_in_a_second_task, emu.ProtocolError, "a node is one task"),
    ],
)
def test_each_rule_of_an_asynchronous_node(code, error, words, ids):
    @asynchronous
    async def breaker(node):
        await code(node)

    with pytest.raises(error, match=words) as caught:
        emu.run(breaker, "ring:n=5", max_rounds=50, ids=ids)
    assert caught.value.place.file == __file__
    assert "tick" in str(caught.value).splitlines()[0]


def test_mail_that_breeds_is_stopped_before_it_fills_the_memory(monkeypatch):
    @asynchronous
    async def echo_to_all(node):
        while True:
            node.broadcast(0)
            await node.receive()

    monkeypatch.setattr("emu.engine.timing.ticks._FEW_UNDER_WAY", 1000)
    with pytest.raises(emu.RoundLimitError, match="under way at once"):
        emu.run(echo_to_all, "complete:n=5")


@pytest.mark.parametrize("delay", [None, "1..10"])
def test_a_node_in_rounds_cannot_receive(delay):
    with pytest.raises(emu.ProtocolError, match="asynchronous=True"):
        emu.run(wait_undecided, "path:n=2", delay=delay)


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ({"delay": "0..3"}, "from 1 up"),
        ({"delay": "9..3"}, "SHORTEST..LONGEST"),
        ({"delay": "slow"}, "SHORTEST..LONGEST"),
        ({"delay": 1.5}, "such as"),
        ({"model": "broadcast-clique"}, "does not run in broadcast-clique"),
        ({"slow": "0,2"}, "not neighbours"),
        ({"synchronizer": "alpha"}, "takes no synchroniser"),
    ],
)
def test_bad_timing_is_refused(setting, words):
    with pytest.raises(emu.InputError, match=words):
        emu.run(relay, "path:n=3", **setting)


def test_a_node_without_links_can_crash():
    graph = nx.Graph([("a", "b")])
    graph.add_node("c")
    result = emu.run("async-bellman-ford", graph, crash="c@1")
    assert result.crashed == ("c",)
    assert result.valid
