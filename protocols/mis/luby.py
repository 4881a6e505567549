"""Luby's MIS, derandomised through the public interface."""

import itertools
from typing import NamedTuple

import emu
from emu import Model, Node
from protocols.derandomize import (
    Block,
    Coin,
    Leader,
    Search,
    aggregate,
    coin,
    find_leader,
    maximize,
    pairs,
)
from protocols.mis import costs
from protocols.mis.ending import finish
from protocols.mis.phase import Contender, show_standing, tell_rivals

_ABOUT_COUNTING = "The leader counts the edges between undecided nodes, to see if a phase is due."
_ABOUT_RANKING = (
    "Nodes tell their degrees. Then each names the last of the neighbours that it counts on, "
    "those of the lowest degrees, to join and so remove it."
)
_ABOUT_JOINING = "A marked node joins unless a higher neighbour is marked. Its neighbours leave."


class Rank(NamedTuple):
    """A node's priority. Of two marked neighbours, the one of higher rank joins."""

    degree: int
    id: int


@emu.protocol(
    models=("clique", "broadcast-clique", "congest", "local"),
    problem="mis",
    uses="id",
    memory=costs.det_luby_memory,
    seconds=costs.det_luby,
    instead="search=auto in the clique, or luby-mis,",
)
async def det_luby(node: Node, search: Search = "auto", block: Block = "auto") -> bool:
    """Deterministic MIS in O(log(max degree)) rounds of the clique, for any degree.

    Each phase removes at least 1/128 of the edges, with one seed search. In the clique the leader
    collects the last n edges. Elsewhere O(log n) phases run to the end. search=random is the
    randomised twin.

    Luby, "A Simple Parallel Algorithm for the Maximal Independent Set Problem".
    """
    v = Contender.among(node.id, node.neighbors)
    show_standing(node, v)
    leader = await find_leader(node)
    few_edges = node.n if node.model is Model.CLIQUE else 0
    phase = 0
    while await _edges_left(node, v, leader) > few_edges:
        node.show(phase=phase)
        await luby_phase(node, v, leader, search, block)
        phase += 1
    return await finish(node, v)


async def luby_phase(
    node: Node, v: Contender, leader: Leader, search: Search, block: Block
) -> None:
    own = Rank(len(v.rivals), v.id)
    with node.stage("rank", _ABOUT_RANKING):
        ranks = sorted(Rank(d, u) for u, d in (await tell_rivals(node, v, own.degree)).items())
        W = _lowest_ranked(ranks)
        last_of = await tell_rivals(node, v, W[-1] if W else None)

    # Summed over all nodes, this is at most the sum of the degrees of those that are removed.
    me, higher = _mark(own), [_mark(u) for u in ranks if u > own]
    stake = sum(u.degree for u in ranks if own <= last_of[u.id])
    wins = me - sum(me & other for other in higher)
    removal = stake * wins - own.degree * pairs(map(_mark, W))
    heads = await maximize(node, removal if v.undecided else 0, search, leader, block=block)

    marked = v.undecided and heads(me)
    if marked:
        node.show(state="marked")
    with node.stage("join", _ABOUT_JOINING):
        joins = marked and not any(map(heads, higher))
        removed = bool(await tell_rivals(node, v, "joined" if joins else None))
        if joins:
            node.show(state="in the MIS")
        removed_rivals = await tell_rivals(node, v, "removed" if removed else None)
    if joins or removed:
        v.decide(in_mis=joins)
    v.part_from(removed_rivals)
    show_standing(node, v)


def _probability(u: Rank) -> float:
    """Return a node's chance of being marked: the power of two in (1 / 4d, 1 / 2d]."""
    return 1 / (2 << max(u.degree - 1, 0).bit_length())


def _mark(u: Rank) -> Coin:
    return coin(u.id, _probability(u))


def _lowest_ranked(ranks: list[Rank]) -> list[Rank]:
    """Return the longest prefix whose marking probabilities sum to at most 1/4, or the first."""
    totals = itertools.accumulate(map(_probability, ranks))
    return ranks[: max(1, sum(total <= 1 / 4 for total in totals))]


async def _edges_left(node: Node, v: Contender, leader: Leader) -> int:
    with node.stage("census", _ABOUT_COUNTING):
        degree_sum = await aggregate(node, len(v.rivals) or None, leader=leader) or 0
    return degree_sum // 2
