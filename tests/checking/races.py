"""Small protocols that go wrong only under some schedules, crashes or forgeries."""

import os

import attrs

import emu

asynchronous = emu.protocol(asynchronous=True)


def all_say_true(answer):
    wrong = [v for v, output in answer.outputs.items() if output is not True]
    return emu.Verdict(not wrong, f"these do not say True: {wrong}", witness=wrong)


def all_say_the_same(answer):
    return emu.Verdict(len(set(answer.outputs.values())) == 1, f"they say {dict(answer.outputs)}")


async def senders_of(node, each):
    """The two ends of a path send `each` messages. The middle returns their senders, in order."""
    if len(node.neighbors) == 1:
        for _ in range(each):
            node.broadcast(0)
        return ""
    return "".join([str(node.neighbors.index((await node.receive())[0])) for _ in range(2 * each)])


@asynchronous
async def fails_in_one_order(node):
    return await senders_of(node, 6) != "011010011001"


@asynchronous
async def exits_after_a_streak(node):
    if "1000010" in await senders_of(node, 6):
        os._exit(3)
    return True


@asynchronous
async def trusts_the_shortest_way(node):
    """Node 0's message has to arrive before any copy that another node has passed on."""
    sender = 0 if node.id == 0 else (await node.receive())[0]
    node.broadcast("go")
    return sender == 0


@asynchronous
async def trusts_a_timeout(node):
    node.broadcast("alive")
    return await node.receive(timeout=11) is not None


@asynchronous
async def waits_for_long(node):
    return await node.receive(timeout=10**7) is None


@asynchronous
async def tells_all_once(node):
    if node.id == 0:
        node.broadcast("news")
        return "news"
    node.decide(None)
    return (await node.receive())[1]


@asynchronous
async def argues_after_a_streak(node):
    """After a rare order of arrivals, the middle and the ends answer each other for ever."""
    if "1000010" in await senders_of(node, 6):
        node.broadcast("no")
    node.decide(True)
    while True:
        node.send((await node.receive())[0], "no")


@emu.protocol(problem="leader")
async def rests_when_done(node):
    """A right guest that never returns, so its synchroniser has to fall silent with it."""
    best = node.id
    node.broadcast(best)
    while True:
        node.decide(best)
        if (heard := max((await node.wait()).values())) > best:
            node.broadcast(best := heard)


async def believes_any_echo(node):
    await node.exchange("hello")
    return not await node.sync()


async def ignores_its_mail(node):
    await node.exchange("hello")
    await node.sync()
    return True


@asynchronous
async def obeys_a_password(node):
    node.decide(True)
    return (await node.receive())[1] != "password"


@asynchronous
async def says_the_password(node):
    node.broadcast("password")


async def obeys_in_rounds(node):
    return "password" not in (await node.sync()).values()


async def says_it_in_rounds(node):
    node.broadcast("password")


ALL_SAY_TRUE = emu.Problem("all-true", "Return True.", all_say_true)
ALL_SAY_THE_SAME = emu.Problem("the-same", "Return the same as all others.", all_say_the_same)
WITH_A_LIAR = attrs.evolve(ALL_SAY_TRUE, faults={"byzantine": 1}, traitors=[says_the_password])
