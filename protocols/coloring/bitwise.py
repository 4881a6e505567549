"""Deterministic colouring that fixes the colours one bit at a time."""

import itertools
from fractions import Fraction
from typing import NamedTuple

import emu
from emu import Node
from protocols.derandomize import Coin, Search, aggregate, coin, find_leader, minimize
from protocols.derandomize.search import Block
from protocols.primitives.leader import Leader
from protocols.primitives.messages import tell
from protocols.primitives.time_model import Measures

_ABOUT_ASKING = "The leader finds the next bit on which the list of some node in conflict is split."
_ABOUT_SPLITTING = "Each node tells those in conflict how many of its colours have a 0 and a 1."
_ABOUT_KEEPING = "A node keeps the colour it is left with, unless a higher neighbour has it too."


class Split(NamedTuple):
    """How many colours on a node's list have a 0, and a 1, in the bit that is being fixed."""

    zeros: int
    ones: int

    def coin_of(self, v: int) -> Coin:
        return coin(v, Fraction(self.ones, self.zeros + self.ones))


def _edges_to_list(measures: Measures) -> int:
    """Count the edges for which an exact search lists some dozens of cases each."""
    return int(measures["m"]) if measures["search"] in ("bits", "blocks") else 0


@emu.protocol(
    models=("clique", "broadcast-clique", "congest", "local"),
    problem="coloring",
    uses="id",
    memory=lambda measures: 30_000 * _edges_to_list(measures),
    seconds=lambda measures: _edges_to_list(measures) * emu.id_bits(measures["n"]) / 1500,
    instead="search=auto in the clique, or random-coloring,",
)
async def det_coloring_bitwise(node: Node, search: Search = "auto", block: Block = "auto") -> int:
    """Deterministic (degree + 1)-colouring, for any degree.

    Each phase colours at least 45% of the nodes that are left, with a seed search for each bit of
    a colour. So O(log n log(max degree)) searches in all. search=random is the randomised twin.

    After Bamberger, Kuhn and Maus, "Efficient Deterministic Distributed Coloring with Small
    Bandwidth".
    """
    leader = await find_leader(node)
    free, rivals = set(range(len(node.neighbors) + 1)), set(node.neighbors)
    node.show(state="trying")
    for phase in itertools.count():
        colors = sorted(free)[: len(rivals) + 1]
        if (bit := await _next_bit(node, colors, rivals, leader)) is None:
            break
        node.show(phase=phase)
        conflicts = rivals
        while bit is not None:
            colors, conflicts = await fix_bit(node, bit, colors, conflicts, leader, search, block)
            bit = await _next_bit(node, colors, conflicts, leader)

        with node.stage("keep", _ABOUT_KEEPING):
            tried = await tell(node, conflicts, colors[0])
            keeps = not any(theirs == colors[0] and u > node.id for u, theirs in tried.items())
            kept = await tell(node, rivals, colors[0] if keeps else None)
        free = {colors[0]} if keeps else free - set(kept.values())
        rivals = set() if keeps else rivals - set(kept)
        if not rivals:
            node.show(state="coloured", color=min(free))
    node.show(state="coloured", color=min(free))
    return min(free)


async def fix_bit(
    node: Node,
    bit: int,
    colors: list[int],
    conflicts: set[int],
    leader: Leader,
    search: Search,
    block: Block,
) -> tuple[list[int], set[int]]:
    """Fix one bit of every colour. Return the colours left, and the neighbours still in conflict.

    The sum over all nodes of conflicts / colours starts below their number, and hardly grows.
    """
    halves = [[c for c in colors if c >> bit & 1 == side] for side in (0, 1)]
    split = Split(*map(len, halves))
    with node.stage("split", _ABOUT_SPLITTING):
        heard = await tell(node, conflicts, split)
    if not conflicts:
        await minimize(node, 0, search, leader, block=block)
        return colors, conflicts
    me, theirs = split.coin_of(node.id), {u: Split(*heard[u]).coin_of(u) for u in conflicts}
    both_zero = sum(~me & ~other for other in theirs.values())
    both_one = sum(me & other for other in theirs.values())
    potential = both_zero * _one_over(split.zeros) + both_one * _one_over(split.ones)
    heads = await minimize(node, potential, search, leader, block=block)
    side = heads(me)
    return halves[side], {u for u in conflicts if heads(theirs[u]) == side}


def _one_over(count: int) -> float:
    """Return 1 / count, rounded up to ten binary digits so that sums keep a small denominator."""
    scale = 1 << count.bit_length() + 9
    return count and -(-scale // count) / scale


async def _next_bit(
    node: Node, colors: list[int], conflicts: set[int], leader: Leader
) -> int | None:
    """Find the lowest bit in which two colours of some node in conflict differ."""
    differences = (c ^ colors[0] for c in colors[1:]) if conflicts else ()
    lowest = min(((x & -x).bit_length() - 1 for x in differences), default=None)
    with node.stage("next bit", _ABOUT_ASKING):
        bit: int | None = await aggregate(node, lowest, min, leader)
    return bit
