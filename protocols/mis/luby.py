"""Luby's MIS, derandomised with a leader and without one. It uses only the public interface."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Collection
from typing import NamedTuple, Self

import attrs

import emu
from emu import Node
from protocols.derandomize import (
    Block,
    Coin,
    Estimate,
    Heads,
    Leader,
    LocalSearch,
    Search,
    aggregate,
    coin,
    find_leader,
    local_setup,
    maximize,
    pairs,
)
from protocols.mis import costs
from protocols.primitives.routing import collect

_ABOUT_COUNTING = "The leader counts the edges between undecided nodes, to see if a phase is due."
_ABOUT_RANKING = (
    "Nodes tell their degrees. Then each names the last of the neighbours that it counts on, "
    "those of the lowest degrees, to join and so remove it."
)
_ABOUT_JOINING = "A marked node joins unless a higher neighbour is marked. Its neighbours leave."
_ABOUT_ENDING = "Few edges are left. Node 0 collects them, and picks the rest of the MIS greedily."


@emu.protocol(
    models=("clique", "broadcast-clique", "congest", "local"),
    problem="mis",
    uses="id",
    memory=costs.det_luby_memory,
    seconds=costs.det_luby,
    rounds=costs.det_luby_rounds,
    instead="search=auto in the clique, or luby-mis,",
)
async def det_luby(node: Node, search: Search = "auto", block: Block = "auto") -> bool:
    """Find an MIS deterministically in O(log(max degree)) rounds of the clique, for any degree.

    Each phase removes at least 1/128 of the edges, with one seed search. In the clique the leader
    collects the last n edges. Elsewhere O(log n) phases run to the end. search=random is the
    randomised twin.

    Luby, "A Simple Parallel Algorithm for the Maximal Independent Set Problem".
    """
    rivals, in_mis = set(node.neighbors), None if node.neighbors else True
    _show_state(node, in_mis)
    leader = await find_leader(node)
    can_collect = node.model.has_all_links and not node.model.broadcast_only
    for phase in itertools.count():
        if await _edges_left(node, rivals, leader) <= (node.n if can_collect else 0):
            break
        node.show(phase=phase)
        step = await LubyStep.rank(node, rivals)
        heads = await maximize(node, step.estimate(mark), search, leader, block=block)
        decision, rivals = await step.join(_marked_by(heads))
        in_mis = decision if in_mis is None else in_mis
    if can_collect:
        picked = await _finish_at_node_0(node, rivals)
        in_mis = picked if in_mis is None else in_mis
        _show_state(node, in_mis)
    return bool(in_mis)


@emu.protocol(
    models=("congest", "local", "clique"),
    problem="mis",
    needs="max_degree",
    uses=("id", "id_bound"),
    rounds=costs.det_luby_local_rounds,
    warning=costs.det_luby_local_warning,
)
async def det_luby_local(node: Node, search: LocalSearch = "local") -> bool:
    """Find an MIS deterministically with no leader, in rounds that do not depend on the diameter.

    There are O(log n) phases. For maximum degree d, a phase takes O(d^2 log n) rounds with
    search=local, and O(log^2 d log n) rounds with search=rounding.

    Luby, "A Simple Parallel Algorithm for the Maximal Independent Set Problem"; Faour, Ghaffari,
    Grunau, Kuhn and Rozhon, "Local Distributed Rounding".
    """
    rivals, in_mis = set(node.neighbors), None if node.neighbors else True
    _show_state(node, in_mis)
    setup = await local_setup(node, search, epsilon=1 / 2)
    for phase in itertools.count():
        if in_mis is not None:
            break
        node.show(phase=phase)
        step = await LubyStep.rank(node, rivals)
        heads = await maximize(node, step.estimate(mark), search, setup=setup)
        in_mis, rivals = await step.join(_marked_by(heads))
    return bool(in_mis)


class Rank(NamedTuple):
    """A node's priority. Of two marked neighbours, the one of higher rank joins."""

    degree: int
    id: int

    @property
    def p(self) -> float:
        """The chance of being marked: the power of two in (1 / 4d, 1 / 2d]."""
        return 1 / (2 << max(self.degree - 1, 0).bit_length())


def mark(u: Rank) -> Coin:
    """Return the coin that marks a node."""
    return coin(u.id, u.p)


