"""Choosing an iteration's coins by conditional expectations, in either clique."""

from collections.abc import Callable

import attrs

from emu import Model, Node
from protocols.derandomize.search import Block, SeedSearch, block_width
from protocols.primitives.leader import CLIQUE_LEADER, CliqueLeader
from protocols.primitives.polynomial import Ints, PolynomialCoins
from protocols.primitives.seed import PartialSeed
from protocols.spanner.iteration import Member

SMALL = 1024
"""Up to this many nodes, n^2 messages and a table of all seeds at each node are affordable."""


@attrs.frozen
class ClusterCount:
    """The clusters that an iteration starts with."""

    count: int
    ids: tuple[int, ...]
    """Only the leader keeps them, so it alone accounts for the event A."""


async def count_clusters(node: Node, v: Member) -> ClusterCount:
    """Every centre sends its id to all nodes. In a large clique the leader counts for them."""
    own = (node.id,) if v.cluster == node.id else ()
    leads, through_leader = node.id == CLIQUE_LEADER, node.n > SMALL and node.model is Model.CLIQUE
    with node.stage(
        "census", "The centres speak up, so that all learn how many clusters are left."
    ):
        if own and not through_leader:
            node.broadcast(node.id)
        elif own and not leads:
            node.send(CLIQUE_LEADER, node.id)
        others = await node.sync()
        count = len(own) + len(others)
        if through_leader:
            if leads:
                node.broadcast(count)
            count = (await node.sync()).get(CLIQUE_LEADER, count)
    return ClusterCount(count, (*own, *others) if leads else ())


@attrs.frozen
class Outlook:
    """What one node foresees of an iteration: a table over the seeds that complete Y."""

    coins: PolynomialCoins
    census: ClusterCount
    prices: dict[int, int] = attrs.field(repr=False)

    @property
    def list_length(self) -> int:
        """The adjacent clusters, other than its own."""
        return max(0, len(self.prices) - 1)

    def edges_added(self, Y: PartialSeed) -> Ints:
        """It ends up in the cheapest sampled cluster, or adds an edge to each but its own."""
        return self.coins.least_of_heads(self.prices, self.list_length, Y)

    def more_clusters_than(self, limit: float, Y: PartialSeed) -> Ints | int:
        """The indicator of A at the leader, and 0 elsewhere."""
        if not self.census.ids:
            return 0
        return (self.coins.count_heads(self.census.ids, Y) > limit).astype(int)


@attrs.frozen
class Potential:
    """Psi, a sum over the nodes that is to be kept low. All its values are integers."""

    coins: PolynomialCoins
    share: Callable[[PartialSeed], Ints] = attrs.field(repr=False)
    """This node's term, for each seed that completes Y."""
    total: int
    """At the leader: Psi summed over all seeds."""
    one: int
    """The value of Psi that stands for 1."""
    grain: int = 1
    """The part of `total` below this only breaks ties."""

    @property
    def unit(self) -> int:
        return self.one * self.coins.scale

    @property
    def mean(self) -> float:
        return (self.total - self.total % self.grain) / self.unit

    def given_next_block(self, Y: PartialSeed, width: int) -> list[int]:
        """E[share | Y, then tau] for each tau of `width` bits, times the number of seeds."""
        sums = self.share(Y).reshape(-1, 1 << width).sum(axis=0)
        return [total << Y.fixed + width for total in sums.tolist()]


async def sum_over_nodes(node: Node, own: int) -> int:
    """Callers sum their table first: n tables that wait for this answer would fill the memory."""
    with node.stage("expectation", "The leader adds up what all nodes expect of random coins."):
        total: int | None = await CliqueLeader(node).ask(own or None)
    return total or 0


async def fix_seed(node: Node, psi: Potential, block: Block = "auto") -> PartialSeed:
    """A seed under which Psi is at most its mean: by blocks, or by bits if all must broadcast."""
    search = SeedSearch(
        node, CliqueLeader(node), psi.coins.seed_bits, minimize=True, unit=psi.unit, grain=psi.grain
    )
    if node.id == CLIQUE_LEADER:
        search.start_from(psi.total)
    if node.model is Model.BROADCAST_CLIQUE:
        return await search.by_bits(psi.given_next_block)
    return await search.by_blocks(psi.given_next_block, block_width(node, block, full_up_to=SMALL))
