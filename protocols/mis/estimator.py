"""Golden nodes, the pessimistic estimator of their removal, and each phase's certificate.

The certificate is four figures that the leader shows, in units of the weight of a node of age 0:

    removed_weight >= estimator >= expectation >= golden_weight / 160
"""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple, Self

import attrs

from emu import Node
from protocols.mis.phase import FIRST_EXPONENT, HEAVY, Contender, probability
from protocols.primitives.leader import Leader, add_each
from protocols.primitives.messages import pack_pair, unpack_pair
from protocols.primitives.parity import Event, Expectation
from protocols.primitives.toeplitz import ToeplitzCoins

_ABOUT_CERTIFICATE = (
    "The leader adds up the weight of golden nodes: before the search what random coins would "
    "remove on average, and after it what was removed."
)
BASE_WEIGHT = 1 << 10
"""The weight at age 0. Weights are whole, so that sums are exact and the same in any order."""


def age_weight(age: int) -> int:
    """Return (1 / (1 - alpha))^age in units of 1 / BASE_WEIGHT, rounded, for alpha = 1/160."""
    doubled: int = 2 * BASE_WEIGHT * 160**age // 159**age
    return (doubled + 1) // 2


@attrs.frozen
class Golden:
    """Whether a node is golden in a phase, of which type, and with what weight."""

    type: int = 0
    """1: likely to join. 2: likely to be removed by a node of W. 0: not golden."""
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

    def candidates(self, v: Contender) -> Mapping[int, int]:
        """Return the nodes that decide v if they join, with their exponents: v itself, or W."""
        return {v.id: v.exponent} if self.type == 1 else self.W


def collisions(coins: ToeplitzCoins, u: int, e: int, others: Mapping[int, int]) -> Iterator[Event]:
    """Yield the event m(u, w), that u and w are both marked, for each of the other nodes w."""
    return (coins.both_heads(u, e, w, f) for w, f in others.items() if w != u)


def collisions_within(coins: ToeplitzCoins, W: Mapping[int, int]) -> Iterator[Event]:
    """Yield the event m(u, w) for each ordered pair in W."""
    return (pair for u, e in W.items() for pair in collisions(coins, u, e, W))


@attrs.frozen
class Estimator:
    """The terms of psi(v) that v can work out from its neighbours' ids and p.

    Type 1: psi = m - M. Type 2: psi = m - M_W - the sum of M(u) over u in W.
    """

    golden: Golden
    scale: int
    m: Expectation
    """How many are marked: of v alone (type 1), or of W (type 2)."""
    M: Expectation
    """How many neighbours are marked together with v."""
    M_W: Expectation
    """How many ordered pairs in W are marked together."""

    @classmethod
    def of(cls, v: Contender, golden: Golden, coins: ToeplitzCoins) -> Self:
        marks = itertools.starmap(coins.heads, golden.candidates(v).items())
        around_v = collisions(coins, v.id, v.exponent, v.rivals)
        # No estimate depends on M(v) unless v is of type 1 or light.
        M_matters = golden.type == 1 or v.d < HEAVY
        return cls(
            golden,
            coins.scale,
            Expectation(marks, coins.scale),
            Expectation(around_v if M_matters else (), coins.scale),
            Expectation(collisions_within(coins, golden.W), coins.scale),
        )


async def exchange_M(
    node: Node, v: Contender, M: tuple[int, int], W: Iterable[int]
) -> dict[int, tuple[int, int]]:
    """Send M(v) to the rivals, and return M(u) for each u in W. Only light nodes need to send."""
    inbox = await (node.exchange(pack_pair(M), among=v.rivals) if v.d < HEAVY else node.sync())
    return {u: unpack_pair(inbox[u]) for u in W}


def weighted_mean(
    v: Contender, golden: Golden, rival_d: Mapping[int, float], coins: ToeplitzCoins
) -> int:
    """Return v's share of the estimator's mean, which follows from pairwise independence alone."""
    if golden.type == 1:
        return golden.weight * round(coins.scale * v.p * (1 - v.d))
    p = {u: probability(exponent) for u, exponent in golden.W.items()}
    p_W = sum(p.values())
    return golden.weight * sum(round(coins.scale * p[u] * (1 - rival_d[u] - p_W + p[u])) for u in p)


def unit(coins: ToeplitzCoins) -> int:
    """Return what the certain removal of a golden node of age 0 adds to the estimator."""
    return BASE_WEIGHT * coins.scale


def show_golden(node: Node, v: Contender, golden: Golden) -> None:
    node.show(golden=golden.type, age=v.age)
    if golden.type:
        node.show(state="golden")


class Weights(NamedTuple):
    golden: int
    removed: int


async def sum_expectations(node: Node, leader: Leader, coins: ToeplitzCoins, share: int) -> int:
    """Add up the nodes' shares of the estimator's mean. The sum is 0 only if no node is golden."""

    def publish(total: int | None) -> int:
        mean = (total or 0) / unit(coins)
        node.show(expectation=mean, estimator=mean, scale=unit(coins))
        node.show(golden_weight=None, removed_weight=None)
        return total or 0

    with node.stage("certificate", _ABOUT_CERTIFICATE):
        expectation: int = await leader.ask(share or None, decide=publish)
    return expectation


async def certify(node: Node, leader: Leader, outcomes: Sequence[tuple[Contender, Golden]]) -> None:
    """Have the leader show the weight of all golden nodes, and of those that the phase decided."""
    golden_weight = sum(golden.weight for _, golden in outcomes)
    removed_weight = sum(golden.weight for v, golden in outcomes if not v.undecided)

    def publish(total: tuple[int, int]) -> None:
        golden, removed = total
        node.show(golden_weight=golden / BASE_WEIGHT, removed_weight=removed / BASE_WEIGHT)

    with node.stage("certificate", _ABOUT_CERTIFICATE):
        own = Weights(golden_weight, removed_weight) if golden_weight else None
        await leader.ask(own, add_each, publish, Weights._make)
