"""A model solution of each lesson's exercise, under the name of the file that it asks for."""

import math

import networkx as nx

import emu
from protocols.derandomize import coin, local_setup, maximize


async def tree(node):
    parent = None
    if not node.input["root"]:
        heard = await node.wait(node.n - 1)
        if not heard:
            return None, None
        parent = min(heard)
    node.broadcast("join")
    return node.round, parent


async def packed(node):
    found = False
    for start in range(0, node.n, 16):
        mine = sum(1 << u - start for u in node.neighbors if start <= u < start + 16)
        heard = await node.exchange(mine)
        found = found or any(mine & theirs for theirs in heard.values())
    return found


async def palette(node):
    free = set(range(len(node.neighbors) + 1))
    while True:
        color = node.rng.choice(sorted(free))
        tried = await node.exchange(color)
        keeps = color not in tried.values()
        kept = await node.exchange(keeps)
        if keeps:
            return color
        free -= {tried[u] for u in kept if kept[u]}


def parity(bits):
    return bits.bit_count() % 2


async def total(node, share):
    node.broadcast(share)
    return share + sum((await node.sync()).values())


async def every_seed(node):
    cuts = [
        await total(node, sum(parity(seed & (node.id ^ u)) for u in node.neighbors))
        for seed in range(2 ** emu.id_bits(node.n))
    ]
    return parity(cuts.index(max(cuts)) & node.id)


async def bit_by_bit(node):
    seed = 0
    for bit in range(emu.id_bits(node.n)):
        settled = [node.id ^ u for u in node.neighbors if (node.id ^ u) >> bit == 1]
        gain_of_one = sum(1 - 2 * parity(seed & difference) for difference in settled)
        if await total(node, gain_of_one) > 0:
            seed |= 1 << bit
    return parity(seed & node.id)


@emu.protocol(problem="mis", needs="max_degree", uses=("id", "id_bound"))
async def leaderless(node):
    setup, p = await local_setup(node), 1 / 2
    rivals = node.neighbors
    while True:
        me, others = coin(node.id, p), [coin(u, p) for u in rivals]
        heads = await maximize(node, me * math.prod(~u for u in others), "local", setup=setup)
        joins = heads(me) and not any(map(heads, others))
        if any((await node.exchange(joins)).values()) or joins:
            return joins
        rivals = list(await node.exchange("undecided"))


async def greedy(node, k: int = 2):
    known = news = {(w, *sorted((node.id, u))) for u, w in node.weights.items()}
    while news:
        heard = await node.exchange(sorted(news))
        news = {edge for edges in heard.values() for edge in edges} - known
        known = known | news
    spanner = nx.empty_graph([node.id])
    for weight, u, v in sorted(known):
        reach = (2 * k - 1) * weight
        is_new = u not in spanner or v not in spanner
        if is_new or v not in nx.single_source_dijkstra_path_length(spanner, u, reach):
            spanner.add_edge(u, v, weight=weight)
    return list(spanner[node.id])


async def peel(node):
    """The last to be stripped are one node, or two that toss for it."""
    unheard = set(node.neighbors)
    while len(unheard) > 1:
        unheard -= (await node.wait()).keys()
    if not unheard:
        return True
    [last] = unheard
    while True:
        node.send(last, mine := node.rng.randrange(1000))
        theirs = (await node.sync()).get(last)
        if theirs != mine:
            return theirs is not None and mine > theirs


async def rooted(node):
    async def parents(color):
        return (await node.exchange(color)).get(node.input["parent"], int(color % 2 == 0))

    color, palette = node.id, node.id_bound
    while palette > 6:
        difference = color ^ await parents(color)
        position = next(i for i in range(palette) if difference >> i & 1)
        color, palette = 2 * position + (color >> position & 1), 2 * emu.id_bits(palette)
    for unwanted in (5, 4, 3):
        color = await parents(color)
        taken = (await node.exchange(color)).values()
        if color == unwanted:
            color = min({0, 1, 2} - set(taken))
    return color


@emu.protocol(asynchronous=True)
async def count(node):
    heard, parent = {}, None
    if not node.input["root"]:
        node.decide((None, None))
        parent, heard[parent] = await node.receive()
    node.multicast((u for u in node.neighbors if u != parent), 0)
    while len(heard) < len(node.neighbors):
        sender, heard[sender] = await node.receive()
    if parent is not None:
        node.send(parent, 1 + sum(heard.values()))
    return 1 + sum(heard.values()), parent


async def quiet(node, f: int = 1):
    has_zero = node.input["value"] == 0
    for _ in range(f + 1):
        if has_zero:
            node.broadcast(0)
            return 0
        has_zero = bool(await node.sync())
    return 0 if has_zero else 1


async def king(node, f: int = 1):
    value = node.input["value"]
    for ruler in range(f + 1):
        node.broadcast(value)
        votes = [value, *(await node.sync()).values()]
        value = max((0, 1), key=votes.count)
        if node.id == ruler:
            node.broadcast(value)
        decree = (await node.sync()).get(ruler, value)
        if votes.count(value) <= node.n / 2 + f:
            value = int(decree == 1)
    return value


@emu.protocol(asynchronous=True)
async def baton(node):
    """Suzuki and Kasami: the token counts the entries of each node, which shows who waits."""
    asked = [0] * node.n
    served = [0] * node.n if node.id == 0 else None
    inside = False
    while True:
        sender, message = await node.receive()
        if message == "acquire":
            asked[node.id] += 1
            if served is None:
                node.broadcast(asked[node.id])
        elif message == "release":
            served[node.id], inside = asked[node.id], False
        elif isinstance(message, int):
            asked[sender] = max(asked[sender], message)
        else:
            served = list(message)
        if served is not None and not inside:
            turns = [(node.id + i) % node.n for i in range(node.n)]
            waiting = [v for v in turns if asked[v] > served[v]]
            if node.id in waiting:
                inside = True
                node.report("granted")
            elif waiting:
                node.send(waiting[0], served)
                served = None


@emu.protocol(asynchronous=True)
async def window(node):
    [other] = node.neighbors
    unacknowledged, early, sent, delivered = {}, {}, 0, 0
    while True:
        match await node.receive(timeout=25 if unacknowledged else None):
            case None:
                for number, m in unacknowledged.items():
                    node.send(other, (number, m))
            case None, (_, m):
                unacknowledged[sent] = m
                node.send(other, (sent, m))
                sent += 1
            case _, (number, m):
                node.send(other, number)
                early[number] = m
                while delivered in early:
                    node.report(("deliver", early[delivered]))
                    delivered += 1
            case _, number:
                unacknowledged.pop(number, None)
