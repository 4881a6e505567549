"""Searches for a seed under which the sum of all nodes' estimates is as good as its mean."""

import functools
import hashlib
import sys
from collections.abc import Awaitable, Callable, Sequence
from fractions import Fraction
from typing import Literal, TypeAlias

import attrs

from emu import InputError, Node
from protocols.primitives.leader import Leader
from protocols.primitives.seed import PartialSeed
from protocols.primitives.sums import Number, add_up, exact_sum, ratio

ConditionalExpectation: TypeAlias = Callable[[PartialSeed, int], Sequence[Number]]
"""(Y, width) -> this node's expected estimate, given Y and then each block of `width` bits."""

SeedValues: TypeAlias = Callable[[tuple[PartialSeed, ...]], Sequence[Number]]
"""Complete seeds -> this node's estimate under each. It can be any function of the coins."""

Block: TypeAlias = int | Literal["auto", "paper"]
"""A protocol's parameter for the bits in a block. See `width_for`."""

SHORTLIST_LENGTH = 16
NARROW_BLOCK = 4
FULL_BLOCKS_UP_TO = 600
_LARGEST_FLOAT = Fraction(sys.float_info.max)

_ABOUT_EXPECTATION = "The leader adds up what the nodes expect from random coins."
_ABOUT_FIXING = (
    "The seed is fixed piece by piece. Each node says what it expects from each choice, "
    "and the leader takes the best, so the expected sum never gets worse."
)
_ABOUT_SHORTLIST = (
    "Each node works out its estimate under a few complete seeds. "
    "The leader takes the seed with the best sum, if that is as good as the expectation."
)
_ABOUT_RANDOM = "The leader draws a seed at random, and then learns how good it is."


def width_for(n: int, block: Block, full_up_to: int = FULL_BLOCKS_UP_TO) -> int:
    """Return how many seed bits to fix at a time. It is at most log2 n: each value needs a node.

    That width is the paper's, and costs n^2 messages a block. So "auto" narrows it on large graphs.
    """
    full = max(1, n.bit_length() - 1)
    if isinstance(block, int):
        if block < 1:
            raise InputError(f"block has to be auto, paper, or 1 or more bits, not {block}.")
        return min(block, full)
    return full if block == "paper" or n <= full_up_to else NARROW_BLOCK


def block_width(node: Node, block: Block = "auto", *, full_up_to: int = FULL_BLOCKS_UP_TO) -> int:
    """Return `width_for` this network, and add a note if it is narrower than the paper's."""
    if block == "auto" and node.n > full_up_to:
        node.note(
            f"Seeds are fixed {NARROW_BLOCK} bits at a time, so that messages grow linearly with "
            f"n. block=paper fixes {width_for(node.n, 'paper')}, in fewer rounds of up to n^2 "
            "messages."
        )
    return width_for(node.n, block, full_up_to)