@attrs.frozen
class LubyStep:
    """One node's part in one phase of Luby's algorithm: `rank`, a search, and then `join`.

    The rivals are the undecided neighbours. A node that has decided has none, and only keeps time.
    """

    node: Node = attrs.field(repr=False)
    own: Rank
    rivals: list[Rank]
    W: list[Rank]
    """The lowest rivals whose p add up to at most 1/4, but at least one. It counts on those."""
    stake: int
    """The sum of the degrees of the rivals that count on this node."""

    @classmethod
    async def rank(cls, node: Node, rivals: Collection[int]) -> Self:
        """Learn the rivals' ranks, and which rivals count on this node. That takes two rounds."""
        own = Rank(len(rivals), node.id)
        with node.stage("rank", _ABOUT_RANKING):
            degrees = await node.exchange(own.degree, among=rivals)
            ranks = sorted(Rank(degree, u) for u, degree in degrees.items())
            totals = itertools.accumulate(u.p for u in ranks)
            W = ranks[: max(1, sum(total <= 1 / 4 for total in totals))]
            last_of = await node.exchange(W[-1] if W else None, among=rivals)
        return cls(node, own, ranks, W, sum(u.degree for u in ranks if own <= last_of[u.id]))

    def estimate(self, mark: Callable[[Rank], Coin]) -> Estimate | int:
        """Return this node's share of a lower bound on the sum of the removed nodes' degrees."""
        if not self.rivals:
            return 0
        me = mark(self.own)
        wins = me - sum(me & mark(u) for u in self.rivals if u > self.own)
        return self.stake * wins - self.own.degree * pairs(map(mark, self.W))

    async def join(self, is_marked: Callable[[Rank], bool]) -> tuple[bool | None, set[int]]:
        """Let the winners join, in two rounds. Return this node's new decision, and its rivals.

        The decision is whether it is in the MIS, or None if it did not decide in this phase.
        """
        node, rivals = self.node, {u.id for u in self.rivals}
        marked = bool(rivals) and is_marked(self.own)
        if marked:
            node.show(state="marked")
        with node.stage("join", _ABOUT_JOINING):
            joins = marked and not any(is_marked(u) for u in self.rivals if u > self.own)
            removed = bool(await _say(node, rivals, "joined" if joins else None))
            if joins:
                node.show(state="in the MIS")
            left = rivals - await _say(node, rivals, "removed" if removed else None)
        if not rivals:
            return None, rivals
        if removed or joins or not left:  # a node whose rivals were all removed joins too
            _show_state(node, not removed)
            return not removed, set()
        _show_state(node, None)
        return None, left


def _marked_by(heads: Heads) -> Callable[[Rank], bool]:
    """Make a predicate for whether these coin tosses mark the node of a given rank."""
    return lambda u: heads(mark(u))


async def _say(node: Node, rivals: set[int], word: str | None) -> set[int]:
    """Send the rivals a word unless it is None, and return the rivals that sent one."""
    inbox = await (node.sync() if word is None else node.exchange(word, among=rivals))
    return {u for u in rivals if u in inbox}


def _show_state(node: Node, in_mis: bool | None) -> None:
    node.show(state={None: "undecided", True: "in the MIS", False: "removed"}[in_mis])


async def _edges_left(node: Node, rivals: set[int], leader: Leader) -> int:
    """Count the edges between undecided nodes, through the leader."""
    with node.stage("census", _ABOUT_COUNTING):
        degree_sum = await aggregate(node, len(rivals) or None, leader=leader) or 0
    return degree_sum // 2


class LastEdge(NamedTuple):
    high: int
    low: int


async def _finish_at_node_0(node: Node, rivals: set[int]) -> bool:
    """Have node 0 collect the last n edges. Return whether its greedy MIS of them has this node."""
    with node.stage("ending", _ABOUT_ENDING):
        own = [LastEdge(node.id, u) for u in sorted(rivals) if u < node.id]
        lower = defaultdict(set)
        edges = await collect(node, own, 0, LastEdge._make)
        for high, low in edges:
            lower[high].add(low)
        picked: set[int] = set()
        for u in sorted(set(itertools.chain(*edges))):
            if picked.isdisjoint(lower[u]):
                picked.add(u)
        node.multicast(picked - {node.id}, "join")
        return bool(await node.sync()) or node.id in picked
