"""Counts the undecided part of the graph before a phase, and decides if the phase is needed."""

from collections.abc import Iterable
from typing import NamedTuple

import attrs

from emu import Node, id_bits
from protocols.mis.phase import Contender
from protocols.primitives.leader import Leader, combined

_ABOUT = (
    "The leader learns the smallest p, as the e of 2^-e, the largest degree and the sum of the "
    "degrees among the undecided, and tells them."
)


class Census(NamedTuple):
    max_exponent: int
    max_degree: int
    degree_sum: int

    @property
    def edges(self) -> int:
        return self.degree_sum // 2


def _merge(left: tuple[int, int, int], right: tuple[int, int, int]) -> Census:
    return Census(max(left[0], right[0]), max(left[1], right[1]), left[2] + right[2])


async def take_census(node: Node, leader: Leader, contenders: Iterable[Contender]) -> Census | None:
    """Have the leader count the undecided nodes' edges. Return None if this node may stop."""
    own = (Census(v.exponent, len(v.rivals), len(v.rivals)) for v in contenders if v.undecided)
    with node.stage("census", _ABOUT):
        total = await leader.roll_call(combined(own, _merge), _merge, Census._make)
    return None if total is None else Census(*total)


@attrs.define
class Phases:
    """Counts the phases, and says when the ending can take over."""

    node: Node = attrs.field(repr=False)
    done: int = 0
    at_least: int = 0

    def another(self, census: Census) -> bool:
        """Return whether to run one more phase, and count that phase."""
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
        return not node.model.broadcast_only or census.max_degree <= 3 * id_bits(node.n)
