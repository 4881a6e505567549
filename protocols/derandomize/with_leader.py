"""The searches in which a leader chooses one short seed, from which all coins follow."""

from fractions import Fraction
from typing import NamedTuple

from emu import Node
from protocols.derandomize import values
from protocols.derandomize.estimates import ID_BITS, POINT_BITS, POINTS, Estimate, Factor
from protocols.derandomize.expansion import Expansion
from protocols.derandomize.heads import Heads, arbitrary_point
from protocols.derandomize.search import Block, SeedSearch, block_width, seeds_from
from protocols.primitives.leader import Leader, max_each
from protocols.primitives.seed import PartialSeed
from protocols.primitives.sums import Number
from protocols.primitives.toeplitz import ToeplitzCoins

__tracebackhide__ = True  # an error points at the caller's line

_FOR_ANY_COIN = ToeplitzCoins(ID_BITS, POINT_BITS)
_ABOUT_LENGTH = "The largest id and the finest p set the length of the seed."


class Extent(NamedTuple):
    id_bits: int
    p_bits: int


class LeaderSearch:
    """One node's part in a search for its estimate. All nodes make each call in the same round."""

    def __init__(
        self, node: Node, leader: Leader, estimate: Estimate | Factor, *, minimize: bool = False
    ) -> None:
        self._node, self._leader = node, leader
        self._terms = Expansion.of(estimate).pairwise()
        self._search = SeedSearch(node, leader, _FOR_ANY_COIN.seed_bits, minimize=minimize)

    async def at_random(self) -> Heads:
        """Draw the seed at random, which guarantees nothing."""
        return self._heads(await self._search.at_random(self._values_under, self._terms.mean()))

    async def shortlist(self, lists: int = 1) -> Heads | None:
        """Try some lists of complete seeds. Return None if none is as good as the expectation."""
        seed = await self._search.by_shortlist(self._values_under, self._terms.mean(), lists=lists)
        return None if seed is None else self._heads(seed)

    async def expect(self) -> None:
        """Tell the leader the expectation. `fix_seed` needs that, unless a list was tried."""
        await self._search.expect(self._terms.mean())

    async def fix_seed(self, *, by_blocks: bool = False, block: Block = "auto") -> Heads:
        """Fix a seed by conditional expectations. It is no longer than the coins in use require."""
        node, search = self._node, self._search
        own = Extent(*(max(bits, 1) for bits in values.extent(self._terms)))
        with node.stage("seed length", _ABOUT_LENGTH):
            family = ToeplitzCoins(*await self._leader.ask(own, max_each, form=Extent._make))
        # If ties went to 0, the coins that no estimate names would mostly be heads.
        (on_tie,) = seeds_from(node.round, family.seed_bits, 1)
        search.size, search.on_tie = family.seed_bits, on_tie.bits
        expected = values.conditional_expectation(self._terms, family)
        if by_blocks:
            seed = await search.by_blocks(expected, block_width(node, block))
        else:
            seed = await search.by_bits(expected)
        return self._heads(seed, family)

    def _values_under(self, seeds: tuple[PartialSeed, ...]) -> list[Number]:
        """Evaluate this node's terms under each of these seeds."""
        return values.tosses(_FOR_ANY_COIN, seeds).values(self._terms)

    def _heads(self, seed: PartialSeed, family: ToeplitzCoins = _FOR_ANY_COIN) -> Heads:
        """Wrap the chosen seed, with the leader's sums, as the result of the search."""
        tosses, round = values.tosses(family, (seed,)), self._node.round

        def point_of(id: int) -> int:
            """Complete the ids and the digits that a short seed does not cover."""
            if id >> family.id_bits:
                return arbitrary_point(id, round)
            low = tosses.points(id)
            return arbitrary_point(id, round, low, low + (POINTS >> family.rows))

        sums = self._search.estimator, self._search.expectation
        value, expectation = (None if x is None else Fraction(x) for x in sums)
        return Heads(tosses.points if family is _FOR_ANY_COIN else point_of, value, expectation)
