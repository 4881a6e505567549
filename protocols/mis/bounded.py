"""Deterministic MIS for a maximum degree of up to n^(1/3)."""

from collections.abc import Callable, Iterable, Sequence

import attrs

import emu
from emu import Node
from protocols.derandomize.search import Block, block_width
from protocols.mis import costs
from protocols.mis.blockwise import Host, decide_all, learn_max_degree, learn_two_hops
from protocols.mis.estimator import Golden, show_golden
from protocols.mis.phase import HEAVY, Contender, effective_degree, mark_and_join, show_standing


@emu.protocol(
    models="clique",
    problem="mis",
    memory=costs.det_mis_bounded_memory,
    seconds=costs.det_mis_bounded,
    instead="det-luby",
)
async def det_mis_bounded(node: Node, block: Block = "auto") -> bool:
    """Deterministic MIS with a constant number of rounds a phase (Theorem 1.3).

    O(log(max degree)) rounds while the maximum degree is at most n^(1/3). Nodes learn their 2-hop
    neighbourhoods by Lenzen's routing, and fix each seed floor(log2 n) bits at a time. At higher
    degrees the answer is still right, and a note says that the bound does not apply. Above 600
    nodes the blocks are narrower, so that messages grow linearly, and a phase takes O(log n)
    rounds. block=paper keeps the full width, and a number sets it.

    Censor-Hillel, Parter and Schwartzman, "Derandomizing Local Distributed Algorithms under
    Bandwidth Restrictions".
    """
    width = block_width(node, block)
    await learn_max_degree(node)
    host = SingleHost(node, await learn_two_hops(node))
    await decide_all(node, host, width)
    return bool(host.v.in_mis)


@attrs.define
class SingleHost(Host):
    """A host for MIS on the graph itself, where each node is its own only contender."""

    exponents: dict[int, int] = attrs.field(factory=dict, init=False, repr=False)
    """The exponents of the undecided nodes within two hops."""

    @property
    def v(self) -> Contender:
        return self.contenders[0]

    async def exchange_p(self) -> Iterable[int]:
        node, v, nearby = self.node, self.v, self.nearby
        if v.undecided and 4 * len(nearby) > node.n:  # for speed: one message serves them all
            node.broadcast(v.exponent)
        elif v.undecided:
            node.multicast(nearby, v.exponent)
        inbox = await node.sync()
        self.exponents = {v.id: v.exponent} | {u: inbox[u] for u in nearby if u in inbox}
        return self.exponents

    def rivals(self, c: int) -> dict[int, int]:
        return {u: self.exponents[u] for u in self.two_hops[c]}

    def light_rivals(self) -> dict[int, float]:
        exponent = self.exponents.__getitem__
        degrees = ((u, effective_degree(map(exponent, self.two_hops[u]))) for u in self.v.rivals)
        return {u: d for u, d in degrees if d < HEAVY}

    async def mark_and_join(self, is_marked: Callable[[int, int], bool]) -> None:
        v = self.v
        await mark_and_join(self.node, v, marked=v.undecided and is_marked(v.id, v.exponent))

    def show_standing(self) -> None:
        show_standing(self.node, self.v)
        if self.v.undecided:
            self.node.show(p=self.v.p, d=self.v.d)

    def show_golden(self, goldens: Sequence[tuple[Contender, Golden]]) -> None:
        show_golden(self.node, self.v, goldens[0][1] if goldens else Golden())
