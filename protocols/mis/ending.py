"""The second part in the cliques: few edges are left, so gather them and solve greedily."""

import itertools
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import attrs

from emu import Model, Node, id_bits
from protocols.mis.census import Census
from protocols.mis.greedy import Greedy
from protocols.mis.phase import Contender, show_standing
from protocols.primitives.collect import collect
from protocols.primitives.leader import CLIQUE_LEADER, CliqueLeader

ABOUT_ENDING = "Few edges are left. They are gathered, and the rest of the MIS is picked greedily."


@attrs.define
class Phases:
    """Counts the phases, and says when the ending can take over."""

    node: Node = attrs.field(repr=False)
    done: int = 0
    at_least: int = 0

    def another(self, census: Census) -> bool:
        if not self.done:
            self.at_least = (census.max_degree - 1).bit_length() + 1  # ceil(log2 max degree) + 1
        if self.done >= self.at_least and self._ending_is_cheap(census):
            return False
        self.node.show(phase=self.done)
        self.done += 1
        return True

    def _ending_is_cheap(self, census: Census) -> bool:
        node = self.node
        if not node.model.has_all_links or census.edges > node.n:
            return False
        # Broadcasting takes a round for each edge of a node. No seed search is shorter than this.
        return node.model is Model.CLIQUE or census.max_degree <= 3 * id_bits(node.n)


class Edge(NamedTuple):
    high: int
    low: int


async def finish(node: Node, v: Contender) -> bool:
    """Decide the nodes that the phases left, and return whether this one is in the MIS."""
    with node.stage("ending", ABOUT_ENDING):
        if node.model is Model.CLIQUE:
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
    own_edges = [Edge(v.id, u) for v in contenders for u in v.rivals if u < v.id]
    edges = await collect(node, own_edges, CLIQUE_LEADER, Edge._make)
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
    """Each node broadcasts its edges, one a round. All hear all, so each can play the leader."""
    own = [u for u in v.rivals if u < v.id]
    boards = []
    for u in own:
        node.broadcast(u)
        boards.append(await node.sync())
    while board := await node.sync():
        boards.append(board)
    greedy = Greedy(lambda u: own if u == v.id else [b[u] for b in boards if u in b])
    v.decide(in_mis=greedy.takes(v.id))
