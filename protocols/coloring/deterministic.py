"""Deterministic colouring by reduction to MIS: a node has a copy for each possible colour.

Copy j of node v is contender j * n + v. It is adjacent to v's other copies, and to copy j of each
neighbour. Any MIS of that graph has exactly one copy of each node, whose j is the node's colour.
"""

import functools
from collections.abc import Callable, Iterable, Sequence
from itertools import starmap

import attrs
import numpy as np

import emu
from emu import Node
from protocols.derandomize.search import Block, block_width
from protocols.mis.blockwise import Host, decide_all, learn_max_degree, learn_two_hops
from protocols.mis.costs import block_values
from protocols.mis.estimator import Golden
from protocols.mis.phase import HEAVY, Contender, last_exponent, probability
from protocols.primitives.routing import route_list
from protocols.primitives.time_model import Measures

_PROBABILITIES = np.array([0, *map(probability, range(1, 256))])
"""The p for each exponent. Exponent 0 stands for a copy that has decided, and is never marked."""


def _seconds(measures: Measures) -> float:
    """Estimate how many seconds it takes to emulate the protocol on a graph."""
    n, copies = measures["n"], measures["degree"] + 1
    return float(n * copies**2 * block_values(measures) / 2.5e6 + measures["wedges"] * copies / 5e5)


def _memory(measures: Measures) -> float:
    """Estimate how many bytes it takes to emulate the protocol on a graph."""
    n, copies = measures["n"], measures["degree"] + 1
    rivals = 150 * n * copies**2 + 40 * measures["wedges"] * copies
    return float(rivals + 400 * n * block_values(measures))


@emu.protocol(
    models="clique",
    problem="coloring",
    memory=_memory,
    seconds=_seconds,
    instead="det-coloring-bitwise",
)
async def det_coloring(node: Node, block: Block = "auto") -> int | None:
    """Deterministic (max degree + 1)-colouring (Theorem 1.3).

    O(log(max degree)) rounds while the maximum degree is at most n^(1/3). Each node plays a copy
    of itself for each colour, and the copies run det-mis-bounded. At higher degrees the answer is
    still right, and a note says that the bound does not apply. `block` is as in det-mis-bounded.

    Censor-Hillel, Parter and Schwartzman, "Derandomizing Local Distributed Algorithms under
    Bandwidth Restrictions".
    """
    width = block_width(node, block)
    max_degree = await learn_max_degree(node)
    host = ColorCopies(node, await learn_two_hops(node), copies=max_degree + 1)
    await decide_all(node, host, width)
    return host.color


@attrs.define
class ColorCopies(Host):
    """A host that simulates one node's copies. It needs one call of the routing in each phase."""

    exponents: dict[int, list[int]] = attrs.field(factory=dict, init=False, repr=False)
    """Node within two hops -> the exponent of each of its copies, or 0 if that has decided."""
    _siblings: dict[int, int] = attrs.field(factory=dict, init=False, repr=False)
    """For speed: this node's undecided copies, from which each one's rivals are copied."""

    @property
    def color(self) -> int | None:
        return next((color for color, v in enumerate(self.contenders) if v.in_mis), None)

    async def exchange_p(self) -> Iterable[int]:
        """Route the exponents, two or more to an item, so in at most max degree^3 items."""
        node = self.node
        own = [v.exponent if v.undecided else 0 for v in self.contenders]
        heard = await route_list(node, sorted(self.nearby), own, last_exponent(self.population))
        for row in heard.values():
            row += [0] * (self.copies - len(row))
        self.exponents = heard | {node.id: own}
        self._siblings = self._copies_of(node.id)
        return heard

    def rivals(self, c: int) -> dict[int, int]:
        n, exponents = self.node.n, self.exponents
        color, owner = divmod(c, n)
        rivals = self._siblings.copy() if owner == self.node.id else self._copies_of(owner)
        del rivals[c]
        for u in self.two_hops[owner]:
            if exponent := exponents[u][color]:
                rivals[color * n + u] = exponent
        return rivals

    def light_rivals(self) -> dict[int, float]:
        """Map each nearby copy whose effective degree is below HEAVY to that degree."""
        # For speed, all the effective degrees are summed in one array.
        row_of = {u: row for row, u in enumerate(self.exponents)}
        exponents = np.frombuffer(b"".join(map(bytes, self.exponents.values())), np.uint8)
        p = _PROBABILITIES[exponents].reshape(len(row_of), self.copies)
        close = list(self.two_hops)
        own_p = p[[row_of[u] for u in close]]
        same_color = [p[[row_of[w] for w in self.two_hops[u]]].sum(axis=0) for u in close]
        d = own_p.sum(axis=1, keepdims=True) - own_p + same_color
        light = (own_p > 0) & (d < HEAVY)
        ids = np.add.outer(close, self.node.n * np.arange(self.copies))
        return dict(zip(ids[light].tolist(), d[light].tolist(), strict=True))

    async def mark_and_join(self, is_marked: Callable[[int, int], bool]) -> None:
        """Decide copies without a round: the seed and the exponents say which are marked."""
        is_marked = functools.cache(is_marked)
        close = (copy for u in self.two_hops for copy in self._copies_of(u).items())
        marked = {c for c, exponent in close if is_marked(c, exponent)}
        winners = {c for c in marked if not any(starmap(is_marked, self.rivals(c).items()))}
        for v in self.undecided:
            if v.id in marked:
                self.node.show(state="marked")
            if v.id in winners or not v.rivals.keys().isdisjoint(winners):
                v.decide(in_mis=v.id in winners)
        self._show_open_colors()

    def show_standing(self) -> None:
        color = self.color
        self.node.show(state="undecided" if color is None else "coloured", color=color)
        self._show_open_colors()

    def show_golden(self, goldens: Sequence[tuple[Contender, Golden]]) -> None:
        ages = {v.id // self.node.n: v.age for v, golden in goldens if golden.type}
        self.node.show(golden_ages=ages)
        if ages:
            self.node.show(state="golden")

    def _copies_of(self, u: int) -> dict[int, int]:
        """Return node u's undecided copies, with their exponents."""
        ids = range(u, self.population, self.node.n)
        return {c: e for c, e in zip(ids, self.exponents[u], strict=True) if e}

    def _show_open_colors(self) -> None:
        self.node.show(open_colors=tuple(v.id // self.node.n for v in self.undecided))
