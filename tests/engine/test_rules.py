"""Each rule of each model, broken on purpose."""

import asyncio
import contextlib
import functools
import gc
import linecache
import random
import signal
import sys
from fractions import Fraction
from typing import NamedTuple

import msgpack
import networkx as nx
import pytest
import trio

import emu

LIMITED = ["congest", "clique", "broadcast-clique"]
POINT_TO_POINT = ["congest", "clique", "local"]


def failure(protocol, graph="path:n=3", kind=emu.ProtocolError, **options):
    with pytest.raises(kind) as caught:
        emu.run(protocol, graph, **options)
    return caught.value


def line_of(error):
    return linecache.getline(error.place.file, error.place.line).strip()


async def say(node, size):
    await node.exchange(bytes(size - 2))  # msgpack adds two bytes


@pytest.mark.parametrize("model", LIMITED)
def test_the_limit_is_exact(model):
    assert emu.run(say, model=model, params={"size": 14}).max_message_bits == 112
    error = failure(say, "karate", emu.BandwidthError, model=model, params={"size": 15})
    assert "is 120 bits; the limit for n=34 is 112" in str(error)
    assert str(error).startswith("node 0, round 0 (test_rules.py:")


def test_local_has_no_limit_and_the_user_may_set_one_elsewhere():
    assert emu.run(say, model="local", params={"size": 200}).bandwidth_bits is None
    assert emu.run(say, bandwidth=1600, params={"size": 200}).max_message_bits == 1600
    failure(say, kind=emu.BandwidthError, bandwidth=16, params={"size": 3})
    failure(say, kind=emu.InputError, model="local", bandwidth=16, params={"size": 3})


def test_a_huge_number_is_refused_without_being_printed():
    async def shout(node):
        node.broadcast((10**5000,))

    assert "a long tuple" in str(failure(shout, kind=emu.BandwidthError))


def test_a_protocol_cannot_raise_the_limit():
    async def cheat(node):
        node.bandwidth = 10**6

    assert "read-only" in str(failure(cheat))


async def send_to(node, to):
    if node.id == 0:
        node.send(to, "hi")
    return dict(await node.sync())


@pytest.mark.parametrize("model", ["congest", "local"])
def test_only_edges_are_links(model):
    error = failure(send_to, nx.path_graph("abc"), model=model, params={"to": 2})
    assert "node c (id 2) is not a neighbour" in str(error)
    assert (error.node, error.round, line_of(error)) == ("a", 0, 'node.send(to, "hi")')


def test_a_clique_links_all_pairs():
    assert emu.run(send_to, "path:n=3", model="clique", params={"to": 2}).outputs[2] == {0: "hi"}


@pytest.mark.parametrize("model", POINT_TO_POINT)
@pytest.mark.parametrize(
    ("to", "words"), [(0, "itself"), (3, "no node"), (-1, "no node"), ("b", "no node")]
)
def test_an_address_has_to_be_another_node(model, to, words):
    assert words in str(failure(send_to, model=model, params={"to": to}))


def test_the_broadcast_clique_refuses_send_and_multicast():
    async def to_some(node):
        node.multicast(node.neighbors, 1)

    assert "same to all" in str(failure(send_to, model="broadcast-clique", params={"to": 1}))
    assert "same to all" in str(failure(to_some, model="broadcast-clique"))


@pytest.mark.parametrize("model", POINT_TO_POINT)
@pytest.mark.parametrize("calls", ["ss", "sb", "bs", "bb", "oss"])
def test_one_message_a_link(model, calls):
    async def twice(node):
        for call in calls if node.id == 1 else "":
            node.broadcast(1) if call == "b" else node.send(0 if call == "o" else 2, 1)

    assert "a second message" in str(failure(twice, model=model))


def test_one_broadcast_a_round():
    async def twice(node):
        node.broadcast(1)
        await node.exchange(2)

    assert "a second message to all nodes" in str(failure(twice, model="broadcast-clique"))


def test_among_holds_neighbours_only():
    async def reach(node):
        await node.exchange(1, among=[2])

    assert "not in node.neighbors" in str(failure(reach, model="clique"))


@pytest.mark.parametrize("value", [{1}, {1: 2}, (0, {}), Fraction(1, 2), object(), "\ud800"])
def test_a_value_that_cannot_be_carried(value):
    async def send(node):
        node.broadcast(value)

    error = failure(send)
    assert "cannot" in str(error)
    assert line_of(error) == "node.broadcast(value)"


def test_catching_the_error_does_not_help():
    async def sly(node):
        with contextlib.suppress(Exception):
            node.broadcast(bytes(100))

    failure(sly, kind=emu.BandwidthError)


@pytest.mark.parametrize("shrink", [True, False])
def test_trying_again_does_not_hang(shrink):
    async def insist(node):
        size = 100
        while True:
            with contextlib.suppress(Exception):
                node.broadcast(bytes(size))
                return await node.sync()
            size //= 1 + shrink

    assert "816 bits" in str(failure(insist, kind=emu.BandwidthError))


def test_trio_cannot_cut_a_round_short_or_run_ahead_of_one():
    async def hasty(node):
        for _ in range(5):
            await trio.sleep(node.id / 1000)
            with trio.move_on_after(0):
                heard = await node.exchange(node.round)
        return set(heard.values())

    assert emu.run(hasty, "path:n=3").outputs == {0: {4}, 1: {4}, 2: {4}}


async def spins(node):
    while True:
        node.sync()


async def uses_the_result(node):
    return node.exchange(1).values()


async def forgets_a_helper(node):
    say(node, 3)


async def returns_the_call(node):
    return node.wait(3)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("protocol", [spins, uses_the_result, forgets_a_helper, returns_the_call])
