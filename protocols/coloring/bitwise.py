"""Deterministic colouring that fixes the colours one bit at a time."""

import functools
import itertools
import operator
from typing import NamedTuple

import attrs

import emu
from emu import Node
from protocols.derandomize import (
    Block,
    Coin,
    Leader,
    Search,
    aggregate,
    coin,
    find_leader,
    minimize,
)
from protocols.primitives.messages import tell
from protocols.primitives.time_model import Measures

_ABOUT_ASKING = "The leader finds the bits in which the colours on some node's list differ."
_ABOUT_SPLITTING = "Each node tells those in conflict how many of its colours have a 0 and a 1."
_ABOUT_KEEPING = "A node keeps the colour it is left with, unless a higher neighbour has it too."
_ABOUT_GREEDY = "A node whose id is above those of its uncoloured neighbours takes a free colour."
_UNIT = 1 << 48  # what stands for 1 in a weight
_GREEDY_ROUNDS_PER_BIT = 4  # fewer than the search for that bit takes


class Split(NamedTuple):
    """How many colours on a node's list have a 0, and a 1, in the bit that is being fixed."""

    zeros: int
    ones: int

    def coin_of(self, v: int) -> Coin:
        return coin(v, self.ones / (self.zeros + self.ones))


@attrs.define
class ColorList:
    """The colours that a node may still take, and its uncoloured neighbours, or rivals.

    A node without rivals is coloured, with the least of its free colours.
    """

    free: set[int]
    rivals: set[int]

    async def announce(self, node: Node, color: int | None) -> None:
        """Take this colour, unless it is None, and learn which colours the rivals take."""
        taken = await tell(node, self.rivals, color)
        if color is None:
            self.free, self.rivals = self.free - set(taken.values()), self.rivals - taken.keys()
        else:
            self.free, self.rivals = {color}, set()
        if not self.rivals:
            node.show(state="coloured", color=min(self.free))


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
    v = ColorList(set(range(len(node.neighbors) + 1)), set(node.neighbors))
    node.show(state="trying")
    for phase in itertools.count():
        colors = sorted(v.free)[: len(v.rivals) + 1]
        if not (bits := await _bits_to_fix(node, colors, v.rivals, leader)):
            break
        node.show(phase=phase)
        conflicts = v.rivals
        for bit in bits:
            colors, conflicts = await fix_bit(node, bit, colors, conflicts, leader, search, block)

        with node.stage("keep", _ABOUT_KEEPING):
            tried = await tell(node, conflicts, colors[0])
            keeps = not any(theirs == colors[0] and u > node.id for u, theirs in tried.items())
            await v.announce(node, colors[0] if keeps else None)
        await _color_greedily(node, v, rounds=_GREEDY_ROUNDS_PER_BIT * len(bits))
    node.show(state="coloured", color=min(v.free))
    return min(v.free)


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
    # For speed, the higher end of a conflict counts it for both ends, with whole weights.
    potential = sum(
        (_weight(split.zeros) + _weight(zeros)) * (~me & ~theirs[u])
        + (_weight(split.ones) + _weight(ones)) * (me & theirs[u])
        for u, (zeros, ones) in heard.items()
        if u < node.id
    )
    heads = await minimize(node, potential / _UNIT, search, leader, block=block)
    side = heads(me)
    return halves[side], {u for u in conflicts if heads(theirs[u]) == side}


@functools.lru_cache(maxsize=1024)
def _weight(count: int) -> int:
    """Return _UNIT / count, rounded up to ten binary digits so that the sums stay short."""
    step = _UNIT >> count.bit_length() + 9
    return count and -(-_UNIT // (count * step)) * step


async def _bits_to_fix(
    node: Node, colors: list[int], rivals: set[int], leader: Leader
) -> list[int]:
    """Agree on the bits in which two colours on the list of some uncoloured node differ.

    For speed this is asked once a phase and not once a bit, since every node has to wake for it.
    """
    own = functools.reduce(operator.or_, (c ^ colors[0] for c in colors)) if rivals else None
    with node.stage("bits", _ABOUT_ASKING):
        mask = await aggregate(node, own, operator.or_, leader) or 0
    return [bit for bit in range(mask.bit_length()) if mask >> bit & 1]


async def _color_greedily(node: Node, v: ColorList, rounds: int) -> None:
    """For some rounds, let each node whose id is above all its rivals' take a free colour.

    The guarantee does not need this. But a phase tends to leave only small groups of nodes, and
    these rounds often save the next phase, whose searches would wake every node.
    """
    end = node.round + rounds
    with node.stage("greedy", _ABOUT_GREEDY):
        while v.rivals and node.round < end:
            await v.announce(node, min(v.free) if node.id > max(v.rivals) else None)
        while node.round < end:
            await node.wait(end - node.round)
