"""Timeouts, links that reorder and repeat, tables of delays, and a hidden generator."""

import pytest

import emu

asynchronous = emu.protocol(asynchronous=True)
PAIR = "path:n=2"


@asynchronous
async def stream(node, count: int = 30):
    """Node 0 sends 0, 1, 2, ... at once, and node 1 lists what it gets."""
    got = []
    for number in range(count if node.id == 0 else 0):
        node.send(1, number)
    while True:
        node.decide(tuple(got))
        got.append((await node.receive())[1])


@asynchronous
async def wait_for(node, ticks: int):
    if node.id == 0:
        node.send(1, "hello")
        return None
    return await node.receive(timeout=ticks)


@pytest.mark.parametrize("ids", ["sorted", "labels"])
@pytest.mark.parametrize(
    ("ticks", "letter", "end"), [(4, None, 4), (5, (0, "hello"), 5), (10**9, (0, "hello"), 5)]
)
def test_a_timeout_passes_only_if_no_mail_comes_by_its_tick(ids, ticks, letter, end):
    result = emu.run(wait_for, PAIR, delay=5, ids=ids, params={"ticks": ticks})
    assert (result.outputs[1], result.ticks) == (letter, end)


def test_mail_cancels_the_timer():
    @asynchronous
    async def protocol(node):
        node.broadcast(1)
        await node.receive(timeout=7)
        return await node.receive(timeout=20)

    result = emu.run(protocol, PAIR, delay=3)
    assert (result.outputs, result.ticks) == ({0: None, 1: None}, 23)


def test_a_node_without_links_has_timers():
    @asynchronous
    async def protocol(node):
        return [await node.receive(timeout=2) for _ in range(3)]

    assert emu.run(protocol, "complete:n=1").ticks == 6


@pytest.mark.parametrize("ticks", [0, -1, 2.5, "3"])
def test_a_timeout_is_a_positive_whole_number(ticks):
    @asynchronous
    async def protocol(node):
        await node.receive(timeout=ticks)

    with pytest.raises(emu.ProtocolError, match="a timeout is a whole number of ticks"):
        emu.run(protocol, PAIR)


def test_a_timer_that_is_set_for_ever_meets_the_limit_on_time():
    @asynchronous
    async def protocol(node):
        while True:
            await node.receive(timeout=10)

    with pytest.raises(emu.RoundLimitError, match="by time 50"):
        emu.run(protocol, PAIR, max_rounds=50)


def test_both_copies_of_a_traitor_keep_their_timers():
    @asynchronous
    async def protocol(node):
        if node.id == 0:
            return await node.receive()
        await node.receive(timeout=4)
        return node.send(0, "late")

    result = emu.run(protocol, PAIR, delay=1, byzantine=1)
    assert (result.outputs[0], result.ticks) == ((1, "late"), 5)


def test_reordering_links_deliver_everything_once_in_another_order():
    got = emu.run(stream, PAIR, reorder=True).outputs[1]
    assert sorted(got) == list(range(30)) != list(got)
    assert got == emu.run(stream, PAIR, reorder=True).outputs[1]
    assert got != emu.run(stream, PAIR, reorder=True, seed=1).outputs[1]


def test_a_copy_comes_before_the_next_message_and_costs_nothing():
    result = emu.run(stream, PAIR, duplicate=1)
    assert result.outputs[1] == tuple(sorted(2 * list(range(30))))
    assert result.messages == 30


def test_messages_are_repeated_with_the_given_probability():
    got = emu.run(stream, PAIR, duplicate=0.25, params={"count": 400}).outputs[1]
    assert list(got) == sorted(got)
    assert 470 < len(got) < 530


def test_with_reordering_a_copy_may_come_late():
    got = emu.run(stream, PAIR, duplicate=1, reorder=True).outputs[1]
    assert sorted(got) == sorted(2 * list(range(30)))
    assert got[::2] != got[1::2]


@pytest.mark.parametrize("links", [{"reorder": True}, {"duplicate": 0.5}])
def test_alpha_is_refused_on_links_that_it_cannot_use(links):
    with pytest.raises(emu.InputError, match="alpha needs links"):
        emu.run("flood-max", PAIR, **links)


@asynchronous
async def ping(node):
    node.broadcast(None)
    for _ in node.neighbors:
        node.report((await node.receive())[0])


def test_a_table_gives_single_links_their_own_delays():
    table = {"default": 2, "0,1": 30, "2,1": "5..7"}
    result = emu.run(ping, "complete:n=3", delay=table)
    took = {(event.value, event.node): event.time for event in result.history}
    assert took[0, 1] == took[1, 0] == 30
    assert took[0, 2] == took[2, 0] == 2
    assert {took[1, 2], took[2, 1]} <= {5, 6, 7}
    assert result.rounds == 1
    assert result.settings["delay"] == table | {"default": "2..2"}


@pytest.mark.parametrize(
    ("table", "complaint"),
    [
        ({"0,2": 3}, "not neighbours"),
        ({"0,9": 3}, "unknown node '9'"),
        ({"defualt": 3}, "a key in a table of delays"),
        ({"0,1": "5..2"}, "SHORTEST..LONGEST"),
        ({"0,1": {"default": 1}}, "SHORTEST..LONGEST"),
    ],
)
def test_a_wrong_table_of_delays_is_refused(table, complaint):
    with pytest.raises(emu.InputError, match=complaint):
        emu.run(ping, "path:n=3", delay=table)


async def toss(node):
    return node.rng.random()


async def count_nodes(node):
    return node.n


@pytest.mark.parametrize("more", [{}, {"model": "clique"}, {"ids": "none"}, {"delay": 2}])
def test_a_hidden_generator_is_an_error(more):
    with pytest.raises(emu.ProtocolError, match=r"node\.rng is hidden"):
        emu.run(toss, PAIR, hide="rng", **more)
    assert emu.run(count_nodes, PAIR, hide="rng", **more).outputs == {0: 2, 1: 2}


@pytest.mark.parametrize("hide", [["rng", "n"], "n, rng"])
@pytest.mark.parametrize("protocol", [toss, count_nodes])
def test_hide_takes_a_list(hide, protocol):
    with pytest.raises(emu.ProtocolError, match="is hidden"):
        emu.run(protocol, PAIR, hide=hide)
