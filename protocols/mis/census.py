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
    can_thin: bool = False
    """Whether the protocol has its own way to lower the degrees of the last n edges."""
    done: int = 0
    at_least: int = 0

    def another(self, census: Census) -> bool:
        """Return whether to run one more phase, and begin that phase."""
        if not self.done:
            self.at_least = (census.max_degree - 1).bit_length() + 1  # ceil(log2 max degree) + 1
        few_edges = self.node.model.has_all_links and census.edges <= self.node.n
        can_end = few_edges and (self.can_thin or not self.needs_thinning(census))
        if self.done >= self.at_least and can_end:
            return False
        self.begin()
        return True

    def begin(self) -> None:
        self.node.show(phase=self.done)
        self.done += 1

    def needs_thinning(self, census: Census) -> bool:
        """Return whether broadcasting a node's edges, one a round, would outlast a seed search."""
        return self.node.model.broadcast_only and census.max_degree > 3 * id_bits(self.node.n)
