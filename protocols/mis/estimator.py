"""Golden nodes, and the pessimistic estimator of their removal."""

import itertools
from collections.abc import Iterable, Iterator, Mapping
from typing import Self

import attrs

from emu import Node
from protocols.mis.phase import FIRST_EXPONENT, HEAVY, Contender, probability
from protocols.primitives.messages import pack_pair, unpack_pair
from protocols.primitives.parity import Event, Expectation
from protocols.primitives.toeplitz import ToeplitzCoins

NEWBORN_WEIGHT = 1 << 10
"""The weight at age 0. Weights are whole, so that sums are exact and the same in any order."""


def age_weight(age: int) -> int:
    """(1 / (1 - alpha))^age, rounded; a golden node is removed with probability alpha = 1/160."""
    doubled: int = 2 * NEWBORN_WEIGHT * 160**age // 159**age
    return (doubled + 1) // 2


@attrs.frozen
class Gold:
    """Whether a phase is golden for a node, and what its removal then counts for."""

    type: int = 0
    """1: likely to join. 2: likely to lose to a node of W. 0: not golden."""
    weight: int = 0
    W: Mapping[int, int] = attrs.field(factory=dict)
    """Type 2: light neighbours, with their exponents, whose p add up to between 1/40 and 1/4."""

    @classmethod
    def of(cls, v: Contender, rival_d: Mapping[int, float]) -> Self:
        if not v.undecided:
            return cls()
        if v.exponent == FIRST_EXPONENT and v.d <= 1 / 2:
            return cls(1, age_weight(v.age))
        light = sorted((v.rivals[u], u) for u, d in rival_d.items() if d < HEAVY)
        sums = list(itertools.accumulate(probability(exponent) for exponent, _ in light))
        if not (light and v.d >= 1 / 4 and 10 * sums[-1] >= v.d):
            return cls()
        enough = next(count for count, total in enumerate(sums, 1) if 40 * total >= 1)
        return cls(2, age_weight(v.age), {u: exponent for exponent, u in light[:enough]})

    def hopefuls(self, v: Contender) -> Mapping[int, int]:
        """The nodes whose joining v counts on, with their exponents: itself, or W."""
        return {v.id: v.exponent} if self.type == 1 else self.W


def collisions(coins: ToeplitzCoins, u: int, e: int, others: Mapping[int, int]) -> Iterator[Event]:
    """The events m(u, w), that u and w are both marked, for each of the other nodes w."""
    return (coins.both_heads(u, e, w, f) for w, f in others.items() if w != u)


def collisions_within(coins: ToeplitzCoins, W: Mapping[int, int]) -> Iterator[Event]:
    """The events m(u, w) for each ordered pair in W."""
    return (pair for u, e in W.items() for pair in collisions(coins, u, e, W))


@attrs.frozen
class Estimator:
    """The terms of psi(v) that v can work out from its neighbours' ids and p.

    Type 1: psi = m - M. Type 2: psi = m - M_W - the sum of M(u) over u in W.
    """

    gold: Gold
    scale: int
    m: Expectation
    """How many are marked: of v alone (type 1), or of W (type 2)."""
    M: Expectation
    """How many neighbours are marked together with v."""
    M_W: Expectation
    """How many ordered pairs in W are marked together."""

    @classmethod
    def of(cls, v: Contender, gold: Gold, coins: ToeplitzCoins) -> Self:
        marks = itertools.starmap(coins.heads, gold.hopefuls(v).items())
        around_v = collisions(coins, v.id, v.exponent, v.rivals)
        # No estimate depends on M(v) unless v is of type 1 or light.
        M_matters = gold.type == 1 or v.d < HEAVY
        return cls(
            gold,
            coins.scale,
            Expectation(marks, coins.scale),
            Expectation(around_v if M_matters else (), coins.scale),
            Expectation(collisions_within(coins, gold.W), coins.scale),
        )


async def exchange_M(
    node: Node, v: Contender, M: tuple[int, int], W: Iterable[int]
) -> dict[int, tuple[int, int]]:
    """The M of each node in W. Only a light node can be in a W, so only those speak."""
    inbox = await (node.exchange(pack_pair(M), among=v.rivals) if v.d < HEAVY else node.sync())
    return {u: unpack_pair(inbox[u]) for u in W}


def weighted_mean(
    v: Contender, gold: Gold, rival_d: Mapping[int, float], coins: ToeplitzCoins
) -> int:
    """v's share of the estimator before any bit is fixed, from pairwise independence alone."""
    if gold.type == 1:
        return gold.weight * round(coins.scale * v.p * (1 - v.d))
    p = {u: probability(exponent) for u, exponent in gold.W.items()}
    p_W = sum(p.values())
    return gold.weight * sum(round(coins.scale * p[u] * (1 - rival_d[u] - p_W + p[u])) for u in p)


def unit(coins: ToeplitzCoins) -> int:
    """What the certain removal of a golden node of age 0 adds to the estimator."""
    return NEWBORN_WEIGHT * coins.scale


def show_gold(node: Node, v: Contender, gold: Gold) -> None:
    node.show(golden=gold.type, age=v.age)
    if gold.type:
        node.show(state="golden")
