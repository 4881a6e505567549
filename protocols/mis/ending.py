"""The ending in the cliques: gather the few remaining edges, and complete the MIS greedily."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

from emu import Node
from protocols.mis.phase import Contender, show_standing
from protocols.primitives.collect import collect
from protocols.primitives.leader import CLIQUE_LEADER, CliqueLeader

_ABOUT = "Few edges are left. They are gathered, and the rest of the MIS is picked greedily."


class Greedy:
    """Computes the MIS that takes nodes in order of id, reading only the edges that it needs."""

    def __init__(self, lower_neighbors: Callable[[int], Sequence[int]]) -> None:
        self._lower = lower_neighbors
        self._takes: dict[int, bool] = {}

    def takes(self, v: int) -> bool:
        pending = [v]  # a loop, since a chain of ids can be longer than Python's stack
        while pending:
            lower = self._lower(pending[-1])
            if unsettled := [u for u in lower if u not in self._takes]:
                pending += unsettled
            else:
                self._takes[pending.pop()] = not any(self._takes[u] for u in lower)
        return self._takes[v]


class RemainingEdge(NamedTuple):
    high: int
    low: int


async def finish(node: Node, v: Contender) -> bool:
    """Decide the nodes that the phases left, and return whether this one is in the MIS."""
    with node.stage("ending", _ABOUT):
        if node.model.has_all_links and not node.model.broadcast_only:
            await finish_at_leader(node, [v])
        elif v.undecided:
            await _finish_by_broadcast(node, v)
    show_standing(node, v)
    return bool(v.in_mis)


async def finish_at_leader(node: Node, contenders: Sequence[Contender]) -> None:
    """The leader collects at most n edges, and tells each node which of its contenders joins.

    Contender c lives at node c mod n. Those of one node are rivals, so at most one joins.
    """
    await CliqueLeader(node).recall()  # nodes that have decided are still needed as relays
    own_edges = [RemainingEdge(v.id, u) for v in contenders for u in v.rivals if u < v.id]
    edges = await collect(node, own_edges, CLIQUE_LEADER, RemainingEdge._make)
    lower = defaultdict(list)
    for high, low in edges:
        lower[high].append(low)
    greedy = Greedy(lower.__getitem__)
    winners = {c % node.n: c for c in sorted(set(itertools.chain(*edges))) if greedy.takes(c)}
    for host in winners.keys() - {node.id}:
        node.send(host, winners[host])
    winner = (await node.sync()).get(CLIQUE_LEADER, winners.get(node.id))
    for v in contenders:
        if v.undecided:
            v.decide(in_mis=v.id == winner)


async def _finish_by_broadcast(node: Node, v: Contender) -> None:
    """Broadcast the remaining edges, one a round, so that every node can compute the greedy MIS."""
    own = [u for u in v.rivals if u < v.id]
    inboxes = []
    for u in own:
        node.broadcast(u)
        inboxes.append(await node.sync())
    while inbox := await node.sync():
        inboxes.append(inbox)
    greedy = Greedy(lambda u: own if u == v.id else [m[u] for m in inboxes if u in m])
    v.decide(in_mis=greedy.takes(v.id))
