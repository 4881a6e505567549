"""Reading a page without a browser, and protocols that go wrong in useful ways."""

import base64
import json
import re
import zlib

import networkx as nx

import emu

MARKUP = "</script><img src=x onerror=alert(1)>"
MARKED_UP_GRAPH = nx.path_graph([MARKUP, "<!--", "__proto__", "a&b=#\x00\ud800"])


def data_in(page):
    packed = re.search(r'<script id="run"[^>]*>([^<]*)', page)[1]
    return json.loads(zlib.decompress(base64.b64decode(packed)))


async def marked_up(node):
    word = "</script><img src=x onerror=alert(1)>"
    node.note(word)
    node.show(state=word, phase=word, **{word: word, "__proto__": float("nan")})
    with node.stage(word):
        await node.exchange(word)
    return word


@emu.protocol(problem="mis")
async def everyone_joins(node):
    await node.exchange("mine")
    return node.id in (0, 1) or not {0, 1} & set(node.neighbors)


async def gossip(node, rounds: int = 3):
    best = node.id
    for _ in range(rounds):
        inbox = await node.exchange(best)
        best = max([best, *inbox.values()])
        node.show(best=best)
    return best


async def divides_by_zero(node):
    for countdown in (2, 1, 0):
        await node.exchange(countdown if node.id != 2 else 1 // countdown)


async def flood(node, rounds: int = 3):
    """A student's: it shows nothing."""
    heard = 0
    best = node.id
    for _ in range(rounds):
        inbox = await node.exchange(best)
        heard += len(inbox)
        best = max([best, *inbox.values()])
    return best


async def awkward_values(node):
    """Its values are hard to sort and to round, and its helper has a `best` of its own."""
    big = 2**60 + (5 - node.id)
    neg = (-node.id * 3, 0)
    ticket = (1 / (node.id + 2), node.id)
    tiny = 10.0 ** -(node.id + 3) / 3
    close = 1234567.123456 + node.id
    best = node.id
    for _ in range(2):
        best = await largest_nearby(node, best)
    await node.exchange(0)
    return best if all([big, neg, ticket, tiny, close]) else None


async def largest_nearby(node, value):
    best = -1
    inbox = await node.exchange(value)
    return max([best, value, *inbox.values()])


def _orient_downhill(answer):
    return emu.Verdict(True, "oriented", arrows=[(max(e), min(e)) for e in answer.graph.edges])


DOWNHILL = emu.Problem("downhill", "Return anything.", _orient_downhill)


@emu.protocol(problem="mutual-exclusion", asynchronous=True, models=("clique",))
async def grants_at_once(node):
    while True:
        sender, request = await node.receive()
        if sender is None and request == "acquire":
            node.broadcast("mine")
            node.report("granted")