def test_a_missing_await(protocol):
    assert "`await`" in str(failure(protocol))
    gc.collect()  # the error's traceback held on to the forgotten call


def test_an_exception_points_at_the_protocol_and_the_lowest_id():
    async def crash(node):
        await node.sync()
        if node.id >= 5:
            random.choice([])

    for _ in range(5):
        error = failure(crash, "karate")
        assert (error.node, error.round, line_of(error)) == (5, 1, "random.choice([])")
        assert isinstance(error.__cause__, IndexError)


async def awaits_a_send(node):
    await node.broadcast(1)


async def misspells(node):
    return node.neighbours


def test_common_slips_get_a_hint():
    assert "take `await`" in str(failure(awaits_a_send))
    assert "'neighbors'?" in str(failure(misspells))
    assert "This run has faults" in str(failure(misspells, faults={"loss": 0.1}))


def test_exit_is_a_fault():
    async def leave(node):
        sys.exit(0)

    assert "exit()" in str(failure(leave))


@pytest.mark.parametrize("rounds", [-1, 1.5, "2"])
def test_wait_takes_a_count(rounds):
    async def nap(node):
        await node.wait(rounds)

    assert "whole number" in str(failure(nap))


def test_a_deadlock_says_who_waits_where():
    async def stuck(node):
        if node.id:
            await node.wait()

    error = failure(stuck, "path:n=10", emu.DeadlockError)
    assert (error.node, line_of(error)) == (1, "await node.wait()")
    assert f"waiting at {error.place}: 1, 2, 3, 4, 5, 6 and 3 more" in str(error)


def test_the_round_limit():
    async def idle(node, rounds):
        for _ in range(rounds):
            await node.sync()

    assert emu.run(idle, max_rounds=5, params={"rounds": 5}).rounds == 5
    error = failure(idle, kind=emu.RoundLimitError, max_rounds=5, params={"rounds": 6})
    assert (error.round, line_of(error)) == (5, "await node.sync()")
    failure(idle, "path:n=1", emu.RoundLimitError, params={"rounds": 10**6})


@pytest.mark.parametrize(("what", "used"), [("messages", 4), ("bits", 96)])
def test_a_budget_is_exact(what, used):
    call = {"graph": "path:n=3", "params": {"size": 3}}
    assert getattr(emu.run(say, **call, **{f"max_{what}": used}), what) == used
    error = failure(say, **call, **{f"max_{what}": used - 1})
    assert f"sent {used} {what} by now; the budget is {used - 1}." in str(error)
    assert "node.exchange" in line_of(error)


def test_a_protocol_may_refuse_its_input():
    async def picky(node):
        raise emu.InputError("not this graph")

    assert str(failure(picky, kind=emu.InputError)) == "not this graph"


@pytest.mark.parametrize("when", [0, 2])
def test_one_ctrl_c_stops_all_nodes_and_says_where(when):
    async def interrupted(node):
        await node.wait(when)
        reached.append(node.id)
        signal.raise_signal(signal.SIGINT)

    reached = []
    with pytest.raises(KeyboardInterrupt) as caught:
        emu.run(interrupted)
    (only,) = reached
    assert caught.value.__notes__[0] == f"node {only}, round {when}"


@pytest.mark.parametrize(
    "options", [{"params": [1]}, {"faults": 3}, {"problem": 3}, {"reading": {"x": 1}}, {"sed": 1}]
)
def test_a_bad_option(options):
    failure("det-mis", kind=emu.InputError, **options)


class Offer(NamedTuple):
    kind: str
    price: int


@pytest.mark.parametrize(
    ("message", "words"),
    [
        (("a rather long tag", 1), "Item 0, 'a rather long tag', takes 144 of those bits. As a"),
        (Offer("a rather long tag", 1), "The field kind, "),
        (tuple(range(20)), "No one part is large: it has 20, of up to 8 bits each."),
    ],
)
def test_an_oversize_message_says_what_takes_the_bits(message, words):
    async def shout(node):
        node.broadcast(message)

    assert words in str(failure(shout, kind=emu.BandwidthError))


def test_a_named_tuple_arrives_plain_and_the_error_says_so():
    async def haggle(node):
        return [offer.price for offer in (await node.exchange(Offer("buy", 1))).values()]

    assert "NamedTuple arrives as a plain tuple" in str(failure(haggle))


@pytest.mark.parametrize(
    "value",
    [
        msgpack.Timestamp(5),
        (1, (msgpack.Timestamp(2**40, 1),)),
        msgpack.ExtType(7, b"x"),
        functools.reduce(lambda inner, _: (inner,), range(2000), ()),
    ],
    ids=["timestamp", "inner timestamp", "extension", "deep"],
)
def test_what_only_msgpack_would_carry(value):
    async def smuggle(node):
        node.broadcast(value)

    assert line_of(failure(smuggle, model="local")) == "node.broadcast(value)"


@pytest.mark.parametrize("kind", [asyncio.CancelledError, BaseException])
def test_any_exception_is_the_protocols(kind):
    async def throw(node):
        raise kind

    assert line_of(failure(throw)) == "raise kind"


@pytest.mark.parametrize("kind", [ValueError, TypeError])
def test_advice_does_not_depend_on_the_words_in_an_exception(kind):
    async def protocol(node):
        raise kind("a coroutine cannot await NoneType")

    assert "`await`" not in str(failure(protocol))


def test_a_missing_await_is_found_inside_a_list():
    async def one():
        return 1

    async def protocol(node):
        parts = [one(), one()]
        return sum(parts)

    assert "An `await` is missing" in str(failure(protocol))


def test_a_protocol_may_have_a_function_named_like_one_of_the_engine():
    async def run_program(node):
        node.send(node.id, "to myself")

    assert line_of(failure(run_program)) == 'node.send(node.id, "to myself")'
