"""Protocols in rounds, run under delays."""

from importlib.metadata import entry_points
from pathlib import Path

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import emu
from emu.jobs.catalog import find_protocol
from tests.helpers import graphs

BETA = Path(__file__).with_name("beta.py")

SHIPPED = {entry.name: find_protocol(entry.name) for entry in entry_points(group="emu.protocols")}
IN_CONGEST_ROUNDS = [
    name
    for name, protocol in SHIPPED.items()
    if "congest" in protocol.declaration.models and not protocol.declaration.asynchronous
]


async def erratic(node):
    """It talks, naps and returns at random, and keeps all that it saw."""
    seen = []
    for _ in range(node.rng.randrange(8)):
        listeners = [u for u in node.neighbors if node.rng.random() < 0.4]
        node.multicast(listeners, node.rng.randrange(100))
        inbox = await node.wait(node.rng.choice([1, 1, 2, 5]))
        seen.append((node.round, tuple(inbox.items())))
    while node.rng.random() < 0.5:
        node.decide(tuple(seen))
        inbox = await node.wait()
        seen.append((node.round, tuple(inbox.items())))
        node.multicast(node.neighbors[:1], 0)
    return tuple(seen)


@given(graphs(9), st.integers(0, 999), st.sampled_from(["sorted", "sparse", "none"]))
def test_a_guest_sees_what_it_would_see_in_rounds(graph, seed, ids):
    plain = emu.run(erratic, graph, seed=seed, ids=ids)
    delayed = emu.run(erratic, graph, seed=seed, ids=ids, delay="1..30")
    assert delayed.outputs == plain.outputs
    own = [cost.messages for name, cost in delayed.stages.items() if name != "synchronizer"]
    assert sum(own) <= plain.messages  # alpha drops mail for a node that has returned


@pytest.mark.parametrize("name", IN_CONGEST_ROUNDS)
def test_each_shipped_protocol_gives_the_same_outputs_under_delays(name):
    tried = 0
    for graph in ("gnp:n=12,p=0.4,seed=2", "ring:n=10", "path:n=7"):
        try:
            plain = emu.run(name, graph, model="congest", ids="shuffled", seed=5)
        except emu.InputError:  # not its kind of graph
            continue
        delayed = emu.run(name, graph, model="congest", ids="shuffled", seed=5, delay="1..10")
        assert (delayed.outputs, delayed.valid) == (plain.outputs, plain.valid)
        tried += 1
    assert tried


def test_the_guest_and_the_synchroniser_are_charged_apart():
    async def talk(node):
        with node.stage("talk"):
            for _ in range(3):
                await node.exchange(2**64 - 1)  # all of the bits that there are

    result = emu.run(talk, "ring:n=5", delay="1..10", bandwidth=72)
    assert (result.stages["talk"].messages, result.stages["talk"].bits) == (30, 30 * 72)
    assert result.stages["synchronizer"].messages == 40
    assert result.settings == {"delay": "1..10", "synchronizer": "alpha"}


def test_a_guest_in_the_clique():
    plain, delayed = (emu.run("det-mis", "ring:n=6", model="clique", delay=d) for d in (None, 3))
    assert delayed.outputs == plain.outputs
    with pytest.raises(emu.InputError, match="not with broadcast-clique"):
        emu.run("det-mis", "ring:n=6", model="broadcast-clique", delay=3)


def test_a_students_beta_spends_fewer_messages_and_more_time():
    async def gossip(node):
        """Quiet, which is where beta wins."""
        heard = []
        for turn in range(node.n):
            if turn == node.id:
                node.broadcast(turn)
            heard += (await node.sync()).items()
        return heard

    graph = nx.complete_graph(16)
    parents = {"parent": {v: v - 1 if v else None for v in graph}}
    alpha, beta = (
        emu.run(gossip, graph, inputs=parents, synchronizer=each) for each in ("alpha", BETA)
    )
    assert alpha.outputs == beta.outputs == emu.run(gossip, graph).outputs
    assert 2 * beta.messages < alpha.messages
    assert beta.rounds > 2 * alpha.rounds


async def give_up(node, guest):
    guest.step()


async def invent_a_sender(node, guest):
    guest.step({99: 0})


async def send_twice(node, guest):
    guest.step()
    guest.send(guest.links[0])
    guest.send(guest.links[0])


async def add_a_tag(node, guest):
    guest.step()
    node.broadcast(("round", guest.round, guest.outbox[guest.links[0]]))


async def look_at_the_clock(node, guest):
    await node.sync()


@pytest.mark.parametrize(
    ("synchronizer", "words"),
    [
        (give_up, "before its guest had"),
        (invent_a_sender, "not in guest.links"),
        (send_twice, "has no message for"),
        (add_a_tag, "the limit"),
        (look_at_the_clock, "no clock"),
    ],
)
def test_each_rule_of_a_synchroniser(synchronizer, words):
    async def guest(node):
        await node.exchange(2**63)

    with pytest.raises(emu.ProtocolError, match=words):
        emu.run(guest, "ring:n=4", synchronizer=synchronizer)


async def divide(node):
    await node.sync()
    return 1 / 0


async def say_it_twice(node):
    node.broadcast(0)
    node.broadcast(0)


async def tick_for_ever(node):
    while True:
        await node.sync()


async def sleep_for_ever(node):
    await node.wait()


@pytest.mark.parametrize(
    ("guest", "error", "words"),
    [
        (divide, emu.ProtocolError, "brought it to round 1"),
        (say_it_twice, emu.ProtocolError, "a second message"),
        (tick_for_ever, emu.RoundLimitError, "not ended by round 20"),
        (sleep_for_ever, emu.DeadlockError, "deadlock"),
    ],
)
def test_a_guest_is_held_to_the_rules_of_rounds_at_its_own_line(guest, error, words):
    with pytest.raises(error, match=words) as caught:
        emu.run(guest, "ring:n=4", delay="1..10", max_rounds=20)
    assert caught.value.place.file == __file__


async def two_rounds(node):
    await node.exchange(node.id)
    await node.exchange(node.id)
    return True


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        (lambda round, inbox: inbox, None),
        (lambda round, inbox: inbox if round != 2 else {}, "round 2, the guest at node 0 misses"),
        (lambda round, inbox: dict.fromkeys(inbox, 9), "round 1, the guest at node 0 gets another"),
    ],
)
def test_a_synchroniser_is_wrong_if_its_guest_gets_other_mail_than_in_rounds(change, complaint):
    async def in_pairs(node, guest):
        guest.step()
        while not guest.done:
            guest.send(node.neighbors[0])
            guest.step(change(guest.round + 1, dict([await node.receive()])))

    result = emu.run(two_rounds, "path:n=2", synchronizer=in_pairs)
    assert result.outputs == {0: True, 1: True}
    assert complaint in result.verdict.summary if complaint else result.verdict is None


def test_a_run_with_a_wrong_synchroniser_keeps_the_measures_of_its_problem():
    async def without_mail(node, guest):
        while not guest.done:
            guest.step({})

    async def ends_join(node):
        await node.exchange(0)
        return node.id != 1

    result = emu.run(ends_join, "path:n=3", problem="mis", synchronizer=without_mail)
    assert (result.valid, result.measures) == (False, {"size": 2, "wrong_guest_round": 1})
