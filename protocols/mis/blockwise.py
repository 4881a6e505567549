"""DetMIS with a seed that is fixed a block of bits at a time (Theorem 1.3).

A node that sees two hops around it works out its whole estimate alone, for every value of a block.
"""

import abc
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import attrs

from emu import Node, id_bits
from protocols.derandomize.search import SeedSearch
from protocols.mis.block_estimator import BlockEstimator
from protocols.mis.census import Census, Phases, take_census
from protocols.mis.ending import finish_at_leader
from protocols.mis.estimator import Golden, certify, sum_expectations, unit, weighted_mean
from protocols.mis.phase import Contender
from protocols.primitives.leader import CliqueLeader, Combine, Leader, NameFields, identity
from protocols.primitives.parity import happens
from protocols.primitives.routing import route_list
from protocols.primitives.toeplitz import ToeplitzCoins

TwoHops: TypeAlias = Mapping[int, Sequence[int]]
"""The neighbours of a node, and those of each of its neighbours."""


async def learn_max_degree(node: Node) -> int:
    """Find the maximum degree, and leave a note if it is too large for Theorem 1.3."""
    with node.stage("max degree", "The leader finds the largest degree, and tells everyone."):
        max_degree: int = await CliqueLeader(node).ask(len(node.neighbors), max)
    if max_degree**3 > node.n:
        node.note(
            f"The maximum degree, {max_degree}, is above n^(1/3) = {node.n ** (1 / 3):.2f}. Routing"
            " may take several batches, so the round bound of Theorem 1.3 does not apply."
        )
    return max_degree


async def learn_two_hops(node: Node) -> TwoHops:
    """Learn the neighbours' neighbours, by routing O(max degree^2) items from each node."""
    from_one = [u + 1 for u in node.neighbors]  # a zero at the end of a list would be lost
    with node.stage("two hops", "Each node tells its neighbours who its neighbours are."):
        heard = await route_list(node, node.neighbors, from_one, largest=node.n)
    return {node.id: node.neighbors} | {u: [w - 1 for w in ids] for u, ids in heard.items()}


@attrs.define
class Host(abc.ABC):
    """A node that simulates one or more contenders, and knows their rivals for two hops around.

    Contender c lives at node c mod n. A subclass says which contenders are adjacent.
    """

    node: Node = attrs.field(repr=False)
    two_hops: TwoHops = attrs.field(repr=False)
    copies: int = 1
    """The number of contenders at each node."""
    contenders: Sequence[Contender] = attrs.field(init=False)
    """The contenders that this node simulates."""

    def __attrs_post_init__(self) -> None:
        own_ids = range(self.node.id, self.population, self.node.n)
        self.contenders = [Contender(c, {}) for c in own_ids]

    @property
    def population(self) -> int:
        return self.node.n * self.copies

    @property
    def undecided(self) -> list[Contender]:
        return [v for v in self.contenders if v.in_mis is None]

    @property
    def nearby(self) -> set[int]:
        """The other nodes within two hops."""
        return set().union(*self.two_hops.values()) - {self.node.id}

    async def update_rivals(self) -> None:
        """Learn p for two hops around, from which the rivals' d follows without a message."""
        with self.node.stage("exchange p", "Undecided nodes tell their p to all within two hops."):
            speakers = await self.exchange_p()
        # A silent node has decided. It needs no more news, and is no longer anyone's rival.
        active = {self.node.id, *speakers} if self.undecided else set()
        self.two_hops = {
            u: [w for w in neighbors if w in active]
            for u, neighbors in self.two_hops.items()
            if u in active
        }
        for v in self.undecided:
            v.set_rivals(self.rivals(v.id))
            v.part_from(())
        self.show_standing()

    @abc.abstractmethod
    async def exchange_p(self) -> Iterable[int]:
        """Tell the nearby nodes the exponents of the undecided contenders; return who spoke."""

    @abc.abstractmethod
    def rivals(self, c: int) -> Mapping[int, int]:
        """Return a nearby contender's rivals and their exponents, as at the start of the phase."""

    @abc.abstractmethod
    def light_rivals(self) -> Mapping[int, float]:
        """Map each rival of this node's contenders to its effective degree, if below HEAVY."""

    @abc.abstractmethod
    async def mark_and_join(self, is_marked: Callable[[int, int], bool]) -> None:
        """Decide the contenders that join, and their rivals. `is_marked` takes id and exponent."""

    @abc.abstractmethod
    def show_standing(self) -> None: ...

    @abc.abstractmethod
    def show_golden(self, goldens: Sequence[tuple[Contender, Golden]]) -> None: ...


class _LeaderOfAllNodes(CliqueLeader):
    """A leader that dismisses no node, since decided nodes still relay items and add up sums."""

    async def roll_call(self, report: Any, combine: Combine, form: NameFields = identity) -> Any:
        return await self.ask(report, combine, form=form)


async def decide_all(node: Node, host: Host, width: int) -> None:
    """Run the phases and the ending, after which each of the host's contenders has decided."""
    leader, phases = _LeaderOfAllNodes(node), Phases(node)
    host.show_standing()
    await host.update_rivals()
    while (census := await take_census(node, leader, host.contenders)) and phases.another(census):
        await _phase(node, host, leader, census, width)
        await host.update_rivals()
    if census:
        with node.stage("ending", "Few edges are left. The leader collects them, and decides."):
            await finish_at_leader(node, host.contenders)
        host.show_standing()


async def _phase(node: Node, host: Host, leader: Leader, census: Census, width: int) -> None:
    """Run one phase of DetMIS for all of the host's contenders, with blocks of `width` bits."""
    undecided = host.undecided
    d = host.light_rivals() if undecided else {}
    goldens = [(v, Golden.of(v, {u: d[u] for u in d.keys() & v.rivals.keys()})) for v in undecided]
    host.show_golden(goldens)

    coins = ToeplitzCoins(id_bits(host.population), census.max_exponent)
    share = sum(weighted_mean(v, golden, d, coins) for v, golden in goldens if golden.type)
    if expectation := await sum_expectations(node, leader, coins, share):
        psi = BlockEstimator.of(goldens, host.rivals, coins)
        search = SeedSearch(node, leader, coins.seed_bits, expectation, unit=unit(coins))
        seed = (await search.by_blocks(psi.given_next_block, width)).bits
        await host.mark_and_join(lambda c, exponent: happens(coins.heads(c, exponent), seed))
        await certify(node, leader, goldens)
    for v, golden in goldens:
        if golden.type:
            v.age += 1
    for v in host.undecided:
        v.update_p(host.population)