@functools.lru_cache(maxsize=16)  # for speed: all nodes derive the same seeds
def seeds_from(key: int, size: int, count: int) -> tuple[PartialSeed, ...]:
    """Derive `count` complete, random-looking seeds from a key."""
    digests = (hashlib.shake_128(b"%d %d" % (key, j)).digest(size // 8 + 1) for j in range(count))
    return tuple(PartialSeed(size, size, int.from_bytes(bits) % (1 << size)) for bits in digests)


@attrs.define
class SeedSearch:
    """One node's part in a seed search. All nodes start and finish each call together."""

    node: Node = attrs.field(repr=False)
    leader: Leader = attrs.field(repr=False)
    size: int = attrs.field(repr=False)
    """The bits in a seed."""
    expectation: Number | None = None
    """The mean of the sum over all seeds. Only the leader needs it."""
    minimize: bool = attrs.field(default=False, repr=False)
    unit: int = attrs.field(default=1, repr=False)
    """What counts as 1 when a sum is shown."""
    grain: int = attrs.field(default=0, repr=False)
    """The part of a sum that is below this only breaks ties, and is not shown."""
    on_tie: int = attrs.field(default=0, repr=False)
    """The seed whose bits are taken wherever the sums leave a choice."""
    estimator: Number | None = attrs.field(init=False)
    """The mean, given the bits so far. Only the leader keeps it up to date."""

    def __attrs_post_init__(self) -> None:
        self.estimator = self.expectation

    async def expect(self, share: Number) -> None:
        """Add up the nodes' expectations at the leader."""
        with self.node.stage("expectation", _ABOUT_EXPECTATION):
            await add_up(self.node, self.leader, [share], lambda sums: self.start_from(sums[0]))

    def start_from(self, expectation: Number) -> None:
        """Record and show the expectation of the sum. Only the leader calls this."""
        self.expectation = expectation
        self.node.show(
            expectation=self.shown(expectation), goal="minimize" if self.minimize else "maximize"
        )
        if self.unit != 1:
            self.node.show(scale=self.unit)
        self._set_estimator(expectation)

    async def fix(
        self, step: Callable[[PartialSeed], Awaitable[int]], width: int = 1
    ) -> PartialSeed:
        """Fix the whole seed, letting `step` choose the next `width` bits of Y each time."""
        node, Y = self.node, PartialSeed(self.size)
        with node.stage("seed search", _ABOUT_FIXING):
            while not Y.complete:
                node.show(seed=Y)
                Y = Y.extended(await step(Y), min(width, Y.open))
        node.show(seed=Y)
        return Y

    async def by_bits(self, expected: ConditionalExpectation) -> PartialSeed:
        """Fix the seed bit by bit, with one sum at the leader for each (Theorems 1.2 and 1.4)."""

        async def step(Y: PartialSeed) -> int:
            if_zero, if_one = expected(Y, 1)
            lead = exact_sum([if_one, -if_zero])
            on_tie = self.on_tie >> Y.fixed & 1
            bit: int = await add_up(
                self.node, self.leader, [lead], lambda sums: self._pick_bit(sums[0], on_tie)
            )
            return bit

        return await self.fix(step)

    async def better_bit(self, if_zero: int, if_one: int) -> int:
        """Choose the next bit, given whole sums that fit a message. Most nodes can then sleep."""
        bit: int = await self.leader.ask(if_one - if_zero or None, decide=self._pick_bit)
        return bit

    async def by_blocks(self, expected: ConditionalExpectation, width: int) -> PartialSeed:
        """Fix the seed in blocks, in three rounds of `clique` each (Theorems 1.3 and 1.5)."""

        async def step(Y: PartialSeed) -> int:
            values = expected(Y, min(width, Y.open))
            pick = functools.partial(self._pick_block, on_tie=self.on_tie >> Y.fixed)
            block: int = await add_up(self.node, self.leader, values, pick)
            return block

        return await self.fix(step, width)

    async def by_shortlist(
        self,
        estimates: SeedValues,
        bar: Number,
        *,
        allowed: Callable[[PartialSeed], bool] = lambda _: True,
        length: int = SHORTLIST_LENGTH,
        lists: int = 1,
    ) -> PartialSeed | None:
        """Choose the best of a few complete seeds in one sum. Return None if no seed passes.

        A seed passes if its sum is no worse than the sum of all nodes' `bar`, which is their
        expectation or a bound on it, and if the leader finds it `allowed`. Up to `lists` lists
        are tried.
        """
        node, start = self.node, self.node.round
        for _ in range(lists):
            seeds = seeds_from(node.round, self.size, length)
            pick = functools.partial(self._pick_seed, seeds, allowed)
            with node.stage("shortlist", _ABOUT_SHORTLIST):
                chosen: int | None = await add_up(node, self.leader, [*estimates(seeds), bar], pick)
            node.show(candidate=chosen)
            if chosen is not None:
                return seeds[chosen]
        node.note(f"No seed on the shortlist of round {start} passed, so the fallback ran.")
        return None

    async def at_random(self, estimates: SeedValues, share: Number) -> PartialSeed:
        """Draw a random seed, which guarantees nothing. `share` is this node's expectation."""
        node = self.node

        def weigh(sums: list[Number]) -> None:
            self.start_from(sums[1])
            node.show(candidates=(self.shown(sums[0]),), candidate=0)
            self._set_estimator(sums[0])

        with node.stage("random seed", _ABOUT_RANDOM):
            key = await self.leader.ask(None, decide=lambda _: node.rng.getrandbits(64))
            seeds = seeds_from(key, self.size, 1)
            await add_up(node, self.leader, [*estimates(seeds), share], weigh)
        return seeds[0]

    def shown(self, total: Number) -> float:
        """Convert a sum to the float that the viewer and the debugger show."""
        exact = Fraction(total)
        in_units = (exact - exact % self.grain if self.grain else exact) / self.unit
        return float(max(-_LARGEST_FLOAT, min(in_units, _LARGEST_FLOAT)))

    def _pick_bit(self, lead_of_one: Number | None, on_tie: int = 0) -> int:
        """Return the better bit, or `on_tie` if they are equally good.

        The two sums average to the last one, so their difference says it all in half the bits.
        """
        half_lead = Fraction(lead_of_one or 0) / 2
        bit = (half_lead > 0) != self.minimize if half_lead else on_tie
        estimator = Fraction(self.estimator or 0) + (half_lead if bit else -half_lead)
        self._set_estimator(ratio(*estimator.as_integer_ratio()))
        return int(bit)

    def _pick_block(self, totals: list[Number], on_tie: int) -> int:
        """Return the best block, or on a tie the one that is most like `on_tie`."""
        self._set_estimator(best := min(totals) if self.minimize else max(totals))
        tied = [block for block, total in enumerate(totals) if total == best]
        return min(tied, key=lambda block: block ^ on_tie)

    def _pick_seed(
        self,
        seeds: Sequence[PartialSeed],
        allowed: Callable[[PartialSeed], bool],
        sums: list[Number],
    ) -> int | None:
        """Return the index of the best seed that passes, or of the first of them on a tie."""
        *totals, bar = sums
        self.start_from(bar)
        self.node.show(candidates=tuple(map(self.shown, totals)), candidate=None)
        for j in sorted(range(len(seeds)), key=totals.__getitem__, reverse=not self.minimize):
            if (totals[j] <= bar if self.minimize else totals[j] >= bar) and allowed(seeds[j]):
                self.node.show(candidate=j)
                self._set_estimator(totals[j])
                return j
        return None

    def _set_estimator(self, estimator: Number) -> None:
        self.estimator = estimator
        self.node.show(estimator=self.shown(estimator))
