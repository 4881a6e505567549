"""Lowers the degrees of the last n edges, so that the broadcast clique can finish (Theorem 1.2).

It runs phases of Luby's algorithm, each in O(log(max degree)) rounds. To keep a seed that short,
the coins are named by the ids modulo a small prime. docs/det-mis.md has the proof.
"""

import functools
import itertools
from collections.abc import Callable, Sequence
from fractions import Fraction

from emu import Node
from protocols.derandomize import Coin, coin, mean
from protocols.derandomize.with_leader import LeaderSearch
from protocols.mis.luby import LubyStep, Rank, mark
from protocols.mis.phase import Contender
from protocols.primitives.leader import Leader
from protocols.primitives.prime_field import is_prime
from protocols.primitives.sums import add_up

_ABOUT_THINNING = "A node has too many edges left to broadcast, so a phase of Luby's MIS runs."
_ABOUT_PRIME = (
    "The nodes look for a small prime such that coins named by the ids modulo that prime keep "
    "half of the expectation. Such coins need only a short seed."
)


async def thinning_phase(node: Node, v: Contender, leader: Leader) -> None:
    """Remove at least 1/256 of the edges that are left, in O(log(max degree)) rounds."""
    with node.stage("thinning", _ABOUT_THINNING):
        step = await LubyStep.rank(node, v.rivals.keys())
        coin_of: Callable[[Rank], Coin] = mark
        heads = await LeaderSearch(node, leader, step.estimate(coin_of)).shortlist(lists=2)
        if heads is None:
            coin_of = _mark_modulo(await choose_prime(node, leader, step))
            search = LeaderSearch(node, leader, step.estimate(coin_of))
            await search.expect()
            heads = await search.fix_seed()
        in_mis, rivals = await step.join(lambda u: heads(coin_of(u)))
    if in_mis is not None:
        v.decide(in_mis=in_mis)
    v.part_from(v.rivals.keys() - rivals)


async def choose_prime(node: Node, leader: Leader, step: LubyStep) -> int:
    """Find a small prime under which the sum of all estimates keeps half of its mean.

    The primes are tried in groups of 1, 2, 4, ..., until a group keeps half on average. One half
    of such a group does too, so halving it leads to a single prime. Each test is one sum.
    """
    half = Fraction(mean(step.estimate(mark)), 2)

    @functools.cache
    def surplus(prime: int) -> Fraction:
        return mean(step.estimate(_mark_modulo(prime))) - half

    async def keeps_half(group: Sequence[int]) -> bool:
        own = sum(map(surplus, group))
        return bool(await add_up(node, leader, [own], lambda sums: sums[0] >= 0))

    primes = filter(is_prime, itertools.count(2))
    with node.stage("prime", _ABOUT_PRIME):
        group = [next(primes)]
        while not await keeps_half(group):
            group = list(itertools.islice(primes, 2 * len(group)))
        while len(group) > 1:
            lower, upper = group[: len(group) // 2], group[len(group) // 2 :]
            group = lower if await keeps_half(lower) else upper
    node.show(prime=group[0])
    return group[0]


def _mark_modulo(prime: int) -> Callable[[Rank], Coin]:
    """Return a function that gives each node the coin named by its id modulo the prime."""
    return lambda u: coin(u.id % prime, u.p)
